// The loop filters visit a picture in regions that no boundary crosses. This file finds the regions, and the neighbours
// that each may not read.

import type { Step } from '../../../work/kernels.js';
import { Around, Ctu } from '../../../work/layouts/filter.js';
import type { Params, Vector4 } from '../../../work/picture-work.js';
import { get } from '../../../work/record.js';
import { storedArea, wholePicture } from '../../planes.js';
import type { Workspace } from '../workspace.js';
import { planeFormat } from './plane-format.js';

/** A CTU, or a part of one between virtual boundaries, in luma samples. */
export interface Region {
  /** The first word of its `Ctu`. */
  ctu: number;
  x: number;
  y: number;
  width: number;
  height: number;
  /** The `Around` bits of the neighbours that no loop filter may read. */
  closed: number;
}

/** Visits the regions of a step's areas. One object is reused for all of them, so `visit` must not keep it. */
export function forEachRegion(space: Workspace, step: Step, visit: (region: Region) => void): void {
  const { width, height, logCtuSize, widthInCtus, virtualX, virtualY } = space.params;
  const region: Region = { ctu: 0, x: 0, y: 0, width: 0, height: 0, closed: 0 };
  for (const area of step.areas ?? [wholePicture(space.params)]) {
    for (let y = area.top; y < area.top + area.height; y += region.height) {
      region.y = y;
      region.height = nextBoundary(y, height, logCtuSize, virtualY) - y;
      for (let x = area.left; x < area.left + area.width; x += region.width) {
        region.x = x;
        region.width = nextBoundary(x, width, logCtuSize, virtualX) - x;
        region.ctu = ((y >> logCtuSize) * widthInCtus + (x >> logCtuSize)) * Ctu.Words;
        region.closed = closedAround(space.params, region, get(space.lists.ctus, region.ctu, Ctu.Closed));
        visit(region);
      }
    }
  }
}

function nextBoundary(from: number, size: number, logCtuSize: number, virtual: Vector4): number {
  let next = Math.min(size, ((from >> logCtuSize) + 1) << logCtuSize);
  for (const boundary of virtual) if (boundary > from && boundary < next) next = boundary;
  return next;
}

/** A side of a region that is not its CTU's is a virtual boundary or the picture's border, and so closed anyway. */
function closedAround(params: Params, region: Region, ctuClosed: number): number {
  const { x, y } = region;
  const right = x + region.width;
  const bottom = y + region.height;
  let closed = ctuClosed;
  if (x === 0 || params.virtualX.includes(x)) closed |= Around.LeftColumn;
  if (y === 0 || params.virtualY.includes(y)) closed |= Around.TopRow;
  if (right === params.width || params.virtualX.includes(right)) closed |= Around.RightColumn;
  if (bottom === params.height || params.virtualY.includes(bottom)) closed |= Around.BottomRow;
  return closed;
}

/** Copies the samples of a step's areas in plane 0 or 1, and nothing of the padding of its rows. */
export function copyPlane(params: Params, step: Step, plane: number, from: Uint16Array, to: Uint16Array): void {
  const { stride } = planeFormat(params, plane);
  for (const area of step.areas ?? [wholePicture(params)]) {
    const { left, top, width, height } = storedArea(area, params.chromaFormat, plane);
    for (let y = 0, at = top * stride + left; y < height; y++, at += stride) to.set(from.subarray(at, at + width), at);
  }
}
