// This kernel applies the adaptive loop filter and the cross-component filter to chroma, and writes the decoded picture
// (H.266 8.8.5.4 and 8.8.5.7).

import { clamp } from '../../../base/arithmetic.js';
import { AlfTable, AlfTap, Around, Ctu } from '../../../work/layouts/filter.js';
import { bits, get } from '../../../work/record.js';
import { copyPlane, forEachRegion, type Region } from '../common/filter-regions.js';
import { type PlaneFormat, planeFormat, valueAt, valuesAcross } from '../common/plane-format.js';
import type { Workspace } from '../workspace.js';
import { alfSource, CLIPPED, clipRun, lineBoundary, loadPatch, Patch, reachAt } from './alf-patch.js';

export class AlfChromaBuffers {
  readonly patch = new Uint16Array(Patch.Size);
  /** The current filter, unpacked. */
  readonly coefficients = new Int16Array(AlfTable.Taps);
  readonly clipRuns = new Int32Array(AlfTable.Taps);
}

export function alfChroma(space: Workspace, buffers: AlfChromaBuffers): void {
  const { ctus } = space.lists;
  const format = planeFormat(space.params, 1);
  copyPlane(space.params, 1, alfSource(space, 1), space.target.chroma);
  forEachRegion(space, (region) => {
    if (get(ctus, region.ctu, Ctu.AlfCb) || get(ctus, region.ctu, Ctu.AlfCr))
      loadPatch(space, region, format, buffers.patch);
    for (let isCr = 0; isCr < 2; isCr++) {
      if (unpackFilter(space, get(ctus, region.ctu, isCr ? Ctu.AlfCr : Ctu.AlfCb), buffers))
        filterRegion(space, region, format, isCr, buffers);
      if (unpackFilter(space, get(ctus, region.ctu, isCr ? Ctu.CrossCr : Ctu.CrossCb), buffers))
        addFromLuma(space, region, format, isCr, buffers);
    }
  });
}

/** Takes the filter as a `Ctu` names it, and returns whether there is one. */
function unpackFilter(space: Workspace, filter: number, { coefficients, clipRuns }: AlfChromaBuffers): boolean {
  if (filter === 0) return false;
  for (let i = 0; i < AlfTable.Taps; i++) {
    const tap = space.alfTaps[(filter - 1) * AlfTable.Taps + i];
    coefficients[i] = bits(tap, AlfTap.Coefficient);
    clipRuns[i] = clipRun(tap, space.params.bitDepth);
  }
  return true;
}

function filterRegion(
  space: Workspace,
  region: Region,
  format: PlaneFormat,
  isCr: number,
  buffers: AlfChromaBuffers,
): void {
  const { chroma } = space.target;
  const { shiftY, stride, max } = format;
  const width = valuesAcross(format, region.width);
  const { patch: s, coefficients: c, clipRuns: k } = buffers;
  const clipped = CLIPPED;
  // Chroma's boundary is two of its own rows above the CTU's end.
  const boundary = ((lineBoundary(region, space.params.logCtuSize) + 4) >> shiftY) - 2;
  for (let y = 0, to = valueAt(format, region.x, region.y); y < region.height >> shiftY; y++, to += stride) {
    const reach = reachAt(y, boundary);
    const r1 = Math.min(reach, 1) * Patch.Stride;
    const r2 = Math.min(reach, 2) * Patch.Stride;
    const shift = reach === 0 ? 10 : 7;
    for (let x = isCr; x < width; x += 2) {
      const at = Patch.Origin + y * Patch.Stride + x;
      const centre = s[at];
      const sum =
        Math.imul(c[0], clipped[k[0] - centre + s[at + r2]] + clipped[k[0] - centre + s[at - r2]]) +
        Math.imul(c[1], clipped[k[1] - centre + s[at + r1 + 2]] + clipped[k[1] - centre + s[at - r1 - 2]]) +
        Math.imul(c[2], clipped[k[2] - centre + s[at + r1]] + clipped[k[2] - centre + s[at - r1]]) +
        Math.imul(c[3], clipped[k[3] - centre + s[at + r1 - 2]] + clipped[k[3] - centre + s[at - r1 + 2]]) +
        Math.imul(c[4], clipped[k[4] - centre + s[at + 4]] + clipped[k[4] - centre + s[at - 4]]) +
        Math.imul(c[5], clipped[k[5] - centre + s[at + 2]] + clipped[k[5] - centre + s[at - 2]]);
      chroma[to + x] = clamp(centre + ((sum + (1 << (shift - 1))) >> shift), 0, max);
    }
  }
}

/** Adds the correction of the cross-component filter (CC-ALF). `x` and `y` count luma samples. */
function addFromLuma(
  space: Workspace,
  region: Region,
  format: PlaneFormat,
  isCr: number,
  buffers: AlfChromaBuffers,
): void {
  const { stride, bitDepth, logCtuSize } = space.params;
  const { chroma } = space.target;
  const { width, height, closed } = region;
  const s = alfSource(space, 0);
  const c = buffers.coefficients;
  const half = 1 << (bitDepth - 1);
  const boundary = lineBoundary(region, logCtuSize);
  const step = 1 << format.shiftX;
  const last = closed & Around.Below ? height - 1 : height + 1;
  for (let y = 0; y < height; y += 1 << format.shiftY) {
    if (!format.shiftY && (y === boundary || y === boundary + 1)) continue;
    const reach = reachAt(y, boundary);
    const up = reach === 0 || (y === 0 && closed & Around.Above) ? 0 : stride;
    const further = Math.min(reach, 2, last - y) * stride;
    const down = Math.min(further, stride);
    // The last columns that the taps to the right may read.
    const end = closed & Around.Right ? width - 1 : width;
    const endBelow = y === height - 1 && down && closed & Around.BelowRight ? width - 1 : end;
    const from = (region.y + y) * stride + region.x;
    let to = valueAt(format, region.x, region.y + y) + isCr;
    for (let x = 0, left = closed & Around.Left ? 0 : 1; x < width; x += step, to += 2, left = 1) {
      const at = from + x;
      const centre = s[at];
      const sum =
        Math.imul(c[0], s[at - up] - centre) +
        Math.imul(c[1], s[at - left] - centre) +
        Math.imul(c[2], s[x < end ? at + 1 : at] - centre) +
        Math.imul(c[3], s[at + down - left] - centre) +
        Math.imul(c[4], s[at + down] - centre) +
        Math.imul(c[5], s[down + (x < endBelow ? at + 1 : at)] - centre) +
        Math.imul(c[6], s[at + further] - centre);
      chroma[to] = clamp(chroma[to] + clamp((sum + 64) >> 7, -half, half - 1), 0, 2 * half - 1);
    }
  }
}
