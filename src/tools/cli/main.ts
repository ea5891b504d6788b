// The command line starts here. It runs one command, waits for the output to drain, and exits with the command's
// status.
import { reasonOf } from '../../base/errors.js';
import { compare } from './compare.js';
import { decode } from './decode.js';
import { Failure, fileFailure, report, Status, say } from './failure.js';
import { parseOptions, USAGE } from './options.js';
import { relaunch } from './relaunch.js';
import { version } from './version.js';

type Options = ReturnType<typeof parseOptions>;

async function runCommand(options: Options): Promise<Status> {
  const usesGpu = ['decode', 'compare', 'bench'].includes(options.command);
  const status = usesGpu && 'backend' in options && options.backend !== 'cpu' ? await relaunch() : undefined;
  if (status !== undefined) return status;
  if (options.command === 'decode') return decode(options);
  if (options.command === 'compare') return compare(options);
  if (options.command === 'bench') return (await import('./bench.js')).bench(options);
  if (options.command === 'play') return (await import('./play.js')).play(options);
  if (options.command !== 'help' && options.command !== 'version')
    return (await import('./inspect.js')).inspect(options);
  process.stdout.write(options.command === 'help' ? USAGE : `shadec ${version()}\n`);
  return Status.Success;
}

async function run(args: string[]): Promise<Status> {
  const options = parseOptions(args);
  try {
    return await runCommand(options);
  } catch (error) {
    const status = report(error);
    if (reasonOf(error).startsWith('there is no video track') && 'input' in options && 'decoding' in options) {
      const { trackLines } = await import('./tracks.js');
      for (const line of await trackLines(options.input, options.decoding)) say(line);
    }
    return status;
  }
}

// A reader that leaves early, as `head` does, is not a failure.
let outputError: Error | undefined;
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE' && error.code !== 'ECONNRESET') outputError ??= error;
});
process.stderr.on('error', () => {});

// With nothing left to wait for, Node would end the process without a word.
process.once('beforeExit', () => {
  process.exitCode = report(new Failure('the command has stalled before its end, which is a fault in Shadec'));
});

let status = await run(process.argv.slice(2)).catch((error) => report(error));
for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write('', done));
if (outputError && status === Status.Success) status = report(fileFailure('write', 'standard output', outputError));
// After --frames, a pipe that is still open on standard input would keep the process alive.
process.exit(status);
