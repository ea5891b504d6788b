// This kernel applies the inverse luma mapping of LMCS, in the slices that use it (H.266 8.8.2).

import { Ctu, Slice } from '../../../work/layouts/filter.js';
import { Mapping } from '../../../work/layouts/residual.js';
import { get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';

export function unmap(space: Workspace): void {
  const { width, height, stride, bitDepth, logCtuSize, widthInCtus } = space.params;
  const { ctus, slices, mappings } = space.lists;
  const luma = space.picture[0];
  const inverse = new Uint16Array(1 << bitDepth);
  for (let value = 0; value < 1 << bitDepth; value++)
    inverse[value] = get(mappings, value * Mapping.Words, Mapping.Inverse);
  for (let y = 0; y < height; y++) {
    for (let column = 0; column < widthInCtus; column++) {
      const slice = get(ctus, ((y >> logCtuSize) * widthInCtus + column) * Ctu.Words, Ctu.Slice);
      if (!get(slices, slice * Slice.Words, Slice.Lmcs)) continue;
      const end = y * stride + Math.min((column + 1) << logCtuSize, width);
      for (let at = y * stride + (column << logCtuSize); at < end; at += 4) {
        luma[at] = inverse[luma[at]];
        luma[at + 1] = inverse[luma[at + 1]];
        luma[at + 2] = inverse[luma[at + 2]];
        luma[at + 3] = inverse[luma[at + 3]];
      }
    }
  }
}
