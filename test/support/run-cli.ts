import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { CLI } from '../../harness/conformance/child.js';
import { goldens, pick } from '../../harness/streams.js';

export const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');

export function golden(name) {
  const stream = pick(goldens, name.includes('.') ? name : `${name}.266`);
  return { ...stream, bytes: readFileSync(stream.path), yuv: stream.path.replace(/266$/, 'yuv') };
}

/** Gives paths in a folder that lasts for the test file, and writes the file if it is given contents. */
export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'shadec-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name, contents?) => {
    if (contents !== undefined) writeFileSync(join(folder, name), contents);
    return join(folder, name);
  };
}

/** Starts a script, by default the command line, and leaves its standard input and output to the caller. */
export function start(args, env = {}, script = [CLI]) {
  const child = spawn(process.execPath, [...script, ...args], { env: { ...process.env, ...env } });
  const run = { child, stderr: '', status: once(child, 'close').then(([status, signal]) => status ?? signal) };
  child.stderr.on('data', (chunk) => (run.stderr += chunk));
  // It may rightly stop reading before the end of its input.
  child.stdin.on('error', () => {});
  return run;
}

export async function finish(run) {
  const bytes = Buffer.concat(await run.child.stdout.toArray());
  return { status: await run.status, bytes, stdout: bytes.toString('latin1'), stderr: run.stderr };
}

export function shadec(args, { input = undefined, env = {} } = {}) {
  const run = start(args, env);
  run.child.stdin.end(input);
  return finish(run);
}

/** Where the header of each NAL unit of the given types starts. */
export function findNalUnits(bytes, isWanted) {
  const starts = [];
  for (let at = bytes.indexOf('\0\0\x01'); at >= 0; at = bytes.indexOf('\0\0\x01', at + 3)) {
    if (isWanted(bytes[at + 4] >> 3)) starts.push(at + 3);
  }
  return starts;
}
