// `npm run experiment`: replays one stage of one picture with each of several kernels.
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { SHAPES } from '../dist/backends/gpu/shapes.js';
import { loadClip } from '../dist/tools/bench/clip.js';
import { openNodeGpu } from '../dist/tools/cli/backend.js';
import { columns } from '../dist/tools/cli/columns.js';
import { Failure, plural, report, say } from '../dist/tools/cli/failure.js';
import { Input } from '../dist/tools/cli/input.js';
import { capturePicture, isolateStage, type Kernel, Workbench } from '../dist/tools/experiment/index.js';
import { type Candidate, runTrial, sweptLanes, type TrialResult } from '../dist/tools/experiment/trial.js';
import { median } from './bench/statistics.js';
import { readShader } from './read-shader.js';

const USAGE = `Usage: npm run experiment -- STREAM --picture N --stage KERNEL [OPTIONS]

  --picture N    the picture, counted from 0 in decoding order
  --stage KERNEL ${Object.keys(SHAPES).join(', ')}
  --chroma       take the chroma stage of a kernel that serves both planes
  --shader FILE  also run this WESL or WGSL in the kernel's place; may be given several times
  --sweep        run each shader at several workgroup sizes
  --link FILE    only print the WGSL of a WESL file
  --repeats N    runs in each timed batch (default: enough for about 0.1 s)
  --rounds N     batches for each shader (default: 7)
  --json         print one object in place of the table`;

const FLAGS = {
  picture: { type: 'string' },
  stage: { type: 'string' },
  chroma: { type: 'boolean' },
  shader: { type: 'string', multiple: true },
  sweep: { type: 'boolean' },
  repeats: { type: 'string' },
  rounds: { type: 'string', default: '7' },
  link: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

function misuse(message: string): never {
  throw new Failure(`${message}\n${USAGE}`);
}

function split() {
  try {
    return parseArgs({ options: FLAGS, allowPositionals: true });
  } catch (error) {
    return misuse((error as Error).message.split(/\.\s/)[0]);
  }
}

function wholeNumber(flag: string, text = ''): number {
  return /^\d+$/.test(text) ? Number(text) : misuse(`--${flag} needs a whole number`);
}

async function listCandidates(kernel: Kernel, paths: string[], sweep: boolean): Promise<Candidate[]> {
  const { lanes, laneStep } = SHAPES[kernel];
  if (sweep && !laneStep) throw new Failure(`the workgroup size of ${kernel} is fixed at ${lanes}`);
  const shaders: { shader: string; code?: string }[] = [{ shader: 'built in' }];
  for (const path of paths) shaders.push({ shader: basename(path), code: await readShader(path) });
  const sizes = sweep ? sweptLanes(kernel) : [lanes];
  return shaders.flatMap((shader) => sizes.map((lanes) => ({ ...shader, lanes })));
}

function printTable(results: TrialResult[]): void {
  const rows = results.map(({ shader, lanes, digest, exact, ms }) => [
    shader,
    String(lanes),
    Math.min(...ms).toFixed(4),
    median(ms).toFixed(4),
    (Math.min(...ms) / Math.min(...results[0].ms)).toFixed(2),
    `${digest} ${exact ? 'exact' : 'WRONG'}`,
  ]);
  rows.unshift(['shader', 'lanes', 'best ms', 'median ms', 'ratio', 'digest']);
  console.log(columns(rows));
}

/** Resolves to the exit status. */
async function main(): Promise<number> {
  const { values, positionals } = split();
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  if (values.link !== undefined) {
    console.log(await readShader(values.link));
    return 0;
  }
  if (positionals.length !== 1) misuse('name one stream');
  const picture = wholeNumber('picture', values.picture);
  const kernel = Object.hasOwn(SHAPES, values.stage ?? '')
    ? (values.stage as Kernel)
    : misuse('--stage needs a kernel');
  const repeats = values.repeats === undefined ? undefined : wholeNumber('repeats', values.repeats);
  const rounds = wholeNumber('rounds', values.rounds) || misuse('--rounds is at least 1');
  const candidates = await listCandidates(kernel, values.shader ?? [], values.sweep ?? false);
  const { packets } = await loadClip(
    { name: positionals[0], source: new Input(positionals[0]).source },
    { frames: picture + 1 },
  );
  const stage = isolateStage(await capturePicture(packets, picture), kernel, values.chroma ? 1 : undefined);

  const bench = await Workbench.create((await openNodeGpu()).gpu);
  if (process.stderr.isTTY) say(`Timing ${plural(candidates.length, 'shader')} on ${bench.description}`);
  const measured = await runTrial(bench, stage, candidates, rounds, repeats).finally(() => bench.close());
  const { description: adapter, clock } = bench;
  const stream = basename(positionals[0]);
  const records = stage.steps.reduce((sum, { count }) => sum + count, 0);
  if (values.json) console.log(JSON.stringify({ stream, picture, kernel, records, adapter, clock, ...measured }));
  else {
    console.log(`${kernel} in picture ${picture} of ${stream}${records ? `: ${plural(records, 'record')}` : ''}`);
    console.log(`${adapter}; ${clock}; ${plural(rounds, 'round')} of ${plural(measured.repeats, 'run')}`);
    console.log(`The CPU twin's digest is ${measured.twin}\n`);
    printTable(measured.results);
  }
  return measured.results.every(({ exact }) => exact) ? 0 : 1;
}

process.exitCode = await main().catch((error) =>
  report(error instanceof RangeError ? new Failure(error.message) : error),
);
