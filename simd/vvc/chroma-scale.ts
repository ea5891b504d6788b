// This kernel finds varScale, by which LMCS scales a region's chroma residuals, from the mean of the mapped luma beside
// its first coding unit (H.266 8.7.5.3).

import { lists, params } from '../work/block.generated';
import { Mapping, ScaleRegion } from '../work/layouts.generated';
import { get, recordAt } from '../work/record';
import { chromaScales, picture } from '../workspace';

function scaleRegion(record: usize): void {
  const stride = 2 * params.stride;
  const logSize = min(6, params.logCtuSize);
  const x = get(record, ScaleRegion.X);
  const y = get(record, ScaleRegion.Y);
  const left = get(record, ScaleRegion.Left);
  const above = get(record, ScaleRegion.Above);
  const origin = picture(0) + y * stride + 2 * x;
  const lastRow = params.height - 1 - y;
  const lastColumn = params.width - 1 - x;
  let sum = 0;
  for (let i = 0; i < 1 << logSize; i++) {
    if (left) sum += i32(load<u16>(origin + min(i, lastRow) * stride - 2));
    if (above) sum += i32(load<u16>(origin - stride + 2 * min(i, lastColumn)));
  }
  const shift = logSize + (left & above);
  const mean = left | above ? (sum + (1 << (shift - 1))) >> shift : 1 << (params.bitDepth - 1);
  // A damaged picture can hold samples of a deeper one that came before it.
  const mapping = recordAt(lists.mappings, min(mean, (1 << params.bitDepth) - 1), Mapping.Words);
  store<i32>(chromaScales() + 4 * get(record, ScaleRegion.Index), get(mapping, Mapping.ChromaScale));
}

export function chroma_scale(_plane: i32, first: i32, count: i32, _option: i32): void {
  for (let index = first; index < first + count; index++)
    scaleRegion(recordAt(lists.scaleRegions, index, ScaleRegion.Words));
}
