// Decoder-side motion vector refinement moves a unit's two vectors in opposite directions until their predictions match
// best (H.266 8.5.3).

import type { Step } from '../../../work/kernels.js';
import { Refinement } from '../../../work/layouts/inter.js';
import { place } from '../../../work/record.js';
import type { InterUnit, Prediction } from '../common/inter-unit.js';
import type { Workspace } from '../workspace.js';

/** A unit and the search range of two samples all round it. */
const PITCH = 20;
/** The search tries five offsets each way, and the unrefined vector is in the middle of their costs. */
const SIDE = 5;
const CENTRE = 12;

export class SearchBuffers {
  /** The two predictions that are compared. */
  readonly search0 = new Int16Array(PITCH * PITCH);
  readonly search1 = new Int16Array(PITCH * PITCH);
  /** The last row of the horizontal pass. */
  readonly above = new Uint16Array(PITCH);
  /** sadList, by 5·(dy + 2) + dx + 2. */
  readonly costs = new Int32Array(SIDE * SIDE);
}

/** 8.5.3.2.2: bilinear interpolation to 10 bits. */
function interpolate(
  unit: InterUnit,
  prediction: Prediction,
  target: Int16Array,
  above: Uint16Array,
  bitDepth: number,
): void {
  const { reference, mvX, mvY } = prediction;
  const width = unit.width + 4;
  const height = unit.height + 4;
  let from = reference.fetch(unit.x + (mvX >> 4) - 2, unit.y + (mvY >> 4) - 2, width + 1, height + 1);
  const { samples, stride } = reference;
  const phaseX = mvX & 15;
  const phaseY = mvY & 15;
  // The first pass that has a fraction rounds to 10 bits.
  const shiftX = phaseX ? bitDepth - 6 : 4;
  const shiftY = phaseX ? 4 : bitDepth - 6;
  const offsetX = 1 << (shiftX - 1);
  const offsetY = 1 << (shiftY - 1);
  for (let y = -1; y < height; y++, from += stride) {
    let left = samples[from];
    for (let x = 0; x < width; x++) {
      const right = samples[from + x + 1];
      const value = ((left << 4) + Math.imul(phaseX, right - left) + offsetX) >> shiftX;
      const upper = above[x];
      if (y >= 0) target[y * PITCH + x] = ((upper << 4) + Math.imul(phaseY, value - upper) + offsetY) >> shiftY;
      above[x] = value;
      left = right;
    }
  }
}

function distance(a: number, b: number): number {
  const sign = (a - b) >> 31;
  return (((a - b) ^ sign) - sign) | 0;
}

/** 8.5.3.3: the cost of the unrefined vectors. A cost is the sum of absolute differences over every other row. */
function centreCost({ width, height }: InterUnit, { search0, search1 }: SearchBuffers): number {
  let sum = 0;
  for (let y = 2; y < height + 2; y += 2) {
    for (let x = 2; x < width + 2; x++) sum = (sum + distance(search0[y * PITCH + x], search1[y * PITCH + x])) | 0;
  }
  return sum;
}

/** 8.5.3.3, for the five offsets of one `dy`. */
function rowOfCosts({ width, height }: InterUnit, { search0, search1, costs }: SearchBuffers, dy: number): void {
  let sum0 = 0;
  let sum1 = 0;
  let sum2 = 0;
  let sum3 = 0;
  let sum4 = 0;
  for (let y = 2; y < height + 2; y += 2) {
    const from0 = (y + dy) * PITCH;
    const from1 = (y - dy) * PITCH;
    let a0 = search0[from0];
    let a1 = search0[from0 + 1];
    let a2 = search0[from0 + 2];
    let a3 = search0[from0 + 3];
    let b0 = search1[from1];
    let b1 = search1[from1 + 1];
    let b2 = search1[from1 + 2];
    let b3 = search1[from1 + 3];
    for (let x = 4; x < width + 4; x++) {
      const a4 = search0[from0 + x];
      const b4 = search1[from1 + x];
      sum0 = (sum0 + distance(a0, b4)) | 0;
      sum1 = (sum1 + distance(a1, b3)) | 0;
      sum2 = (sum2 + distance(a2, b2)) | 0;
      sum3 = (sum3 + distance(a3, b1)) | 0;
      sum4 = (sum4 + distance(a4, b0)) | 0;
      a0 = a1;
      a1 = a2;
      a2 = a3;
      a3 = a4;
      b0 = b1;
      b1 = b2;
      b2 = b3;
      b3 = b4;
    }
  }
  const at = CENTRE + SIDE * dy;
  costs[at - 2] = sum0;
  costs[at - 1] = sum1;
  costs[at] = sum2;
  costs[at + 1] = sum3;
  costs[at + 2] = sum4;
}

/** 8.5.3.5: the minimum of the parabola through three costs, in 1/16 sample. */
function fraction(costs: Int32Array, best: number, step: number): number {
  const curvature = costs[best - step] + costs[best + step] - 2 * costs[best];
  return curvature ? ((8 * (costs[best - step] - costs[best + step])) / curvature) | 0 : 0;
}

/** 8.5.3.1: finds the offset with the least cost, and returns it as a `Refinement`. */
function search(unit: InterUnit, buffers: SearchBuffers): number {
  const { costs } = buffers;
  const area = unit.width * unit.height;
  const unmoved = centreCost(unit, buffers);
  // The unrefined vector's cost is cut by a quarter, so that it wins near ties.
  const favoured = unmoved - (unmoved >> 2);
  if (favoured < area) return 1 << Refinement.SkipBdof;
  for (let dy = -2; dy <= 2; dy++) rowOfCosts(unit, buffers, dy);
  costs[CENTRE] = favoured;
  let best = CENTRE;
  for (let i = 0; i < SIDE * SIDE; i++) if (costs[i] < costs[best]) best = i;
  let x = 16 * ((best % SIDE) - 2);
  let y = 16 * (((best / SIDE) | 0) - 2);
  if (Math.abs(x) < 32 && Math.abs(y) < 32) {
    x += fraction(costs, best, 1);
    y += fraction(costs, best, SIDE);
  }
  return place(x, Refinement.X) | place(y, Refinement.Y) | ((costs[best] < 2 * area ? 1 : 0) << Refinement.SkipBdof);
}

export function dmvr(space: Workspace, step: Step, unit: InterUnit, buffers: SearchBuffers): void {
  const { bitDepth, firstRefined } = space.params;
  unit.choosePlane(space.params, 0);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.load(space, index);
    unit.openReferences(space);
    interpolate(unit, unit.predictions[0], buffers.search0, buffers.above, bitDepth);
    interpolate(unit, unit.predictions[1], buffers.search1, buffers.above, bitDepth);
    space.refinements[index - firstRefined] = search(unit, buffers);
  }
}
