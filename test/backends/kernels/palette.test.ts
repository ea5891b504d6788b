import { test } from 'vitest';
import { Palette } from '../../../src/work/layouts/palette.js';
import { concatenate } from '../../../src/work/record.js';
import { blankWorkspace, expectShaderEqualsTwin, randomSource, record } from './rig.js';

const ESCAPES = 8;

test.each([
  { bitDepth: 8, chromaFormat: 1 },
  { bitDepth: 10, chromaFormat: 2 },
  { bitDepth: 16, chromaFormat: 3 },
])('palette of %j', async (format) => {
  const random = randomSource(format.bitDepth);
  const space = blankWorkspace({ ...format, width: 384, height: 256 });
  const [max, maxQp] = [2 ** format.bitDepth - 1, 63 + 6 * (format.bitDepth - 8)];
  const values = [];
  const units = Array.from({ length: 24 }, (_, i) => {
    const [logWidth, logHeight, entries, planes] = [
      random.int(3, 6),
      random.int(3, 6),
      random.int(0, 31),
      random.int(1, 3),
    ];
    const shifts = planes === 2 ? space.params.chromaShiftX + space.params.chromaShiftY : 0;
    const first = values.length;
    const code = () => random.int(0, entries + ESCAPES - 1);
    for (let n = 2 ** (logWidth + logHeight - shifts - 1); n > 0; n--) values.push(code() | (code() << 16));
    for (let n = 3 * (entries + ESCAPES); n > 0; n--) values.push(random.pick([0, 1, max, random.int(0, max)]));
    return record(Palette.Words, [
      [Palette.X, 64 * (i % 6)],
      [Palette.Y, 64 * Math.floor(i / 6)],
      [Palette.LogWidth, logWidth],
      [Palette.LogHeight, logHeight],
      [Palette.Luma, planes & 1],
      [Palette.Chroma, planes >> 1],
      [Palette.Entries, entries],
      [Palette.FirstValue, first],
      ...[Palette.QpY, Palette.QpCb, Palette.QpCr].map((field) => [
        field,
        random.pick([4, maxQp, random.int(4, maxQp)]),
      ]),
    ]);
  });
  space.lists.paletteValues = Int32Array.from(values);
  space.lists.palettes = concatenate(random.shuffle(units));
  for (const plane of [0, 1]) await expectShaderEqualsTwin(space, { kernel: 'palette', plane, first: 1, count: 22 });
});
