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
  /** The output of the horizontal pass. Without a fraction that is the samples themselves, of up to 16 bits. */
  readonly firstPass = new Uint16Array(PITCH * (PITCH + 1));
  /** sadList, by 5·(dy + 2) + dx + 2. */
  readonly costs = new Int32Array(SIDE * SIDE);
}

/** 8.5.3.2.2: bilinear interpolation to 10 bits. */
function interpolate(unit: InterUnit, prediction: Prediction, target: Int16Array, firstPass: Uint16Array): void {
  const { bitDepth } = unit.format;
  const { reference, mvX, mvY } = prediction;
  const width = unit.width + 4;
  const height = unit.height + 4;
  const corner = reference.fetch(unit.x + (mvX >> 4) - 2, unit.y + (mvY >> 4) - 2, width + 1, height + 1);
  const { samples, stride } = reference;
  const phaseX = mvX & 15;
  const phaseY = mvY & 15;
  // The first pass that has a fraction rounds to 10 bits.
  const shiftX = phaseX ? bitDepth - 6 : 4;
  const shiftY = phaseX ? 4 : bitDepth - 6;
  for (let y = 0; y <= height; y++) {
    for (let x = 0; x < width; x++) {
      const at = corner + y * stride + x;
      firstPass[y * PITCH + x] = bilinear(samples[at], samples[at + 1], phaseX, shiftX);
    }
  }
  for (let y = 0; y < height; y++) {
    for (let at = y * PITCH; at < y * PITCH + width; at++) {
      target[at] = bilinear(firstPass[at], firstPass[at + PITCH], phaseY, shiftY);
    }
  }
}

function bilinear(first: number, second: number, phase: number, shift: number): number {
  return ((16 - phase) * first + phase * second + (1 << (shift - 1))) >> shift;
}

/** 8.5.3.3: the cost of an offset is the sum of absolute differences over every other row. */
function cost({ width, height }: InterUnit, { search0, search1 }: SearchBuffers, dx: number, dy: number): number {
  const offset = dy * PITCH + dx;
  let sum = 0;
  for (let y = 2; y < height + 2; y += 2) {
    for (let x = 2; x < width + 2; x++)
      sum += Math.abs(search0[y * PITCH + x + offset] - search1[y * PITCH + x - offset]);
  }
  return sum;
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
  const unmoved = cost(unit, buffers, 0, 0);
  // The unrefined vector's cost is cut by a quarter, so that it wins near ties.
  const favoured = unmoved - (unmoved >> 2);
  if (favoured < area) return 1 << Refinement.SkipBdof;
  for (let dy = -2; dy <= 2; dy++) {
    for (let dx = -2; dx <= 2; dx++) costs[CENTRE + SIDE * dy + dx] = cost(unit, buffers, dx, dy);
  }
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
  const { firstRefined } = space.params;
  unit.choosePlane(space.params, 0);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.load(space, index);
    unit.openReferences(space);
    interpolate(unit, unit.predictions[0], buffers.search0, buffers.firstPass);
    interpolate(unit, unit.predictions[1], buffers.search1, buffers.firstPass);
    space.refinements[index - firstRefined] = search(unit, buffers);
  }
}
