// The packing of a frame's planes in a pixel format of WebCodecs, held against `planes()`.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { decode } from '../../dist/api/index.js';
import { planarImage } from '../../dist/present/planar.js';
import { golden } from '../support/run-cli.js';

test.each([
  ['cropped_8bit_low_delay.266', 'I420'],
  ['range_422_10bit.265', 'I422P10'],
])('%s is packed as %s', async (name, wanted) => {
  const frames = decode(readFileSync(golden(name).path), { backend: 'cpu', workers: 0, picturesInFlight: 1 });
  const { value: frame } = await frames.next();
  const [{ data, format }, planes] = [await frame.toPlanarImage(), await frame.planes()];
  frame.close();
  await frames.return(undefined);
  expect(format).toBe(wanted);
  expect(Buffer.concat(planes.map(({ samples }) => Buffer.from(samples.buffer))).equals(data)).toBe(true);
});

/** Packs the lower right quarter of a 4 × 4 picture. Each plane counts up from `first`, and Cb and Cr alternate. */
async function packed(chromaFormat, bitDepth, chromaBitDepth, first, depth?) {
  const plane = Uint16Array.from({ length: 16 }, (_, i) => first + i);
  const picture = {
    description: { bitDepth, chromaBitDepth, chromaFormat: ['4:0:0', '4:2:0'][chromaFormat] },
    surface: { format: { bitDepth, chromaBitDepth, chromaFormat } },
    crop: { left: 2, top: 2, width: 2, height: 2 },
    backend: { read: async (_, use) => use({ luma: plane, chroma: plane, stride: 4, chromaStride: 4 }) },
  };
  const { data, format } = await planarImage(picture, depth);
  return [format, ...(format.includes('P') ? new Uint16Array(data.buffer) : data)];
}

test('what WebCodecs has no format for goes to the nearest', async () => {
  expect(await packed(0, 8, 10, 0)).toEqual(['I420', 10, 11, 14, 15, 128, 128]);
  expect(await packed(1, 9, 9, 0)).toEqual(['I420P10', 20, 22, 28, 30, 12, 14]);
  expect(await packed(1, 8, 10, 0)).toEqual(['I420P10', 40, 44, 56, 60, 6, 7]);
  expect(await packed(1, 16, 16, 2 ** 16 - 32)).toEqual(['I420P12', 4095, 4095, 4095, 4095, 4094, 4094]);
  expect(await packed(1, 10, 10, 2 ** 10 - 16, 8)).toEqual(['I420', 255, 255, 255, 255, 254, 254]);
});
