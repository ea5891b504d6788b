// Keeps Dawn's warnings out of the command's output. Dawn prints them from native code, straight to descriptor 2, and has
// no setting against that. Node cannot redirect a descriptor of its own and put it back. So the command runs in a second
// process, whose descriptor 2 the first one filters. Its own messages, its input and its output do not pass the filter.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fstatSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { type Readable, Writable } from 'node:stream';
import { isatty, WriteStream } from 'node:tty';

/** Is set in the environment of the second process. */
const RELAUNCHED = 'SHADEC_RELAUNCHED';
/** Where the second process finds the user's standard error. */
const MESSAGES_FD = 3;
const FORWARDED_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A path that means something else in another process. */
const DESCRIPTOR_PATH = /\/dev\/fd\/|\/dev\/stderr|\/proc\/self\//;
const DAWN_WARNING = /^Warning: /;
/** Dawn's warning that it has reduced a limit appears for most adapters, and never explains a failure. */
const LIMIT_WARNING = /artificially reduced/;
/** Only the latest of Dawn's warnings are held back for a failure. */
const MAX_WARNINGS = 64;

/**
 * Runs this process's command line again in a second process, and resolves to its exit status. Resolves to undefined in
 * the process that is to do the work: the second, or the first if a second would not behave the same.
 */
export async function relaunch(): Promise<number | undefined> {
  if (process.env[RELAUNCHED] && process.connected) {
    adoptMessages();
    return undefined;
  }
  // Node's own flags, such as those of a profiler, are meant for the process that does the work.
  const unsuited = process.execArgv.length > 0 || process.argv.some((argument) => DESCRIPTOR_PATH.test(argument));
  if (unsuited || process.platform === 'win32') return undefined;

  const child = spawn(process.execPath, process.argv.slice(1), {
    stdio: ['inherit', 'inherit', 'pipe', 2, 'ipc'],
    env: { ...process.env, [RELAUNCHED]: '1' },
  });
  for (const name of FORWARDED_SIGNALS) process.on(name, () => child.kill(name));
  const [warnings, [status, signal]] = await Promise.all([filter(child.stderr as Readable), once(child, 'exit')]);
  // After a failure they may say why, as when Vulkan cannot be loaded.
  if (status !== 0) for (const warning of warnings) if (!LIMIT_WARNING.test(warning)) process.stderr.write(warning);
  if (!signal) return status;
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  return 1;
}

/** Passes on all but Dawn's warnings, which it returns. A warning's further lines are indented. */
async function filter(input: Readable): Promise<string[]> {
  const warnings: string[] = [];
  let inWarning = false;
  for await (const line of createInterface({ input })) {
    if (DAWN_WARNING.test(line) && warnings.push('') > MAX_WARNINGS) warnings.shift();
    inWarning = DAWN_WARNING.test(line) || (inWarning && !/^\S/.test(line));
    if (inWarning) warnings[warnings.length - 1] += `${line}\n`;
    else process.stderr.write(`${line}\n`);
  }
  return warnings;
}

/** In the second process, points `process.stderr` past the filter. */
function adoptMessages(): void {
  const stream = openMessages().on('error', () => {});
  Object.defineProperty(process, 'stderr', { value: stream });
  // The channel closes if the first process is killed outright, and that must end the work too.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
}

/** Opens the user's standard error as the kind of stream that Node would choose for it: a terminal, a pipe or a file. */
function openMessages(): Writable {
  if (isatty(MESSAGES_FD)) return new WriteStream(MESSAGES_FD);
  const file = fstatSync(MESSAGES_FD);
  if (file.isFIFO() || file.isSocket()) return new Socket({ fd: MESSAGES_FD, readable: false });
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      try {
        writeSync(MESSAGES_FD, chunk);
        done();
      } catch (error) {
        done(error as Error);
      }
    },
  });
}
