import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GOLDENS } from '../../../harness/streams.js';
import { bytesOf } from '../../support/edit.js';
import { shadec, useFolder } from '../../support/run-cli.js';

const file = useFolder();
const CPU = ['--backend', 'cpu', '--workers', '0'];
const messy = (name) => join(GOLDENS, 'messy', name);

const rows = readFileSync(join(GOLDENS, 'messy.tsv'), 'utf8')
  .trimEnd()
  .split(/\r?\n/)
  .slice(1)
  .map((row) => row.split('\t'))
  .map(([path, status, frames, md5, what]) => ({ path, status: Number(status), frames: Number(frames), md5, what }));

test.each(rows)('$path: $what', async ({ path, status, frames, md5 }) => {
  const run = await shadec(['decode', join(GOLDENS, path), '--md5', ...CPU]);
  const decoded = Number(/Decoded (\d+) frame/.exec(run.stderr)?.[1] ?? 0);
  expect([run.status, /^Damage: /m.test(run.stderr)], run.stderr).toEqual([status, status === 1]);
  // Of a damaged file, the table has the fewest frames that must be saved.
  if (status === 1) expect(decoded).toBeGreaterThanOrEqual(frames);
  else expect([decoded, run.stdout.trim()]).toEqual([frames, md5]);
});

test('stray bytes are a warning to decode, and a violation to check', async () => {
  const path = messy('slice_extra_bytes.265');
  const decoded = await shadec(['decode', path, '--strict', '--frames', '2', ...CPU]);
  expect(decoded).toMatchObject({ status: 0, stderr: expect.stringContaining('Warning: stray bytes') });
  expect(await shadec(['check', path])).toMatchObject({ status: 1, stdout: expect.stringContaining('last CTU') });
});

test.each([['decode', '--strict', ...CPU], ['bench', '--runs', '1', ...CPU], ['inspect'], ['check']])(
  'damage to a container gives status 1 in %s',
  async (command, ...flags) => {
    const run = await shadec([command, messy('packet_lost_at_pes_start.ts'), ...flags]);
    expect(run.status, run.stderr).toBe(1);
    expect(run.stderr).not.toMatch(/internal error|Decoded 74/);
  },
);

test('damage gives status 1 in compare, though no sample differs', async () => {
  const whole = bytesOf('tiny.266');
  const path = file('damaged.266', Buffer.concat([whole, Buffer.from('\0\0\x01\xff\xff\xff', 'latin1')]));
  const run = await shadec(['compare', path, join(GOLDENS, 'tiny.yuv'), ...CPU]);
  expect(run).toMatchObject({ status: 1, stdout: 'No difference in 5 frames\n' });
});

test.each([
  ['HEIC', 'decode', '\0\0\0\x18ftypheic\0\0\0\0mif1heic\0\0\0\x0cmeta\0\0\0\0', /HEIC image.*convert/],
  ['DASH', 'decode', '<?xml version="1.0"?>\n<MPD type="static"></MPD>', /DASH manifest.*HLS/],
  ['H.264', 'check', '\0\0\0\x01\x67\x64\0\x1f\xac\0\0\0\x01\x68\xeb\xe3', /H\.264.*convert/],
  ['FLV', 'inspect', 'FLV\x01\x01\0\0\0\x09\0\0\0\0', /FLV.*-c copy/],
  ['an empty file', 'decode', '', /is empty/],
  ['text', 'play', 'Dear reader,\n', /text, not video/],
])('%s is refused by name in %s', async (name, command, text, words) => {
  const run = await shadec([command, file(name, Buffer.from(text, 'latin1')), ...(command === 'decode' ? CPU : [])]);
  expect(run).toMatchObject({ status: 2, stderr: expect.stringMatching(words) });
});
