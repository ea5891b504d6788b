import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, TYPESCRIPT } from '../../harness/setup/shell.js';
import { goldens, pick } from '../../harness/streams.js';
import { finish, golden, md5, start, useFolder } from '../support/run-cli.js';

const file = useFolder();
const tiny = golden('tiny');
const script = (name, args, env = {}) => finish(start(args, env, [...TYPESCRIPT, join(ROOT, 'harness', name)]));

test('npm start names the adapter, the frames, the speed and the match', async () => {
  const { status, stdout, stderr } = await script('start.ts', []);
  expect(status).toBe(0);
  expect(stderr).toMatch(/Decoded 33 frames in .* frames\/s\) with WebGPU on \S/);
  expect(stdout).toContain('The output matches its golden');
});

test('npm run conformance goes on past failures and counts them', async () => {
  file('good.266', tiny.bytes);
  file('cut.266', tiny.bytes.subarray(0, 600));
  file('other.266', tiny.bytes);
  const row = (name, md5) => `trial\t${name}\t64x64\t420p10\t5\t${md5}\n`;
  const rows = [row('cut.266', tiny.md5), row('other.266', '0'.repeat(32)), row('good.266', tiny.md5)];
  file('manifest.tsv', `heading\n${rows.join('')}`);
  const conformance = (...args) =>
    script('conformance/main.ts', ['--set', 'trial', '--backend', 'cpu', ...args], { SHADEC_VECTORS: file('') });

  const all = await conformance();
  expect(all.status).toBe(1);
  expect(all.stdout).toMatch(/cut\.266 .*FAIL.*\nother\.266 .*FAIL.*\ngood\.266 .*pass/);
  expect(all.stdout).toMatch(/\n1 passed, 2 failed\n$/);

  const some = await conformance('--frames', '2', '--jobs', '2', 'good|other');
  expect(some).toMatchObject({ status: 0, stdout: expect.stringMatching(/picture hashes\n\n2 passed, 0 failed\n$/) });
});

test('npm run conformance takes a folder of streams with their MD5 files, and counts by profile', async () => {
  mkdirSync(file('official/inner'), { recursive: true });
  const hevc = pick(goldens, 'tiny.265');
  file('official/A_1.bit', tiny.bytes);
  file('official/A_1.md5', md5(tiny.bytes));
  file('official/A_1_yuv.md5', `${tiny.md5.toUpperCase()} *A_1.yuv\r\n`);
  file('official/inner/B.bin', readFileSync(hevc.path));
  file('official/inner/B.md5', `MD5 (B.yuv) = ${hevc.md5}`);
  file('official/A.bit', tiny.bytes);
  file('official/A.md5', hevc.md5);
  const { status, stdout } = await script('conformance/main.ts', [
    '--folder',
    file('official'),
    '--backend',
    'cpu',
    '--profiles',
  ]);
  expect([status, stdout]).toEqual([1, expect.stringMatching(/A\.bit .*FAIL.*\nA_1\.bit .*pass.*\nB\.bin .*pass/)]);
  expect(stdout).toContain('| VVC Main 10 | 2 | 1 | 1 |');
});
