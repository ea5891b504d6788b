// Starts the programs that the scripts run, in plain JavaScript because it is needed before anything is installed.
import { spawn, spawnSync } from 'node:child_process';
import { constants } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The arguments that make Node run a TypeScript file. */
export const TYPESCRIPT = ['--import', new URL('./register.js', import.meta.url).href];

export const VITEST = join(ROOT, 'node_modules/vitest/vitest.mjs');

/** @param {string} message */
export function say(message) {
  process.stderr.write(`${message}\n`);
}

/**
 * Runs one step of the set-up. Standard input and output may be carrying video, so it gets neither.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function succeeds(program, args, options) {
  return spawnSync(program, args, { cwd: ROOT, stdio: ['ignore', 2, 2], ...options }).status === 0;
}

/**
 * Runs Node with `args` as if in this process's place: it gets the signals, and gives the exit status.
 * @param {string[]} args
 * @param {import('node:child_process').SpawnOptions} options
 */
export function runInForeground(args, options) {
  const child = spawn(process.execPath, args, { stdio: 'inherit', ...options });
  for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM'])) process.on(signal, () => child.kill(signal));
  child.on('exit', (status, signal) => process.exit(signal ? 128 + constants.signals[signal] : status));
}
