import { existsSync, readFileSync } from 'node:fs';
import { decode as decodePng } from 'fast-png';
import { expect, test } from 'vitest';
import { golden, shadec, useFolder } from '../../support/run-cli.js';

const file = useFolder();
const tiny = golden('tiny');
const yuv = readFileSync(tiny.yuv);
const [LUMA, CHROMA] = [64 * 64, 32 * 32];
const FRAME = LUMA + 2 * CHROMA;
const compare = (path, ...args) => shadec(['compare', tiny.path, path, '--backend', 'cpu', ...args]);

function withWrongSamples(...positions) {
  const bytes = Buffer.from(yuv);
  for (const position of positions) bytes[2 * position] ^= 1;
  return file('wrong.yuv', bytes);
}

test('equal frames pass and draw nothing', async () => {
  const result = await compare(tiny.yuv, '--diff', file('none.png'));
  expect(result).toMatchObject({ status: 0, stdout: 'No difference in 5 frames\n' });
  expect(existsSync(file('none.png'))).toBe(false);
});

test('names the first difference, and draws all those of its frame', async () => {
  const luma = 2 * FRAME + 9 * 64 + 40;
  const wrong = withWrongSamples(luma, 2 * FRAME + LUMA + 20 * 32 + 3, 3 * FRAME);
  const { status, stdout } = await compare(wrong, '--diff', file('diff.png'));
  const value = yuv.readUInt16LE(2 * luma);
  expect(status).toBe(1);
  expect(stdout).toBe(`First difference: frame 2, plane Y, x 40, y 9: decoded ${value}, golden ${value ^ 1}\n`);

  const { width, height, data } = decodePng(readFileSync(file('diff.png')));
  const pixel = (x, y) => [...data.subarray(3 * (y * width + x), 3 * (y * width + x + 1))];
  expect([width, height]).toEqual([64, 64]);
  expect(pixel(40, 9)).toEqual([255, 0, 0]);
  expect(pixel(7, 41)).toEqual([0, 160, 255]);
  expect(new Set(pixel(0, 0)).size).toBe(1);
});

test('gives a chroma position in chroma samples, at 8 bits too', async () => {
  const cropped = golden('cropped_8bit_low_delay');
  const bytes = readFileSync(cropped.yuv);
  bytes[322 * 182 + 161 * 91 + 5 * 161 + 160] ^= 1;
  const { stdout } = await shadec(['compare', cropped.path, file('cr.yuv', bytes), '--backend', 'cpu']);
  expect(stdout).toContain('frame 0, plane Cr, x 160, y 5:');
});

test('a golden of another length is a mismatch, unless --frames stops first', async () => {
  const short = file('short.yuv', yuv.subarray(0, 2 * 3 * FRAME + 10));
  expect(await compare(short)).toMatchObject({ status: 1, stdout: 'The golden ends before the end of frame 3\n' });
  expect((await compare(short, '--frames', '3')).status).toBe(0);
  const long = file('long.yuv', Buffer.concat([yuv, yuv]));
  expect(await compare(long)).toMatchObject({ status: 1, stdout: expect.stringContaining('the golden goes on') });
});

test('refuses a missing golden, and a diff that would overwrite the golden', async () => {
  expect((await compare(file('absent.yuv'))).status).toBe(2);
  const wrong = withWrongSamples(0);
  expect((await compare(wrong, '--diff', wrong)).status).toBe(2);
  expect(readFileSync(wrong).length).toBe(yuv.length);
});
