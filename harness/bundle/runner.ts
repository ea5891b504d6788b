// What the archive's script runs: finds a driver, works through the plan within a budget, and writes JSON as it goes.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { loadClip } from '../../dist/tools/bench/clip.js';
import { caveatsOf } from '../../dist/tools/bench/describe.js';
import { Failure, fileFailure, plural, report, say } from '../../dist/tools/cli/failure.js';
import { checkWritable } from '../../dist/tools/cli/output.js';
import { ROOT } from '../setup/shell.js';
import { goldens, goldenViews, type Stream, vectors } from '../streams.js';
import { findDriver } from './find-driver.js';
import { isForRegions, isLarge, widthOf } from './large-streams.js';
import { plan, type TimedStream } from './plan.js';
import { type Progress, runSteps, type StepRecord } from './schedule.js';

/** With unpacking, that stays within eight minutes. */
const DEFAULT_BUDGET_SECONDS = 450;
const MAX_BUDGET_SECONDS = 86_400;
const MIN_STEP_LIMIT_MS = 150_000;

const USAGE = `Usage: run [--out FILE.json] [--budget SECONDS]

Checks Shadec on this machine's GPU and times it, with the most important work first.

  --out FILE        where the results go (default: shadec-results.json)
  --budget SECONDS  when to stop (default: ${DEFAULT_BUDGET_SECONDS})`;

function readOptions(): { out: string; budgetSeconds: number; help: boolean } {
  try {
    const options = { out: { type: 'string' }, budget: { type: 'string' }, help: { type: 'boolean' } } as const;
    const {
      out = 'shadec-results.json',
      budget = DEFAULT_BUDGET_SECONDS,
      help = false,
    } = parseArgs({ options }).values;
    const budgetSeconds = Number(budget);
    if (budgetSeconds > 0 && budgetSeconds <= MAX_BUDGET_SECONDS) return { out, budgetSeconds, help };
    throw new Error(`--budget needs a positive number of seconds, up to ${MAX_BUDGET_SECONDS}`);
  } catch (error) {
    throw new Failure(`${(error as Error).message}\n${USAGE}`);
  }
}

async function withCodec(stream: Stream): Promise<TimedStream> {
  try {
    const { packets } = await loadClip({ name: stream.name, source: readFileSync(stream.path) }, { frames: 1 });
    return { ...stream, codec: packets[0].config.codec };
  } catch (error) {
    throw fileFailure('read', stream.path, error);
  }
}

/** An archive that was made without the vectors has only its goldens, of which it times the widest of each codec. */
async function timedStreams(): Promise<TimedStream[]> {
  const large = vectors.filter(isLarge);
  if (large.length) return Promise.all(large.map(withCodec));
  const all = await Promise.all(goldens.toSorted((a, b) => widthOf(b) - widthOf(a)).map(withCodec));
  return all.filter((stream) => stream === all.find(({ codec }) => codec === stream.codec));
}

function describeStep({ name, outcome, seconds = 0, error, report }: StepRecord): string {
  const speed = report?.results[0]?.warm.picturesPerSecond.toFixed(1);
  return `${name}: ${outcome} after ${seconds.toFixed(0)} s${speed ? `; ${speed} pictures a second, warm` : ''}${error ? `\n${error}` : ''}`;
}

/** Resolves to the exit status. */
async function main(scratch: string): Promise<number> {
  const { out, budgetSeconds, help } = readOptions();
  if (help) {
    console.log(USAGE);
    return 0;
  }
  checkWritable(out);
  // Node's clock starts with the process.
  const deadline = 1000 * budgetSeconds;
  const cores = availableParallelism();
  const views = goldenViews.map((view) => ({ ...view, name: `${view.name}, layer set ${view.outputLayerSet}` }));
  const steps = plan([...goldens, ...views], await timedStreams(), cores, [
    ...vectors.filter(isForRegions),
    ...goldens,
  ]);
  // Mesa prints errors when it has no runtime folder.
  const env = { ...process.env, XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR || scratch };
  const { chosen, tried } = findDriver({ env, scratch, loaders: join(ROOT, 'lib/loaders') }, deadline);

  const facts = join(ROOT, 'build.json');
  const heading = {
    build: existsSync(facts) ? JSON.parse(readFileSync(facts, 'utf8')) : undefined,
    date: new Date().toISOString(),
    machine: { cpu: cpus()[0]?.model, cores, memoryBytes: totalmem(), kernel: release(), node: process.version },
    adapter: chosen,
    driversTried: tried,
    budgetSeconds,
  };
  let described = 0;
  const write = (progress: Progress): void => {
    try {
      writeFileSync(
        out,
        `${JSON.stringify({ ...heading, seconds: performance.now() / 1000, ...progress }, undefined, 2)}\n`,
      );
    } catch (error) {
      say(fileFailure('write', out, error).message);
    }
    const ended = progress.steps.filter(({ outcome }) => outcome !== 'running');
    while (described < ended.length) say(describeStep(ended[described++]));
  };
  if (!chosen) {
    write({ steps: [], leftOut: steps.map(({ name }) => name) });
    const attempts = tried.map(({ driver, outcome }) => `\n${driver}: ${outcome}`).join('');
    const advice = "\nInstall the GPU's Vulkan driver, or name its manifest in VK_ICD_FILENAMES.";
    throw new Failure(`no adapter was found${performance.now() >= deadline - 1 ? ' in time' : ''}${attempts}${advice}`);
  }
  for (const line of [`WebGPU on ${chosen.adapter}, for at most ${budgetSeconds} s`, ...caveatsOf(chosen)]) say(line);

  const stopping = new AbortController();
  setTimeout(() => stopping.abort(), Math.max(0, deadline - performance.now())).unref();
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stopping.abort());
  const { steps: records, leftOut } = await runSteps(steps, {
    env: { ...env, ...chosen.variables },
    signal: stopping.signal,
    stepLimitMs: Math.max(MIN_STEP_LIMIT_MS, deadline / 3),
    onProgress: write,
  });

  say(`Wrote ${out}${leftOut.length ? `, which names ${plural(leftOut.length, 'part')} as left out` : ''}`);
  if (!records.some(({ report }) => report?.results.length)) say('Nothing was timed: give it a larger --budget');
  if (records.some(({ outcome }) => outcome === 'failed')) return 1;
  if (records[0]?.outcome !== 'passed') throw new Failure('it was stopped before every golden was checked');
  return 0;
}

const scratch = mkdtempSync(join(tmpdir(), 'shadec-'));
process.exitCode = await main(scratch).catch((error) => report(error));
rmSync(scratch, { recursive: true, force: true });
