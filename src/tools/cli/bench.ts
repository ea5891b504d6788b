// `shadec bench` benchmarks each input in turn, and goes on past those that fail.
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { GpuBackend } from '../../backends/gpu/backend.js';
import { reasonOf } from '../../base/errors.js';
import { withoutPassword } from '../../container/network/faults.js';
import { type AdapterFacts, CPU_FACTS, factsOf } from '../bench/adapter.js';
import { type BenchSettings, benchmark, type Result } from '../bench/benchmark.js';
import { loadClip, type Subject } from '../bench/clip.js';
import { caveatsOf } from '../bench/describe.js';
import { openNodeGpu } from './backend.js';
import { renderResult } from './bench-text.js';
import { Failure, plural, printable, report, Status, say } from './failure.js';
import { Input } from './input.js';
import type { BenchOptions } from './options.js';
import { overwriteLine } from './progress.js';
import { version } from './version.js';

/** What `--json` prints. */
export interface BenchReport extends Partial<AdapterFacts> {
  shadec: string;
  date: string;
  node: string;
  platform: string;
  cpu: string | undefined;
  cores: number;
  /** Absent for the default. */
  workers: number | undefined;
  runs: number;
  results: Result[];
  /** Without `name`, the failure is not that of one input. */
  failures: { name?: string; error: string; status: Status }[];
}

/** The clip to take when there is no input: a golden, which the build copies into dist/bench/ with its MD5. */
function bundledSubject(): Subject {
  const read = (name: string): Buffer => readFileSync(new URL(`../../bench/${name}`, import.meta.url));
  return { ...JSON.parse(read('clip.json').toString()), source: read('clip.bin') };
}

/** Unlike `decode`, `auto` has no self-check: a GPU that decodes wrongly must fail the benchmark, and not be replaced. */
async function chooseAdapter({ backend }: BenchOptions, openGpu: BenchSettings['openGpu']): Promise<AdapterFacts> {
  if (backend === 'cpu') return CPU_FACTS;
  try {
    const opened = await openGpu();
    const facts = factsOf(opened);
    opened.close();
    return facts;
  } catch (error) {
    const reason = reasonOf(error).split('\n')[0];
    if (backend === 'gpu') throw new Failure(`cannot use WebGPU: ${reason}`);
    say(`Cannot use WebGPU (${reason}); falling back to the CPU back end`);
    return CPU_FACTS;
  }
}

/** Shows a line that the next one overwrites, if standard error is a terminal. */
function showStep(step: string): void {
  if (process.stderr.isTTY) overwriteLine(step);
}

/** Without a path, it takes the bundled clip. */
async function benchInput(path: string | undefined, options: BenchOptions, settings: BenchSettings): Promise<Result> {
  const { frames, expectedMd5 } = options;
  const input = path === undefined ? undefined : new Input(path);
  const subject = input ? { name: withoutPassword(path as string), source: input.source } : bundledSubject();
  const clip = await loadClip(subject, { ...settings.decoding, frames }).finally(() => input?.close());
  const expected = expectedMd5 === undefined ? {} : { md5: expectedMd5, overridesHashes: true };
  return benchmark({ ...clip, ...expected }, settings).finally(() => showStep(''));
}

/** Ctrl+C still ends the process, but only once the results so far are printed. */
function keepOnInterrupt(output: BenchReport, text: () => string): void {
  let interrupted = false;
  process.on('SIGINT', () => {
    if (interrupted) return;
    interrupted = true;
    output.failures.push({ error: 'interrupted before every input was measured', status: Status.Refused });
    process.stdout.write(text(), () => {
      process.removeAllListeners('SIGINT');
      process.kill(process.pid, 'SIGINT');
    });
  });
}

export async function bench(options: BenchOptions): Promise<Status> {
  const { inputs, json, runs, loops, decoding } = options;
  const print = (text: string): void => void (json || process.stdout.write(`${printable(text)}\n`));
  const output: BenchReport = {
    shadec: version(),
    date: new Date().toISOString(),
    node: process.version,
    platform: `${process.platform} ${process.arch}`,
    cpu: cpus()[0]?.model,
    cores: availableParallelism(),
    workers: decoding.workers,
    runs,
    results: [],
    failures: [],
  };
  const fail = (error: unknown, path?: string): void => {
    const name = path && withoutPassword(path);
    output.failures.push({ name, error: reasonOf(error), status: report(error, name) });
  };

  const jsonText = (): string => `${printable(JSON.stringify(output, undefined, 2))}\n`;
  if (json) keepOnInterrupt(output, jsonText);

  let gpu: ReturnType<typeof openNodeGpu> | undefined;
  const openGpu = async (): Promise<GpuBackend> => {
    gpu ??= openNodeGpu();
    return GpuBackend.create((await gpu).gpu, decoding);
  };
  const facts = await chooseAdapter(options, openGpu).catch(fail);
  if (facts) {
    Object.assign(output, facts);
    const device = facts.backend === 'gpu' ? `WebGPU on ${facts.adapter}` : 'The CPU back end';
    const workers = decoding.workers === undefined ? '' : `, ${plural(decoding.workers, 'worker')}`;
    print(`${device}; ${plural(output.cores, 'core')}${workers}; the median of ${plural(runs, 'run')}`);
    for (const caveat of caveatsOf(facts)) print(caveat);

    for (const path of inputs.length ? inputs : [undefined]) {
      const warnings = new Set<string>();
      const onWarning = (message: string): void => void warnings.add(message);
      const workerUrl = new URL('../../workers/worker.js', import.meta.url);
      const settings = { backend: facts.backend, openGpu, workerUrl, runs, loops, onStep: showStep };
      try {
        const result = await benchInput(path, options, { ...settings, decoding: { ...decoding, onWarning } });
        output.results.push(result);
        print(`\n${renderResult(result)}`);
      } catch (error) {
        fail(error, path ?? 'the bundled clip');
      }
      // Every pass gives the same warnings, so they were collected to be shown once.
      for (const message of warnings) say(`Warning: ${message}`);
    }
  }

  process.removeAllListeners('SIGINT');
  if (json) process.stdout.write(jsonText());
  // A wrong picture matters more than an unreadable file.
  const statuses = output.failures.map(({ status }) => status);
  return statuses.includes(Status.Wrong) ? Status.Wrong : (statuses[0] ?? Status.Success);
}
