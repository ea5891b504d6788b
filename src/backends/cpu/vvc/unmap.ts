// This kernel applies the inverse luma mapping of LMCS, in the slices that use it (H.266 8.8.2).

import { Ctu, Slice } from '../../../work/layouts/filter.js';
import { Mapping } from '../../../work/layouts/residual.js';
import { get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';

export function unmap(space: Workspace): void {
  const { width, height, stride, logCtuSize, widthInCtus } = space.params;
  const { ctus, slices, mappings } = space.lists;
  const luma = space.picture[0];
  for (let y = 0; y < height; y++) {
    for (let column = 0; column < widthInCtus; column++) {
      const slice = get(ctus, ((y >> logCtuSize) * widthInCtus + column) * Ctu.Words, Ctu.Slice);
      if (!get(slices, slice * Slice.Words, Slice.Lmcs)) continue;
      const end = y * stride + Math.min((column + 1) << logCtuSize, width);
      for (let at = y * stride + (column << logCtuSize); at < end; at++) {
        luma[at] = get(mappings, luma[at] * Mapping.Words, Mapping.Inverse);
      }
    }
  }
}
