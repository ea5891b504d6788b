// This kernel applies the adaptive loop filter to luma, and writes the decoded picture (H.266 8.8.5.2).

import type { Step } from '../../../work/kernels.js';
import { Ctu } from '../../../work/layouts/filter.js';
import { get } from '../../../work/record.js';
import { copyPlane, forEachRegion, type Region } from '../common/filter-regions.js';
import { planeFormat, valueAt } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';
import { classify } from './alf-classes.js';
import { Diamond } from './alf-diamond.js';
import { alfSource, lineBoundary, loadPatch, Patch, reachAt } from './alf-patch.js';

/** 8.8.5.2: idx[], for each transposeIdx. */
const TAP_ORDERS = [
  [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
  [9, 4, 10, 8, 1, 5, 11, 7, 3, 0, 2, 6],
  [0, 3, 2, 1, 8, 7, 6, 5, 4, 9, 10, 11],
  [9, 8, 10, 4, 3, 7, 11, 5, 1, 0, 2, 6],
];

export class AlfLumaBuffers {
  readonly patch = new Uint16Array(Patch.Size);
  readonly diamond = new Diamond([0, 1, 0, -1, 2, 1, 0, -1, -2, 3, 2, 1], [3, 2, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0]);
}

export function alfLuma(space: Workspace, step: Step, buffers: AlfLumaBuffers): void {
  copyPlane(space.params, step, 0, alfSource(space, 0), space.target.luma);
  forEachRegion(space, step, (region) => {
    const set = get(space.lists.ctus, region.ctu, Ctu.AlfY);
    if (set !== 0) filterRegion(space, region, set - 1, buffers);
  });
}

function filterRegion(space: Workspace, region: Region, firstFilter: number, { patch, diamond }: AlfLumaBuffers): void {
  const format = planeFormat(space.params, 0);
  const { luma } = space.target;
  const boundary = lineBoundary(region, space.params.logCtuSize);
  loadPatch(space, region, format, patch);
  for (let top = 0; top < region.height; top += 4) {
    for (let left = 0; left < region.width; left += 4) {
      const variant = classify(patch, left, top, boundary, format.bitDepth);
      diamond.setFilter(space, firstFilter + (variant >> 2), TAP_ORDERS[variant & 3]);
      for (let y = top; y < top + 4; y++) {
        diamond.setReach(reachAt(y, boundary));
        const from = Patch.Origin + y * Patch.Stride;
        const to = valueAt(format, region.x, region.y + y);
        for (let x = left; x < left + 4; x++) luma[to + x] = diamond.apply(patch, from + x, format.max);
      }
    }
  }
}
