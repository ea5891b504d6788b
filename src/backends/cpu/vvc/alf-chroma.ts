// This kernel applies the adaptive loop filter and the cross-component filter to chroma, and writes the decoded picture
// (H.266 8.8.5.4 and 8.8.5.7).

import { clamp } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { AlfTable, AlfTap, Ctu } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import { copyPlane, forEachRegion, type Region } from '../common/filter-regions.js';
import { planeFormat, valueAt, valuesAcross } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';
import { Diamond } from './alf-diamond.js';
import { alfSource, lineBoundary, loadPatch, Patch, reachAt } from './alf-patch.js';

/** Chroma's filters are never transposed. */
const TAP_ORDER = [0, 1, 2, 3, 4, 5];
/** Where the taps of the cross-component filter lie, in luma samples to the right and down. */
const CROSS_X = [0, -1, 1, -1, 0, 1, 0];
const CROSS_Y = [-1, 0, 0, 1, 1, 1, 2];

export class AlfChromaBuffers {
  readonly patch = new Uint16Array(Patch.Size);
  /** A component's next sample is two values on. */
  readonly diamond = new Diamond([0, 2, 0, -2, 4, 2], [2, 1, 1, 1, 0, 0]);
}

export function alfChroma(space: Workspace, step: Step, buffers: AlfChromaBuffers): void {
  copyPlane(space.params, step, 1, alfSource(space, 1), space.target.chroma);
  forEachRegion(space, step, (region) => {
    for (let isCr = 0; isCr < 2; isCr++) {
      const filter = get(space.lists.ctus, region.ctu, isCr ? Ctu.AlfCr : Ctu.AlfCb);
      const cross = get(space.lists.ctus, region.ctu, isCr ? Ctu.CrossCr : Ctu.CrossCb);
      if (filter !== 0) filterRegion(space, region, isCr, filter - 1, buffers);
      if (cross !== 0) addFromLuma(space, region, isCr, cross - 1, buffers);
    }
  });
}

function filterRegion(space: Workspace, region: Region, isCr: number, filter: number, buffers: AlfChromaBuffers): void {
  const { patch, diamond } = buffers;
  const { chroma } = space.target;
  const format = planeFormat(space.params, 1);
  const { shiftY, stride, max } = format;
  const width = valuesAcross(format, region.width);
  // Chroma's boundary is two of its own rows above the CTU's end.
  const boundary = ((lineBoundary(region, space.params.logCtuSize) + 4) >> shiftY) - 2;
  loadPatch(space, region, format, patch);
  diamond.setFilter(space, filter, TAP_ORDER);
  for (let y = 0, to = valueAt(format, region.x, region.y); y < region.height >> shiftY; y++, to += stride) {
    diamond.setReach(reachAt(y, boundary));
    const from = Patch.Origin + y * Patch.Stride;
    for (let x = isCr; x < width; x += 2) chroma[to + x] = diamond.apply(patch, from + x, max);
  }
}

/** Adds the correction of the cross-component filter (CC-ALF). `x` and `y` count luma samples. */
function addFromLuma(
  space: Workspace,
  region: Region,
  isCr: number,
  filter: number,
  { patch }: AlfChromaBuffers,
): void {
  const { chroma } = space.target;
  const format = planeFormat(space.params, 1);
  const half = 1 << (format.bitDepth - 1);
  const boundary = lineBoundary(region, space.params.logCtuSize);
  const coefficients = CROSS_X.map((_, i) => bits(space.alfTaps[filter * AlfTable.Taps + i], AlfTap.Coefficient));
  loadPatch(space, region, planeFormat(space.params, 0), patch);
  for (let y = 0; y < region.height; y += 1 << format.shiftY) {
    if (!format.shiftY && (y === boundary || y === boundary + 1)) continue;
    const reach = reachAt(y, boundary);
    const offsets = CROSS_X.map((x, i) => clamp(CROSS_Y[i], -reach, reach) * Patch.Stride + x);
    for (let x = 0; x < region.width; x += 1 << format.shiftX) {
      const at = Patch.Origin + y * Patch.Stride + x;
      let sum = 0;
      for (let i = 0; i < offsets.length; i++) sum += Math.imul(coefficients[i], patch[at + offsets[i]] - patch[at]);
      const to = valueAt(format, region.x + x, region.y + y) + isCr;
      chroma[to] = clamp(chroma[to] + clamp((sum + 64) >> 7, -half, half - 1), 0, format.max);
    }
  }
}
