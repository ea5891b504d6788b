// `shadec decode` writes a stream's frames as YUV or Y4M, and can hash them, verify them and report where the time
// went.
import { createHash } from 'node:crypto';
import type { DecoderStats } from '../../api/index.js';
import type { Backend } from '../../backends/backend.js';
import { bytesOf } from '../../backends/planes.js';
import { describeBackend } from './backend.js';
import { plural, type Status, say } from './failure.js';
import { openFrames } from './frames.js';
import { Input } from './input.js';
import type { DecodeOptions } from './options.js';
import { Output } from './output.js';
import { Progress } from './progress.js';
import { TraceFile } from './trace-file.js';
import { Y4mHeaders } from './y4m.js';

function printStats(stats: DecoderStats, { counts }: Backend): void {
  const seconds = (ms: number): string => `${(ms / 1000).toFixed(2)} s`;
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;
  const { user, system } = process.cpuUsage();
  const rows = {
    pictures: stats.pictures,
    'share decoded': (stats.samplesDecoded / stats.samples).toFixed(2),
    slices: stats.slices,
    'lists built': `${stats.listsBuilt} for ${plural(stats.slices, 'slice')}`,
    'ALF sets': `${stats.alfSetsUsed} used, ${counts.alfBanksUploaded} uploaded`,
    substreams: stats.modes.join(', '),
    'parse jobs': stats.parseJobs,
    headers: seconds(stats.controlMs),
    parsing: seconds(stats.parseMs),
    motion: seconds(stats.motionMs),
    'work lists': seconds(stats.buildMs),
    'with SIMD': plural(stats.simdPictures, 'picture'),
    'shared out': `${plural(stats.helpedChunks, 'chunk')}, the chroma of ${plural(stats.splitPictures, 'picture')}`,
    dispatches: counts.dispatches,
    uploaded: megabytes(counts.bytesUploaded),
    'read back': megabytes(counts.bytesRead),
    'CPU time': seconds((user + system) / 1000),
    'peak memory': megabytes(process.resourceUsage().maxRSS * 1024),
  };
  for (const [name, value] of Object.entries(rows)) say(`  ${name.padEnd(12)} ${value}`);
}

export async function decode(options: DecodeOptions): Promise<Status> {
  const input = new Input(options.input);
  if (options.output) await input.protectFrom(options.output);
  const output = options.output ? new Output(options.output) : undefined;
  if (options.trace) await input.protectFrom(options.trace);
  const trace = options.trace ? new TraceFile(options.trace) : undefined;
  const headers = options.y4m ? new Y4mHeaders() : undefined;
  const hash = options.md5 ? createHash('md5') : undefined;

  const { frames, stats, backend, verdict } = await openFrames(input, options, {
    verify: options.verify,
    onSpan: trace?.add,
  });
  backend.onSpan = trace?.add;
  const progress = new Progress();
  try {
    for await (const frame of frames) {
      // Without a reader for the samples, they need never leave the back end.
      const planes = output || hash ? (await frame.planes()).map(bytesOf) : [];
      frame.close();
      if (output && !(await output.write(headers ? [headers.next(frame), ...planes] : planes))) break;
      for (const plane of planes) hash?.update(plane);
      progress.advance(options.frames < Infinity ? (progress.frames + 1) / options.frames : input.fraction);
      if (progress.frames === options.frames) break;
    }
  } finally {
    // What was decoded before an error is still delivered and reported.
    progress.clear();
    await output?.close();
    if (progress.frames) {
      const time = `${progress.seconds.toFixed(2)} s (${progress.speed})`;
      say(`Decoded ${plural(progress.frames, 'frame')} in ${time} with ${describeBackend(backend)}`);
      const { hashesChecked, pictures } = stats;
      if (options.verify) {
        const reason = hashesChecked ? '' : ': the stream gives none';
        say(`Checked the hashes of ${hashesChecked} of ${plural(pictures, 'picture')}${reason}`);
      }
      if (options.stats) printStats(stats, backend);
      if (hash) process.stdout.write(`${hash.digest('hex')}\n`);
    }
    backend.close();
    trace?.close();
  }
  return verdict();
}
