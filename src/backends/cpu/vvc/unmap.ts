// This kernel applies the inverse luma mapping of LMCS, in the slices that use it (H.266 8.8.2).

import type { Step } from '../../../work/kernels.js';
import { Ctu, Slice } from '../../../work/layouts/filter.js';
import { Mapping } from '../../../work/layouts/residual.js';
import { get } from '../../../work/record.js';
import { forEachRegion } from '../common/filter-regions.js';
import type { Workspace } from '../workspace.js';

export function unmap(space: Workspace, step: Step): void {
  const { stride } = space.params;
  const { ctus, slices, mappings } = space.lists;
  const luma = space.picture[0];
  forEachRegion(space, step, ({ ctu, x, y, width, height }) => {
    if (!get(slices, get(ctus, ctu, Ctu.Slice) * Slice.Words, Slice.Lmcs)) return;
    for (let row = 0, start = y * stride + x; row < height; row++, start += stride) {
      for (let at = start; at < start + width; at++)
        luma[at] = get(mappings, luma[at] * Mapping.Words, Mapping.Inverse);
    }
  });
}
