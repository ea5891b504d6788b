// Random transform blocks, for both codecs.

import { Coefficient, Residual, ResidualKind } from '../../../src/work/layouts/residual.js';
import { type Params, SMALL_RESIDUAL } from '../../../src/work/picture-work.js';
import { DIAGONAL_4X4 } from '../../../src/work/tables/transform.js';
import { record } from './rig.js';
import type { Random } from './samples.js';

export function coefficient(x: number, y: number, level: number) {
  return record(Coefficient.Words, [
    [Coefficient.X, x],
    [Coefficient.Y, y],
    [Coefficient.Level, level],
  ])[0];
}

function randomShape(random: Random, component: number, small: boolean, params: Params) {
  for (;;) {
    const shifts = [params.chromaShiftX, params.chromaShiftY];
    const sides = shifts.map((shift) => (component ? random.int(1, 6 - shift) : random.int(0, 6)));
    const [logWidth, logHeight] = params.hevc ? Array(2).fill(random.int(2, 5)) : sides;
    const area = 2 ** (logWidth + logHeight);
    if (area >= (component ? 4 : 16) && area <= SMALL_RESIDUAL === small) return [logWidth, logHeight];
  }
}

/** Positions as 32·y + x. */
function randomPositions(random: Random, logSides: number[], lfnst: number) {
  const [width, height] = logSides.map((log) => random.int(1, Math.min(2 ** log, 32)));
  const all = lfnst
    ? Array.from(DIAGONAL_4X4, (at) => 32 * (at >> 2) + (at & 3))
    : Array.from({ length: width * height }, (_, at) => 32 * Math.floor(at / width) + (at % width));
  return random.shuffle(all).slice(0, random.pick([0, 1, 3, 10, 10, 100, 1024, 1024]));
}

function randomBlock(
  random: Random,
  component: number,
  x: number,
  y: number,
  logSides: number[],
  levels: number[],
  params: Params,
) {
  const { hevc, logRange } = params;
  const maxQp = 63 + 6 * (params.bitDepth - 8);
  const [logWidth, logHeight] = logSides;
  const [shortest, longest] = logSides.toSorted();
  const kind =
    shortest >= 1 && longest <= 5 && random.int(0, 2) <= hevc ? random.int(1, hevc ? 1 : 3) : ResidualKind.Transform;
  const transformed = kind === ResidualKind.Transform;
  const lfnst = transformed && !hevc && shortest >= 2 ? random.pick([0, 0, 0, 1, 2]) : 0;
  const [typeX, typeY] = logSides.map((log) => (log >= 2 && log <= 5 && !lfnst ? random.int(0, 2) : 0));
  const extreme = random.int(0, 3) === 0;
  const positions = randomPositions(random, logSides, lfnst);
  const first = levels.length;
  for (const at of positions) {
    const limit = 2 ** logRange;
    const level = extreme ? random.pick([-limit, limit - 1, -1, 1, random.int(-limit, limit - 1)]) : random.int(-9, 9);
    levels.push(coefficient(at & 31, at >> 5, level));
  }
  const joint = component === 1 && !hevc ? random.pick([0, 0, 1, 2, 3]) : 0;
  return record(Residual.Words, [
    [Residual.X, x],
    [Residual.Y, y],
    [Residual.LogWidth, logWidth],
    [Residual.LogHeight, logHeight],
    [Residual.Component, joint === 3 ? 2 : component],
    [Residual.Kind, kind],
    [Residual.Joint, joint],
    [Residual.Add, random.int(0, 1)],
    [Residual.ChromaScaled, component && !hevc && random.int(0, 1)],
    [Residual.DependentQuantisation, transformed && !hevc && random.int(0, 1)],
    [Residual.Qp, extreme ? random.pick([0, maxQp, random.int(0, maxQp)]) : random.int(0, 40)],
    [Residual.TypeX, typeX],
    [Residual.TypeY, typeY],
    [Residual.LfnstIndex, lfnst],
    [Residual.LfnstSet, random.int(0, 3)],
    [Residual.LfnstTransposed, random.int(0, 1)],
    [Residual.FirstCoefficient, first],
    [Residual.Coefficients, positions.length],
    [Residual.LastX, Math.max(0, ...positions.map((at) => at & 31))],
    [Residual.LastY, Math.max(0, ...positions.map((at) => at >> 5))],
    [Residual.Matrix, (transformed || hevc) && random.int(0, 1) && random.int(1, 28)],
    [Residual.Bypass, hevc && !transformed && random.int(0, 1)],
    [Residual.Rotated, hevc && !transformed && random.int(0, 1)],
    [Residual.Rdpcm, hevc && !transformed && random.int(0, 2)],
  ]);
}

/** Shelves of blocks that touch but share no word. */
export function randomBlocks(random: Random, component: number, small: boolean, levels: number[], params: Params) {
  const side = (params.height >> (component && params.chromaShiftX)) / (small ? 1.5 : 1) - 8;
  const blocks = [];
  const shelf = component && params.chromaShiftY ? 32 : 64;
  for (let y = 0; y < side; y += shelf) {
    for (let x = 0; x + shelf < side; ) {
      const logSides = randomShape(random, component, small, params);
      blocks.push(randomBlock(random, component, logSides[0] ? x : x + random.int(0, 1), y, logSides, levels, params));
      x += Math.max(2, 2 ** logSides[0]);
    }
  }
  return blocks;
}
