import { expect, test } from 'vitest';
import { unspecifiedUsability } from '../../../src/codecs/common/usability.js';
import { Y4mHeaders } from '../../../src/tools/cli/y4m.js';

function header(chromaFormat, bitDepth, colour = {}, chromaBitDepth = bitDepth, rest = {}) {
  const frame = { width: 16, height: 8, chromaFormat, bitDepth, chromaBitDepth, ...rest };
  return new Y4mHeaders().next({ ...frame, colour: { ...unspecifiedUsability().colour, ...colour } });
}

test.each([
  ['4:0:0', 16, {}, 'mono16'],
  ['4:2:0', 8, { chromaLocation: 1 }, '420jpeg'],
  ['4:2:0', 8, { chromaLocation: 2 }, '420paldv'],
  ['4:2:0', 8, { chromaLocation: 5 }, '420mpeg2'],
  ['4:2:0', 12, { chromaLocation: 2 }, '420p12'],
  ['4:2:2', 8, {}, '422'],
  ['4:2:2', 10, {}, '422p10'],
  ['4:4:4', 16, { fullRange: true }, '444p16 XCOLORRANGE=FULL'],
])('%s at %i bits with %j is C%s', (chromaFormat, bitDepth, colour, tag) => {
  expect(header(chromaFormat, bitDepth, colour)).toBe(`YUV4MPEG2 W16 H8 F25:1 Ip A0:0 C${tag}\nFRAME\n`);
});

test('unequal depths are refused, unless there is no chroma', () => {
  expect(() => header('4:4:4', 8, {}, 12)).toThrow('8-bit luma with 12-bit chroma, which Y4M cannot hold');
  expect(header('4:0:0', 8, {}, 12)).toContain(' Cmono\n');
});

test('the frame rate and the aspect ratio are in lowest terms', () => {
  expect(header('4:0:0', 10, {}, 10, { frameRate: [120000, 2002], sampleAspectRatio: [8, 6] })).toContain(
    ' F60000:1001 Ip A4:3 ',
  );
});

test.each([
  [33_333, 'F30:1'],
  [33_367, 'F30000:1001'],
  [41_708, 'F24000:1001'],
  [80_000, 'F25:2'],
  [null, 'F25:1'],
])('without a rate in the stream, a duration of %s gives %s', (duration, rate) => {
  const frame = { width: 2, height: 2, bitDepth: 8, chromaBitDepth: 8, chromaFormat: '4:2:0', colour: {}, duration };
  expect(new Y4mHeaders().next(frame)).toContain(` ${rate} `);
});
