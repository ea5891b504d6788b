import { describe, expect, test } from 'vitest';
import { dequantise } from '../../../src/backends/cpu/common/dequantise.js';
import { Mix, Residual, ResidualKind, ScalingMatrix } from '../../../src/work/layouts/residual.js';
import { hasWideResiduals, type Params } from '../../../src/work/picture-work.js';
import { concatenate } from '../../../src/work/record.js';
import { LEVEL_SCALES } from '../../../src/work/tables/transform.js';
import { coefficient, randomBlocks } from './residual-lists.js';
import { blankWorkspace, expectShaderEqualsTwin, randomSource, record } from './rig.js';
import { fillPlanes, sameSamples } from './samples.js';

const SIDE = 768;

describe.each<Partial<Params> & { bitDepth: number }>([
  { bitDepth: 8, height: SIDE },
  { bitDepth: 10, height: SIDE },
  { bitDepth: 12, chromaFormat: 2 },
  { bitDepth: 12, chromaFormat: 3, logRange: 18 },
  { bitDepth: 16, chromaFormat: 2 },
  { bitDepth: 16, chromaFormat: 3, logRange: 20 },
  { bitDepth: 8, chromaBitDepth: 12, chromaFormat: 3, hevc: 1 },
  { bitDepth: 12, chromaBitDepth: 9, chromaFormat: 2, hevc: 1 },
])('residual of %j', (format) => {
  const { bitDepth, height = SIDE / 2 } = format;
  const classes = [0, 1, 2].flatMap((component) => [1, 0].map((option) => ({ component, option })));
  test.each(classes)('component $component, option $option, in any order', async ({ component, option }) => {
    const random = randomSource(100 * bitDepth + 10 * component + option);
    const jointSign = bitDepth === 8 ? 1 : -1;
    const space = blankWorkspace({ ...format, width: height - 8, height, jointSign, logCtuSize: random.int(5, 7) });
    fillPlanes(random, space);
    const levels: number[] = [];
    const [skipped, ...blocks] = randomBlocks(random, component, option === 1, levels, space.params);
    space.lists.coefficients = Int32Array.from(levels);
    space.lists.scalingMatrices = new Int32Array(28 * ScalingMatrix.Size).map(() =>
      random.pick([1, 255, random.int(1, 255)]),
    );
    space.chromaScales = space.chromaScales.map(() => random.pick([256, 16384, random.int(256, 4096)]));

    const shuffled = structuredClone(space);
    const kernel = hasWideResiduals(space.params) ? 'residual_wide' : 'residual';
    const step = { kernel, plane: component ? 1 : 0, first: 1, count: blocks.length, option } as const;
    for (const each of [space, shuffled]) {
      each.lists.residuals = concatenate([skipped, ...random.shuffle(blocks), skipped]);
      await expectShaderEqualsTwin(each, step);
    }
    expect(sameSamples(space, shuffled)).toBe(true);
  });
});

test('dequantisation in 32 bits equals 8.7.3 in unbounded integers', () => {
  const space = blankWorkspace({ bitDepth: 10 });
  space.lists.scalingMatrices = new Int32Array(28 * ScalingMatrix.Size).fill(255);
  const levels = [-32768, -4097, -3, -1, 1, 2, 4095, 32767];
  space.lists.coefficients = Int32Array.from(levels, (level, x) => coefficient(x, 0, level));
  for (let qp = 0; qp <= 75; qp++) {
    space.lists.residuals = record(Residual.Words, [
      [Residual.LogWidth, 3],
      [Residual.LogHeight, 2],
      [Residual.Qp, qp],
      [Residual.DependentQuantisation, 1],
      [Residual.Coefficients, levels.length],
      [Residual.Matrix, 9],
    ]);
    const block = new Int32Array(32);
    dequantise(space, 0, block);
    const ls = BigInt(255 * LEVEL_SCALES[6 + ((qp + 1) % 6)]) << BigInt(Math.floor((qp + 1) / 6));
    const expected = levels.map((level) =>
      Math.max(-32768, Math.min(32767, Number((BigInt(level) * ls + 256n) >> 9n))),
    );
    expect([...block.subarray(0, 8)], `QP ${qp}`).toEqual(expected);
  }
});

test('a skipped HEVC block is scaled, shifted, turned and summed', async () => {
  const space = blankWorkspace({ bitDepth: 8, hevc: 1 });
  space.lists.coefficients = Int32Array.of(coefficient(3, 3, 3), coefficient(1, 3, -5));
  space.lists.residuals = record(Residual.Words, [
    [Residual.LogWidth, 2],
    [Residual.LogHeight, 2],
    [Residual.Kind, ResidualKind.Skip],
    // A step of 2.
    [Residual.Qp, 10],
    [Residual.Coefficients, 2],
    [Residual.Rotated, 1],
    [Residual.Rdpcm, 1],
  ]);
  await expectShaderEqualsTwin(space, { kernel: 'residual', count: 1, option: 1 });
  expect([...new Int16Array(space.scratch[0].buffer, 0, 4)]).toEqual([6, 6, -4, -4]);
});

test.each<Partial<Params>>([
  { bitDepth: 8, chromaBitDepth: 10, hevc: 1 },
  { bitDepth: 12, chromaBitDepth: 8, hevc: 1 },
  { bitDepth: 10 },
  { bitDepth: 16 },
])('mix of %j', async (format) => {
  const random = randomSource(format.bitDepth ?? 0);
  const space = blankWorkspace({ ...format, chromaFormat: 3, width: 200, height: 192 });
  fillPlanes(random, space);
  space.chromaScales = space.chromaScales.map(() => random.pick([256, 16384, random.int(256, 4096)]));
  const mixes = Array.from({ length: 36 }, (_, i) =>
    record(Mix.Words, [
      [Mix.X, 32 * (i % 6)],
      [Mix.Y, 32 * Math.floor(i / 6)],
      [Mix.LogWidth, random.int(2, 5)],
      [Mix.LogHeight, random.int(2, 5)],
      [Mix.Coded, random.int(0, 7)],
      [Mix.Add, random.int(0, 1)],
      [Mix.ColourTransform, !format.hevc],
      [Mix.ChromaScaled, !format.hevc && random.int(0, 1)],
      [Mix.ScaleCb, random.int(-8, 8)],
      [Mix.ScaleCr, random.int(-8, 8)],
    ]),
  );
  space.lists.mixes = concatenate(random.shuffle(mixes));
  for (const plane of [0, 1]) await expectShaderEqualsTwin(space, { kernel: 'mix', plane, first: 1, count: 34 });
});
