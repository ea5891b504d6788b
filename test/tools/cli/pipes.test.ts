import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { finish, golden, md5, start } from '../../support/run-cli.js';

const PIPED = ['decode', '-', '-o', '-', '--backend', 'cpu'];
const fade = golden('fade_weighted');

/** Takes no output for a while after the first arrives. A decoder that waits passes however long that is. */
async function stall({ child }) {
  await once(child.stdout, 'readable');
  await setTimeout(2000);
}

test('piped output waits for its reader and loses nothing', async () => {
  const run = start(PIPED);
  run.child.stdin.end(fade.bytes);
  await stall(run);
  expect(run.stderr).not.toContain('Decoded');
  const { status, bytes } = await finish(run);
  expect({ status, md5: md5(bytes) }).toEqual({ status: 0, md5: fade.md5 });
});

test('a stalled reader stops the reading of input, and one that leaves ends the run quietly', async () => {
  const run = start(PIPED);
  run.child.stdin.end(Buffer.concat(Array(1000).fill(fade.bytes)));
  await stall(run);
  expect(run.child.stdin.writableFinished).toBe(false);
  run.child.stdout.destroy();
  expect(await run.status).toBe(0);
  expect(run.stderr).not.toMatch(/EPIPE|shadec:/);
});

test('--frames ends the run while the input is still open', async () => {
  const run = start([...PIPED, '--frames', '9']);
  run.child.stdin.write(Buffer.concat(Array(8).fill(fade.bytes)));
  const { status, bytes } = await finish(run);
  expect({ status, md5: md5(bytes) }).toEqual({ status: 0, md5: fade.md5 });
});
