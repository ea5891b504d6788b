// SAO must leave lossless and PCM blocks alone (H.265 8.7.3.2). It filters them like the rest, and this kernel then
// copies their samples back.

import type { Step } from '../../../work/kernels.js';
import { EdgeBlock } from '../../../work/layouts/filter.js';
import { get } from '../../../work/record.js';
import { planeFormat, valueAt, valuesAcross } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';

export function lossless(space: Workspace, { plane, first, count }: Step): void {
  const blocks = space.lists.edgeBlocks;
  const format = planeFormat(space.params, plane);
  for (let at = first * EdgeBlock.Words; at < (first + count) * EdgeBlock.Words; at += EdgeBlock.Words) {
    if (!get(blocks, at, EdgeBlock.Palette)) continue;
    const size = 1 << get(blocks, at, EdgeBlock.LogWidth);
    let row = valueAt(format, get(blocks, at, EdgeBlock.X), get(blocks, at, EdgeBlock.Y));
    for (let y = 0; y < size >> format.shiftY; y++, row += format.stride) {
      space.scratch[plane].set(space.picture[plane].subarray(row, row + valuesAcross(format, size)), row);
    }
  }
}
