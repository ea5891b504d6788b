// This kernel applies the adaptive loop filter to luma, and writes the decoded picture (H.266 8.8.5.2).

import { clamp } from '../../../base/arithmetic.js';
import { AlfTable, AlfTap, Ctu } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import { copyPlane, forEachRegion, type Region } from '../common/filter-regions.js';
import { planeFormat } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';
import { classify, Sums, sumGradients } from './alf-classes.js';
import { alfSource, CLIPPED, clipRun, lineBoundary, loadPatch, Patch, reachAt } from './alf-patch.js';

/** 8.8.5.2: idx[], for each transposeIdx. */
const TAP_ORDERS = [
  [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
  [9, 4, 10, 8, 1, 5, 11, 7, 3, 0, 2, 6],
  [0, 3, 2, 1, 8, 7, 6, 5, 4, 9, 10, 11],
  [9, 8, 10, 4, 3, 7, 11, 5, 1, 0, 2, 6],
];

export class AlfLumaBuffers {
  readonly patch = new Uint16Array(Patch.Size);
  readonly sums = new Int32Array(Sums.Size);
  /** The current filter set, unpacked, for each class in each transposition. */
  readonly coefficients = new Int16Array(4 * AlfTable.Classes * AlfTable.Taps);
  readonly clipRuns = new Int32Array(4 * AlfTable.Classes * AlfTable.Taps);
  /** By class: not 0 if any of its taps clips. */
  readonly classClips = new Uint8Array(AlfTable.Classes);
}

export function alfLuma(space: Workspace, buffers: AlfLumaBuffers): void {
  copyPlane(space.params, 0, alfSource(space, 0), space.target.luma);
  let unpacked = 0;
  forEachRegion(space, (region) => {
    const set = get(space.lists.ctus, region.ctu, Ctu.AlfY);
    if (set === 0) return;
    if (set !== unpacked) unpackSet(space.alfTaps, set - 1, space.params.bitDepth, buffers);
    unpacked = set;
    filterRegion(space, region, buffers);
  });
}

function unpackSet(taps: Int32Array, firstFilter: number, bitDepth: number, buffers: AlfLumaBuffers): void {
  const { coefficients, clipRuns, classClips } = buffers;
  classClips.fill(0);
  for (let variant = 0; variant < 4 * AlfTable.Classes; variant++) {
    const order = TAP_ORDERS[variant & 3];
    for (let i = 0; i < AlfTable.Taps; i++) {
      const tap = taps[(firstFilter + (variant >> 2)) * AlfTable.Taps + order[i]];
      coefficients[variant * AlfTable.Taps + i] = bits(tap, AlfTap.Coefficient);
      clipRuns[variant * AlfTable.Taps + i] = clipRun(tap, bitDepth);
      classClips[variant >> 2] |= bits(tap, AlfTap.ClipShift);
    }
  }
}

function filterRegion(space: Workspace, region: Region, buffers: AlfLumaBuffers): void {
  const { patch, sums, classClips } = buffers;
  const { bitDepth, logCtuSize } = space.params;
  const { luma, stride } = space.target;
  const max = (1 << bitDepth) - 1;
  const boundary = lineBoundary(region, logCtuSize);
  loadPatch(space, region, planeFormat(space.params, 0), patch);
  sumGradients(patch, sums, region.width, region.height, boundary);
  for (let y = 0; y < region.height; y += 4) {
    for (let x = 0; x < region.width; x += 4) {
      const variant = classify(sums, x, y, boundary, bitDepth);
      const from = Patch.Origin + y * Patch.Stride + x;
      const to = (region.y + y) * stride + region.x + x;
      if (classClips[variant >> 2])
        filterClipped(buffers, luma, to, stride, from, variant * AlfTable.Taps, boundary - y, max);
      else filterLinear(buffers, luma, to, stride, from, variant * AlfTable.Taps, boundary - y, max);
    }
  }
}

function filterClipped(
  { patch: s, coefficients, clipRuns }: AlfLumaBuffers,
  target: Uint16Array,
  to: number,
  stride: number,
  from: number,
  filter: number,
  boundary: number,
  max: number,
): void {
  const clipped = CLIPPED;
  const c0 = coefficients[filter];
  const c1 = coefficients[filter + 1];
  const c2 = coefficients[filter + 2];
  const c3 = coefficients[filter + 3];
  const c4 = coefficients[filter + 4];
  const c5 = coefficients[filter + 5];
  const c6 = coefficients[filter + 6];
  const c7 = coefficients[filter + 7];
  const c8 = coefficients[filter + 8];
  const c9 = coefficients[filter + 9];
  const c10 = coefficients[filter + 10];
  const c11 = coefficients[filter + 11];
  const k0 = clipRuns[filter];
  const k1 = clipRuns[filter + 1];
  const k2 = clipRuns[filter + 2];
  const k3 = clipRuns[filter + 3];
  const k4 = clipRuns[filter + 4];
  const k5 = clipRuns[filter + 5];
  const k6 = clipRuns[filter + 6];
  const k7 = clipRuns[filter + 7];
  const k8 = clipRuns[filter + 8];
  const k9 = clipRuns[filter + 9];
  const k10 = clipRuns[filter + 10];
  const k11 = clipRuns[filter + 11];
  for (let row = 0; row < 4; row++) {
    const reach = reachAt(row, boundary);
    const r1 = Math.min(reach, 1) * Patch.Stride;
    const r2 = Math.min(reach, 2) * Patch.Stride;
    const r3 = Math.min(reach, 3) * Patch.Stride;
    const shift = reach === 0 ? 10 : 7;
    for (let i = 0; i < 4; i++) {
      const at = from + row * Patch.Stride + i;
      const centre = s[at];
      const sum =
        Math.imul(c0, clipped[k0 - centre + s[at + r3]] + clipped[k0 - centre + s[at - r3]]) +
        Math.imul(c1, clipped[k1 - centre + s[at + r2 + 1]] + clipped[k1 - centre + s[at - r2 - 1]]) +
        Math.imul(c2, clipped[k2 - centre + s[at + r2]] + clipped[k2 - centre + s[at - r2]]) +
        Math.imul(c3, clipped[k3 - centre + s[at + r2 - 1]] + clipped[k3 - centre + s[at - r2 + 1]]) +
        Math.imul(c4, clipped[k4 - centre + s[at + r1 + 2]] + clipped[k4 - centre + s[at - r1 - 2]]) +
        Math.imul(c5, clipped[k5 - centre + s[at + r1 + 1]] + clipped[k5 - centre + s[at - r1 - 1]]) +
        Math.imul(c6, clipped[k6 - centre + s[at + r1]] + clipped[k6 - centre + s[at - r1]]) +
        Math.imul(c7, clipped[k7 - centre + s[at + r1 - 1]] + clipped[k7 - centre + s[at - r1 + 1]]) +
        Math.imul(c8, clipped[k8 - centre + s[at + r1 - 2]] + clipped[k8 - centre + s[at - r1 + 2]]) +
        Math.imul(c9, clipped[k9 - centre + s[at + 3]] + clipped[k9 - centre + s[at - 3]]) +
        Math.imul(c10, clipped[k10 - centre + s[at + 2]] + clipped[k10 - centre + s[at - 2]]) +
        Math.imul(c11, clipped[k11 - centre + s[at + 1]] + clipped[k11 - centre + s[at - 1]]);
      target[to + row * stride + i] = clamp(centre + ((sum + (1 << (shift - 1))) >> shift), 0, max);
    }
  }
}

/** Without clipping the filter is linear, so the centre sample is subtracted once, times the total of the weights. */
function filterLinear(
  { patch: s, coefficients }: AlfLumaBuffers,
  target: Uint16Array,
  to: number,
  stride: number,
  from: number,
  filter: number,
  boundary: number,
  max: number,
): void {
  const c0 = coefficients[filter];
  const c1 = coefficients[filter + 1];
  const c2 = coefficients[filter + 2];
  const c3 = coefficients[filter + 3];
  const c4 = coefficients[filter + 4];
  const c5 = coefficients[filter + 5];
  const c6 = coefficients[filter + 6];
  const c7 = coefficients[filter + 7];
  const c8 = coefficients[filter + 8];
  const c9 = coefficients[filter + 9];
  const c10 = coefficients[filter + 10];
  const c11 = coefficients[filter + 11];
  const total = 2 * (c0 + c1 + c2 + c3 + c4 + c5 + c6 + c7 + c8 + c9 + c10 + c11);
  for (let row = 0; row < 4; row++) {
    const reach = reachAt(row, boundary);
    const r1 = Math.min(reach, 1) * Patch.Stride;
    const r2 = Math.min(reach, 2) * Patch.Stride;
    const r3 = Math.min(reach, 3) * Patch.Stride;
    const shift = reach === 0 ? 10 : 7;
    for (let i = 0; i < 4; i++) {
      const at = from + row * Patch.Stride + i;
      const centre = s[at];
      const sum =
        Math.imul(c0, s[at + r3] + s[at - r3]) +
        Math.imul(c1, s[at + r2 + 1] + s[at - r2 - 1]) +
        Math.imul(c2, s[at + r2] + s[at - r2]) +
        Math.imul(c3, s[at + r2 - 1] + s[at - r2 + 1]) +
        Math.imul(c4, s[at + r1 + 2] + s[at - r1 - 2]) +
        Math.imul(c5, s[at + r1 + 1] + s[at - r1 - 1]) +
        Math.imul(c6, s[at + r1] + s[at - r1]) +
        Math.imul(c7, s[at + r1 - 1] + s[at - r1 + 1]) +
        Math.imul(c8, s[at + r1 - 2] + s[at - r1 + 2]) +
        Math.imul(c9, s[at + 3] + s[at - 3]) +
        Math.imul(c10, s[at + 2] + s[at - 2]) +
        Math.imul(c11, s[at + 1] + s[at - 1]) -
        Math.imul(total, centre);
      target[to + row * stride + i] = clamp(centre + ((sum + (1 << (shift - 1))) >> shift), 0, max);
    }
  }
}
