import { describe, test } from 'vitest';
import { Residual, ScalingMatrix, TransformType } from '../../../src/work/layouts/residual.js';
import type { Params } from '../../../src/work/picture-work.js';
import { concatenate } from '../../../src/work/record.js';
import { coefficient, randomBlocks } from '../kernels/residual-lists.js';
import { fillPlanes } from '../kernels/samples.js';
import { blankWorkspace, expectSimdEqualsTwin, randomSource, record } from './rig.js';

describe.each<Partial<Params> & { bitDepth: number }>([
  { bitDepth: 8 },
  { bitDepth: 10, jointSign: -1 },
  { bitDepth: 12, chromaFormat: 2, jointSign: -1 },
  { bitDepth: 12, chromaFormat: 3 },
  { bitDepth: 8, hevc: 1 },
  { bitDepth: 8, chromaBitDepth: 12, chromaFormat: 3, hevc: 1 },
  { bitDepth: 12, chromaBitDepth: 9, chromaFormat: 2, hevc: 1 },
])('residual of %j', (format) => {
  test('small and large blocks of each component', () => {
    const random = randomSource(format.bitDepth + (format.chromaFormat ?? 1));
    const space = blankWorkspace({ ...format, width: 376, height: 384, logCtuSize: random.int(5, 7) });
    fillPlanes(random, space);
    space.lists.scalingMatrices = new Int32Array(28 * ScalingMatrix.Size).map(() =>
      random.pick([1, 255, random.int(1, 255)]),
    );
    space.chromaScales = space.chromaScales.map(() => random.pick([256, 16384, random.int(256, 4096)]));
    for (const component of [0, 1, 2]) {
      for (const option of [1, 0]) {
        const levels: number[] = [];
        const blocks = random.shuffle(randomBlocks(random, component, option === 1, levels, space.params));
        space.lists.coefficients = Int32Array.from(levels);
        space.lists.residuals = concatenate(blocks);
        const plane = component ? 1 : 0;
        expectSimdEqualsTwin(space, { kernel: 'residual', plane, first: 1, count: blocks.length - 2, option });
      }
    }
  });
});

test.each([8, 12])('every coefficient at its limit, in every size and transform, at %i bits', (bitDepth) => {
  const space = blankWorkspace({ bitDepth, chromaFormat: 3, width: 1024, height: 256, jointSign: -1 });
  space.chromaScales.fill(16384);
  for (const component of [0, 1]) {
    const levels: number[] = [];
    const blocks: Int32Array[] = [];
    for (const type of [TransformType.Dct2, TransformType.Dst7, TransformType.Dct8]) {
      for (let logSize = 2; logSize <= (type === TransformType.Dct2 ? 6 : 5); logSize++) {
        const side = Math.min(2 ** logSize, 32);
        // The last is the largest that the record holds, which only a damaged stream can have.
        for (const level of [32767, -32768, 65535, -(2 ** 21)]) {
          const first = levels.length;
          for (let at = 0; at < side * side; at++) levels.push(coefficient(at % side, Math.floor(at / side), level));
          blocks.push(
            record(Residual.Words, [
              [Residual.X, 64 * (blocks.length % 16)],
              [Residual.Y, 64 * (blocks.length >> 4)],
              [Residual.LogWidth, logSize],
              [Residual.LogHeight, logSize],
              [Residual.Component, component],
              [Residual.Joint, component * (1 + (logSize & 1))],
              [Residual.ChromaScaled, component && type === TransformType.Dst7],
              [Residual.Qp, 63 + 6 * (bitDepth - 8)],
              [Residual.TypeX, type],
              [Residual.TypeY, type],
              [Residual.FirstCoefficient, first],
              [Residual.Coefficients, side * side],
              [Residual.LastX, side - 1],
              [Residual.LastY, side - 1],
            ]),
          );
        }
      }
    }
    space.lists.coefficients = Int32Array.from(levels);
    space.lists.residuals = concatenate(blocks);
    expectSimdEqualsTwin(space, { kernel: 'residual', plane: component, count: blocks.length });
  }
});
