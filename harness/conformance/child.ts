// Decodes one stream with the command line, and reads the outcome from what it prints.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from '../setup/shell.js';

export const CLI = join(ROOT, 'dist/cli/main.js');

export interface Request {
  backend: 'auto' | 'gpu' | 'cpu';
  frames?: number;
  verify?: boolean;
  outputLayerSet?: number;
  workers?: number;
  sharedMemory?: boolean;
  wasm?: boolean;
  minJobBytes?: number;
  timeoutSeconds?: number;
}

export interface Outcome {
  md5: string | undefined;
  frames: number;
  hashesChecked: number;
  adapter?: string;
  error?: string;
}

/** Decodes with the command line, so that a crash or a hang costs one stream only. */
export function decodeInChild(path: string, request: Request & { showMessages?: boolean }): Promise<Outcome> {
  const { backend, frames, verify, timeoutSeconds, showMessages } = request;
  const args = [CLI, 'decode', path, '--md5', '--strict', '--backend', backend];
  if (frames) args.push('--frames', `${frames}`);
  if (verify) args.push('--verify');
  if (request.outputLayerSet) args.push('--output-layer-set', `${request.outputLayerSet}`);
  if (request.workers !== undefined) args.push('--workers', `${request.workers}`);
  if (request.sharedMemory === false) args.push('--no-shared-memory');
  if (request.wasm === false) args.push('--no-wasm');
  if (request.minJobBytes !== undefined) args.push('--min-job-bytes', `${request.minJobBytes}`);
  const child = spawn(process.execPath, args, {
    stdio: ['ignore', 'pipe', showMessages ? 'inherit' : 'pipe'],
    timeout: timeoutSeconds && timeoutSeconds * 1000,
    killSignal: 'SIGKILL',
  });
  let output = '';
  let messages = '';
  child.stdout?.on('data', (chunk) => (output += chunk));
  child.stderr?.on('data', (chunk) => (messages += chunk));

  return new Promise((resolve) => {
    child.on('close', (status, signal) => {
      const find = (pattern: RegExp): string | undefined => pattern.exec(messages)?.[1];
      const death = child.killed ? `no result after ${timeoutSeconds} s` : `crashed (${signal ?? `status ${status}`})`;
      resolve({
        md5: /([0-9a-f]{32})\n$/.exec(output)?.[1],
        frames: Number(find(/^Decoded (\d+)/m) ?? 0),
        hashesChecked: Number(find(/^Checked the hashes of (\d+)/m) ?? 0),
        adapter: find(/^Decoded .*\) with (.*)/m),
        error: status === 0 ? undefined : (find(/^shadec: (.*)/m) ?? death),
      });
    });
  });
}
