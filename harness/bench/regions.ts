// `npm run bench -- --regions`: times a view of a 360° stream, still and turning, against the whole decode.
import { readFileSync } from 'node:fs';
import { type Crop, Decoder } from '../../dist/api/index.js';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { NO_SAMPLES } from '../../dist/decoder/rehearsal.js';
import { equirectangular } from '../../dist/metadata/projection.js';
import { regionInView } from '../../dist/present/in-view.js';
import { type Clip, loadClip } from '../../dist/tools/bench/clip.js';
import { median } from '../../dist/tools/bench/statistics.js';
import { openNodeGpu } from '../../dist/tools/cli/backend.js';
import type { Source } from './clip.js';

export interface RegionPlan {
  sources: Source[];
  runs: number;
  /** The shaders are timed once, and from only two directions. A software adapter takes minutes even so. */
  brief: boolean;
}

const FIELD = { horizontal: 90, vertical: 60, pitch: 0, roll: 0 };
const DEGREES_A_SECOND = 60;
/** How many parts a view touches, and how much they hold, depends on where it starts. A figure is the mean over these. */
const YAWS = [0, 135, 45, 90, 180, 225, 270, 315];
const BRIEF_YAWS = 2;
/** The engine has compiled the front end after so many rounds. */
const WARM_ROUNDS = 2;

const VIEWS = ['whole', 'still', 'turning'] as const;
type View = (typeof VIEWS)[number];
const TARGETS: Partial<Record<View, number>> = { still: 0.4, turning: 0.6 };

/** The region of each frame of one pass. */
type Path = (Crop[] | undefined)[];
type Figures = Record<View, number>;

async function play(decoder: Decoder, { packets }: Clip, path: Path): Promise<void> {
  let frames = 0;
  decoder.region = path[frames];
  for await (const frame of decoder.decode(packets)) {
    frame.close();
    decoder.region = path[++frames];
  }
}

/** They are found beforehand, since that is the viewer's work. */
async function pathsOf(clip: Clip): Promise<{ paths: Record<View, Path[]>; rate: number }> {
  for await (const frame of new Decoder({ backend: NO_SAMPLES }).decode(clip.packets)) {
    frame.close();
    const rate = 1e6 / (frame.duration as number);
    const packing = { width: frame.width, height: frame.height, projection: equirectangular() };
    const moving = (speed: number): Path[] =>
      YAWS.map((yaw) =>
        Array.from({ length: clip.packets.length + 1 }, (_, n) =>
          regionInView({ ...FIELD, yaw: yaw + (speed * n) / rate }, 0, packing),
        ),
      );
    return { paths: { whole: YAWS.map(() => []), still: moving(0), turning: moving(DEGREES_A_SECOND) }, rate };
  }
  throw new Error('the stream has no frame');
}

/**
 * Plays the views in turn, so that a change in the machine's speed meets all alike. For each of the running `totals`, it
 * gives what each view added to it in a mean pass.
 */
async function round<Name extends string>(
  decoder: Decoder,
  clip: Clip,
  paths: Record<View, Path[]>,
  directions: number,
  totals: () => Record<Name, number>,
): Promise<Record<Name, Figures>> {
  const names = Object.keys(totals()) as Name[];
  const sums = Object.fromEntries(names.map((name) => [name, { whole: 0, still: 0, turning: 0 }]));
  for (let direction = 0; direction < directions; direction++) {
    for (const view of VIEWS) {
      const before = totals();
      await play(decoder, clip, paths[view][direction]);
      const after = totals();
      for (const name of names) sums[name][view] += (after[name] - before[name]) / directions;
    }
  }
  return sums as Record<Name, Figures>;
}

function medians(rounds: Figures[]): Figures {
  return Object.fromEntries(VIEWS.map((view) => [view, median(rounds.map((figures) => figures[view]))])) as Figures;
}

/** The CPU time of all threads, with a back end that makes no samples. */
async function timeFrontEnd(clip: Clip, paths: Record<View, Path[]>, runs: number): Promise<Figures[]> {
  const decoder = new Decoder({ backend: NO_SAMPLES, strict: true });
  const totals = () => {
    const { user, system } = process.cpuUsage();
    return { ms: (user + system) / 1000, samples: decoder.stats.samplesDecoded };
  };
  const rounds = [];
  for (let run = -WARM_ROUNDS; run < runs; run++) rounds.push(await round(decoder, clip, paths, YAWS.length, totals));
  const timed = rounds.slice(WARM_ROUNDS);
  return [medians(timed.map(({ samples }) => samples)), medians(timed.map(({ ms }) => ms))];
}

/** The sum of the stages' timestamp queries, and the wall time of those traced passes. */
async function timeShaders(
  backend: GpuBackend,
  clip: Clip,
  paths: Record<View, Path[]>,
  { runs, brief }: RegionPlan,
): Promise<Figures[]> {
  const decoder = new Decoder({ backend, strict: true });
  await play(decoder, clip, paths.turning[0]);
  let shaders = 0;
  backend.onSpan = ({ start, end }) => {
    shaders += end - start;
  };
  const totals = () => ({ shaders, wall: performance.now() });
  const rounds = [];
  while (rounds.length < (brief ? 1 : runs))
    rounds.push(await round(decoder, clip, paths, brief ? BRIEF_YAWS : YAWS.length, totals));
  return [medians(rounds.map(({ shaders }) => shaders)), medians(rounds.map(({ wall }) => wall))];
}

/** Prints a table for each stream. */
export async function benchRegions(plan: RegionPlan): Promise<void> {
  const { gpu } = await openNodeGpu();
  for (const { name, path } of plan.sources) {
    const clip = await loadClip({ name, source: readFileSync(path) });
    const { paths, rate } = await pathsOf(clip);
    const [samples, frontEnd] = await timeFrontEnd(clip, paths, plan.runs);
    const backend = await GpuBackend.create(gpu);
    const [shaders, wall] = await timeShaders(backend, clip, paths, plan).finally(() => backend.close());

    console.log(`\n${name} at ${rate.toFixed(0)} Hz, warm on ${backend.description}, in ms a picture:\n`);
    console.log('| View | Share decoded | Front end | Shaders | Wall time | Target |\n|---|---|---|---|---|---|');
    for (const view of VIEWS) {
      const ratio = (figures: Figures): number => figures[view] / figures.whole;
      const times = [frontEnd, shaders, wall].map(
        (figures) => `${(figures[view] / clip.packets.length).toFixed(2)} (${ratio(figures).toFixed(2)})`,
      );
      const target = TARGETS[view];
      const verdict = target
        ? `${target}: ${Math.max(ratio(frontEnd), ratio(shaders)) <= target ? 'met' : 'missed'}`
        : '';
      console.log(`| ${[view, ratio(samples).toFixed(2), ...times, verdict].join(' | ')} |`);
    }
  }
}
