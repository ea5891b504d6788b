// This kernel applies the inverse luma mapping of LMCS, in the slices that use it (H.266 8.8.2). WASM cannot look up
// lanes in a table of this size, so the samples are mapped one by one.

import { ctuAt, isOutside, offsetOf, rowsEnd } from '../common/filter-regions';
import { lists, params } from '../work/block.generated';
import { Ctu, Mapping, Slice } from '../work/layouts.generated';
import { get, recordAt } from '../work/record';
import { picture } from '../workspace';

export function unmap(_plane: i32, first: i32, count: i32, _option: i32): void {
  const size = 1 << params.logCtuSize;
  for (let y = first * size; y < rowsEnd(first, count); y++) {
    for (let x = 0; x < params.width; x += size) {
      if (isOutside(x, y)) continue;
      if (get(recordAt(lists.slices, get(ctuAt(x, y), Ctu.Slice), Slice.Words), Slice.Lmcs))
        unmapRun(picture(0) + offsetOf(0, x, y), min(size, params.width - x));
    }
  }
}

/** `length` is a multiple of 8. */
function unmapRun(at: usize, length: i32): void {
  const inverses = lists.mappings + ((Mapping.Inverse & 31) >> 3);
  const largest = (1 << params.bitDepth) - 1;
  for (const end = at + 2 * length; at < end; at += 8) {
    store<u16>(at, inverseOf(inverses, load<u16>(at) & largest));
    store<u16>(at, inverseOf(inverses, load<u16>(at, 2) & largest), 2);
    store<u16>(at, inverseOf(inverses, load<u16>(at, 4) & largest), 4);
    store<u16>(at, inverseOf(inverses, load<u16>(at, 6) & largest), 6);
  }
}

/** @inline */
function inverseOf(inverses: usize, sample: i32): i32 {
  return load<u16>(recordAt(inverses, sample, Mapping.Words));
}
