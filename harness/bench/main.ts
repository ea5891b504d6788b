// `npm run bench`: measures each stream, or merges saved results, and reports them. docs/benchmarking.md has the
// options, and docs/performance.md the method.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { dirname, join } from 'node:path';
import { driverEnvironment } from '../../src/tools/cli/drivers.js';
import { ensureBrowser, ensureFfmpeg, ensureLavapipe } from '../setup/install.js';
import { ROOT, say } from '../setup/shell.js';
import { writeDocuments } from './documents.js';
import { fromJson, toJson } from './format.js';
import { measure } from './measure.js';
import { type Options, parseOptions, USAGE } from './options.js';
import { renderReport } from './report.js';
import { merge, type Results, type Run, withBaseline } from './results.js';
import { buildChild, CACHE } from './subject.js';

function readResults(path: string): Results {
  return fromJson(readFileSync(path, 'utf8'), path);
}

function describeMachine(): string {
  const ffmpeg = /version (\S+)/.exec(execFileSync(ensureFfmpeg(), ['-version'], { encoding: 'utf8' }))?.[1];
  return `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}, FFmpeg ${ffmpeg}`;
}

async function runJobs({ jobs, command, out }: Options): Promise<Results> {
  const usesGpu = jobs.some(({ plan }) => plan.parts.includes('gpu') || plan.parts.includes('memory'));
  if (usesGpu && !process.env.VK_ICD_FILENAMES) Object.assign(process.env, driverEnvironment(ensureLavapipe()));
  Object.assign(process.env, driverEnvironment());
  const { parts, browsers } = jobs[0].plan;
  for (const name of parts.includes('first-frame') ? ['chromium' as const, ...browsers] : browsers)
    if (!ensureBrowser(name)) throw new Error(`${name} is not installed`);
  await buildChild();

  const now = new Date().toISOString();
  const run: Run = { command, date: now.slice(0, 10), machine: describeMachine(), errors: [] };
  const results: Results = { runs: [run], streams: {} };
  const path = out ?? join(CACHE, `${now.slice(0, 19).replaceAll(':', '')}.json`);
  const save = (): void => writeFileSync(path, toJson(results));
  mkdirSync(dirname(path), { recursive: true });
  save();
  say(`Results so far are kept in ${path}`);

  for (const { source, plan } of jobs) {
    await measure(source, plan, (result) => {
      results.streams[source.name] = result;
      save();
    }).catch((error: Error) => {
      say(`${source.name}: ${error.message}`);
      run.errors.push(`${source.name}: ${error.message}`);
      process.exitCode = 1;
      save();
    });
  }
  return results;
}

async function main(options: Options): Promise<void> {
  if (options.regions) return (await import('./regions.js')).benchRegions(options.regions);
  const baseline = options.baseline === undefined ? undefined : readResults(options.baseline);
  const measured = options.from.length ? merge(options.from.map(readResults)) : await runJobs(options);
  const results = baseline ? withBaseline(measured, baseline) : measured;
  console.log(options.json ? toJson(results) : renderReport(results));
  if (!options.write) return;
  if (process.exitCode) throw new Error('a stream failed, so docs/performance.md is left as it was');
  writeDocuments(join(ROOT, 'docs'), results);
  say('Wrote docs/performance.md, its chart and its data files');
}

let options: Options;
try {
  options = parseOptions(process.argv.slice(2));
} catch (error) {
  say(`${(error as Error).message}\n${USAGE}`);
  process.exit(2);
}
await main(options).catch((error: Error) => {
  say(error.message);
  process.exitCode = 1;
});
