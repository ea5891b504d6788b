// The runner's work, in order of importance: what the time does not allow is left off the end.
import type { CodecName } from '../../dist/bitstream/nal.js';
import { CLI } from '../conformance/child.js';
import type { Stream } from '../streams.js';
import { is8k } from './large-streams.js';
import type { Step } from './schedule.js';
import { taskArguments } from './task.js';

const WORKER_COUNTS = [1, 2, 4, 8];
/** The streams are so short that, on a GPU, most of one pass is the wait for its first picture. */
const LOOPS = 10;
const INTRA_PICTURE = 0;
/** In decoding order. In the usual hierarchy it has references on both sides, and so can use every inter kernel. */
const INTER_PICTURE = 3;
/** Without their caches, Mesa and NVIDIA's driver compile as they do for a first visit. */
const NO_SHADER_CACHE = { MESA_SHADER_CACHE_DISABLE: 'true', __GL_SHADER_DISK_CACHE: '0' };

export interface TimedStream extends Stream {
  codec: CodecName;
}

function bench(name: string, runs: number, ...args: string[]): Step {
  return {
    name: `bench ${name}`,
    kind: 'report',
    args: [CLI, 'bench', '--json', '--backend=gpu', `--runs=${runs}`, ...args],
  };
}

function sweep({ name, path }: Stream, picture: number): Step {
  return { name: `sweep ${name}, picture ${picture}`, kind: 'items', args: taskArguments('sweep', path, `${picture}`) };
}

/** The first step is the check of the goldens. `divided` are the streams that are checked with regions. */
export function plan(goldens: Stream[], streams: TimedStream[], cores: number, divided: Stream[]): Step[] {
  const sorted = streams.toSorted((a, b) => Number(is8k(a)) - Number(is8k(b)));
  // One stream of each codec and size goes ahead of the rest.
  const leading = sorted.filter(
    (stream) => stream === sorted.find((other) => other.codec === stream.codec && is8k(other) === is8k(stream)),
  );
  const rest = sorted.filter((stream) => !leading.includes(stream));
  const [first, ...others] = leading;
  const input = ({ path, md5 }: Stream): string[] => [path, `--expect-md5=${md5}`, `--loops=${LOOPS}`];
  const withAllWorkers = (stream: Stream): Step => bench(stream.name, 3, ...input(stream));
  const withFewerWorkers = (stream: Stream): Step[] =>
    WORKER_COUNTS.filter((workers) => workers < cores).map((workers) =>
      bench(`${stream.name} --workers ${workers}`, 1, ...input(stream), `--workers=${workers}`),
    );
  return [
    { name: 'goldens', kind: 'items', args: taskArguments('check-goldens', JSON.stringify(goldens)) },
    { ...bench("the bundled clip, without the driver's shader cache", 1), env: NO_SHADER_CACHE },
    ...leading.map(withAllWorkers),
    { name: 'regions', kind: 'items', args: taskArguments('check-regions', JSON.stringify(divided)) },
    ...withFewerWorkers(first),
    sweep(first, INTER_PICTURE),
    ...rest.map(withAllWorkers),
    sweep(first, INTRA_PICTURE),
    ...others.flatMap(withFewerWorkers),
    ...others.filter((stream) => !is8k(stream)).map((stream) => sweep(stream, INTER_PICTURE)),
    ...rest.flatMap(withFewerWorkers),
  ];
}
