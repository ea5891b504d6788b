// Random pictures of intra blocks in decoding order, for both codecs.

import { expect } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { logRegionSize } from '../../../src/work/intra/dependencies.js';
import { IntraOrderer } from '../../../src/work/intra/order.js';
import { FOLD_ALL } from '../../../src/work/kernels.js';
import { Intra, IntraGroup } from '../../../src/work/layouts/intra.js';
import { concatenate, packLists } from '../../../src/work/record.js';
import { planSteps } from '../../../src/work/steps.js';
import { differences, record, runShaders } from './rig.js';
import type { Random } from './samples.js';

export type Fields = [number, number | boolean][];

/** A block in its plane's samples, and how many samples have been decoded above it and to its left. */
export interface Place {
  plane: number;
  x: number;
  y: number;
  logWidth: number;
  logHeight: number;
  above: number;
  left: number;
  /** Whether a rectangle has been decoded. */
  isDecoded(x: number, y: number, width: number, height: number): boolean;
}

/** Gives the parts of a block, as `[x, y, logWidth, logHeight]`, or nothing if it is not split. */
export type Split = (block: number[], plane: number) => number[][] | undefined;

/** Regions follow each other in raster order of CTUs, and within a CTU of 128 by rows or by columns. */
function regionCorners(random: Random, { width, height, logCtuSize }: Workspace['params']) {
  const corners = [];
  for (let y = 0; y < height; y += 2 ** logCtuSize) {
    for (let x = 0; x < width; x += 2 ** logCtuSize) {
      const order = logCtuSize < 7 ? [0] : [0, ...random.shuffle([1, 2]), 3];
      corners.push(...order.map((quarter) => [x + 64 * (quarter & 1), y + 32 * (quarter & 2)]));
    }
  }
  return corners;
}

/** One block in eight is left to inter prediction. The picture's sides are multiples of its CTUs. */
export function randomBlocks(
  random: Random,
  space: Workspace,
  plane: number,
  split: Split,
  mode: (place: Place) => Fields,
) {
  const { params } = space;
  const [shiftX, shiftY] = [plane * params.chromaShiftX, plane * params.chromaShiftY];
  const [width, height] = [params.width >> shiftX, params.height >> shiftY];
  const decoded = new Uint8Array(width * height);
  const has = (x: number, y: number) => x >= 0 && y >= 0 && x < width && decoded[y * width + x] === 1;
  const run = (limit: number, at: (i: number) => boolean) => {
    let count = 0;
    while (count < limit && at(count)) count++;
    return count;
  };
  const isDecoded = (x: number, y: number, columns: number, rows: number) =>
    run(columns * rows, (i) => has(x + (i % columns), y + Math.floor(i / columns))) === columns * rows;
  const blocks: Int32Array[] = [];
  const visit = (block: number[]) => {
    const parts = split(block, plane);
    if (parts) return parts.forEach(visit);
    const [x, y, logWidth, logHeight] = block;
    const above = run(2 << logWidth, (i) => has(x + i, y - 1));
    const left = run(2 << logHeight, (i) => has(x - 1, y + i));
    if (x + y === 0 || random.int(0, 7)) {
      const fields: Fields = [
        [Intra.X, x],
        [Intra.Y, y],
        [Intra.LogWidth, logWidth],
        [Intra.LogHeight, logHeight],
        [Intra.Coded, random.int(0, plane ? 3 : 1)],
      ];
      blocks.push(
        record(Intra.Words, [...fields, ...mode({ plane, x, y, logWidth, logHeight, above, left, isDecoded })]),
      );
    }
    for (let row = y; row < y + 2 ** logHeight; row++)
      decoded.fill(1, row * width + x, row * width + x + 2 ** logWidth);
  };
  const logRegion = logRegionSize(params);
  for (const [x, y] of regionCorners(random, params))
    visit([x >> shiftX, y >> shiftY, logRegion - shiftX, logRegion - shiftY]);
  return concatenate(blocks);
}

/** Runs the twin on a plane's blocks one at a time, in decoding order. */
export function reconstructInOrder(space: Workspace, blocks: Int32Array, plane: number) {
  const count = blocks.length / Intra.Words;
  const intraGroups = Int32Array.from({ length: count }, (_, index) => index | (1 << IntraGroup.Count));
  const kernel = `${space.params.hevc ? 'hevc_' : ''}${plane ? 'intra_chroma' : 'intra_luma'}`;
  runStep(
    { ...space, lists: { ...space.lists, intraBlocks: blocks, intraGroups } },
    { kernel, plane, first: 0, count, option: 0 },
  );
}

/** Orders the blocks as the front end does, and has the shaders make them, with the groups of each level in reverse too. */
export async function expectShadersToMake(
  expected: Workspace,
  space: Workspace,
  planes: Int32Array[],
  folded: boolean,
) {
  const { params } = space;
  const { levelStarts, ...ordered } = new IntraOrderer().order(
    planes,
    params,
    folded ? space.lists.scaleRegions : undefined,
  );
  const lists = { ...space.lists, ...packLists(ordered) };
  const none = Array(16).fill(0);
  const codec = params.hevc ? 'hevc' : 'vvc';
  const work = { ...space, lists, codec, levelStarts, chromaTrails: folded, unitStarts: none, residualStarts: none };
  const steps = planSteps(work, FOLD_ALL).filter(({ kernel }) => kernel.includes('intra'));
  expect(steps.some(({ option }) => option > 0)).toBe(folded);

  for (const reversed of [false, true]) {
    for (const starts of reversed ? levelStarts : []) {
      for (let level = 1; level < starts.length; level++) {
        const plans = lists.intraPlans.subarray(4 * starts[level - 1], 4 * starts[level]);
        plans.set(plans.map((_, at) => plans[plans.length - 4 - (at & ~3) + (at & 3)]));
      }
    }
    const outputs = await runShaders({ ...space, lists }, steps);
    // Only the picture may change: every other buffer must be as it was given.
    expect(differences(outputs, { ...space, picture: expected.picture })).toBe('');
  }
}
