// `npm run conformance`: decodes the streams of a manifest and prints a table.
import { parseArgs } from 'node:util';
import { driverEnvironment, fallbackDriver } from '../../src/tools/cli/drivers.js';
import { BrowserSession } from '../browser/session.js';
import { ensureBrowser, ensureLavapipe } from '../setup/install.js';
import { say } from '../setup/shell.js';
import { BROWSERS } from '../setup/tools.js';
import { goldens, hasVectors, type Stream, VECTORS, vectors, views } from '../streams.js';
import { decodeInChild, type Request } from './child.js';
import { isDivided } from './divided.js';
import { readFolder } from './folder.js';
import { judge, type Verdict } from './judge.js';
import { ProfileCounts, writeCounts } from './profiles.js';

const USAGE = `npm run conformance -- [--set NAME | --folder DIR] [--backend gpu|cpu] [--browser chromium|firefox]
                       [--frames N] [--jobs N] [--timeout SECONDS] [--divided] [--profiles] [--write]
                       [--workers N] [--no-shared-memory] [--no-wasm] [--min-job-bytes N] [PATTERN]`;

/** What `--write` counts. */
const RAW_SETS = ['vvc-main10', 'vvc-long', 'vvc-444', 'vvc-range', 'vvc-multilayer', 'hevc'];

function misuse(message: string): never {
  say(`${message}\nUsage: ${USAGE}`);
  process.exit(2);
}

function oneOf<T extends string>(flag: string, value: string, choices: readonly T[]): T {
  return choices.find((choice) => choice === value) ?? misuse(`--${flag} is one of: ${choices.join(', ')}`);
}

function count(flag: string, value: string): number {
  return /^[1-9]\d*$/.test(value) ? Number(value) : misuse(`--${flag} needs a positive whole number`);
}

function countFromZero(flag: string, value: string | undefined): number | undefined {
  return value === undefined ? undefined : value === '0' ? 0 : count(flag, value);
}

function readOptions() {
  const text = { type: 'string' } as const;
  const flag = { type: 'boolean' } as const;
  const { values, positionals } = parseArgs({
    options: {
      set: { type: 'string', multiple: true },
      folder: text,
      profiles: flag,
      write: flag,
      backend: text,
      browser: text,
      frames: text,
      jobs: text,
      timeout: text,
      workers: text,
      'min-job-bytes': text,
      'no-shared-memory': flag,
      'no-wasm': flag,
      divided: flag,
    },
    allowPositionals: true,
  });
  const all = values.folder === undefined ? [...goldens, ...vectors, ...views] : readFolder(values.folder);
  if (!hasVectors && !values.folder) say(`${VECTORS} is not there, so the only sets are goldens and mv-hevc`);
  const known = [...new Set(all.map(({ set }) => set))];
  const usual = values.folder !== undefined ? known : values.write ? RAW_SETS : [hasVectors ? 'vvc-main10' : 'goldens'];
  const sets = (values.set ?? usual).map((name) => oneOf('set', name, known));
  const set = values.folder ?? sets.join(', ');
  const pattern = new RegExp(positionals.join('|'), 'i');
  const streams = all.filter((stream) => sets.includes(stream.set) && pattern.test(stream.name));
  if (!streams.length) misuse(`no stream of ${set} matches ${pattern}`);

  const frames = values.frames === undefined ? undefined : count('frames', values.frames);
  const request: Request = {
    backend: oneOf('backend', values.backend ?? 'gpu', ['gpu', 'cpu']),
    frames,
    workers: countFromZero('workers', values.workers),
    sharedMemory: !values['no-shared-memory'],
    wasm: !values['no-wasm'],
    minJobBytes: countFromZero('min-job-bytes', values['min-job-bytes']),
    timeoutSeconds: count('timeout', values.timeout ?? '1800'),
  };
  const browser = values.browser === undefined ? undefined : oneOf('browser', values.browser, BROWSERS);
  return { set, matching: streams, flags: values, request, browser, jobs: count('jobs', values.jobs ?? '1') };
}

function parseOptions(): ReturnType<typeof readOptions> {
  if (process.argv.includes('--help')) {
    console.log(USAGE);
    process.exit(0);
  }
  try {
    return readOptions();
  } catch (error) {
    return misuse((error as Error).message);
  }
}

const { set, matching, flags, request, browser, jobs } = parseOptions();
const streams: Stream[] = [];
for (const stream of matching) if (!flags.divided || (await isDivided(stream.path))) streams.push(stream);
if (browser && !ensureBrowser(browser)) {
  say(`Cannot find ${browser}: install it, or name it in SHADEC_${browser.toUpperCase()}`);
  process.exit(2);
}
if (request.backend === 'gpu' && browser !== 'chromium') {
  ensureLavapipe();
  // Chosen once here, so that each stream's process need not look for itself.
  Object.assign(process.env, driverEnvironment(fallbackDriver()));
}

const width = (column: 'name' | 'size'): number => Math.max(6, ...streams.map((stream) => stream[column].length));
function printRow(name: string, size: string, frames: string, seconds: string, result: string): void {
  const numbers = `${frames.padStart(6)}  ${seconds.padStart(7)}`;
  console.log(`${name.padEnd(width('name'))}  ${size.padEnd(width('size'))}  ${numbers}  ${result}`);
}

const queue = [...streams];
const failed: Stream[] = [];
const counts = flags.profiles || flags.write ? new ProfileCounts() : undefined;
let adapter: string | undefined;
async function work(): Promise<void> {
  const session = browser && new BrowserSession(browser);
  for (let stream = queue.shift(); stream; stream = queue.shift()) {
    const start = performance.now();
    // The MD5 of a multilayer stream covers only one of its layers.
    const { outputLayerSet } = stream;
    const layered = stream.set === 'vvc-multilayer' || outputLayerSet !== undefined;
    const own = { ...request, outputLayerSet, verify: request.frames !== undefined || layered || !stream.md5 };
    const outcome = await (session ? session.decode(stream.path, own) : decodeInChild(stream.path, own));
    adapter ??= outcome.adapter;
    const seconds = ((performance.now() - start) / 1000).toFixed(1);
    const { passed, detail } = await judge(stream, outcome, request.frames).catch(
      (error): Verdict => ({ passed: false, detail: `no reference: ${error.message.split('\n')[0]}` }),
    );
    if (!passed) failed.push(stream);
    await counts?.add(stream, passed);
    const layers = outputLayerSet === undefined ? '' : `layer set ${outputLayerSet}: `;
    printRow(stream.name, stream.size, `${outcome.frames}`, seconds, `${passed ? 'pass' : 'FAIL'}  ${layers}${detail}`);
  }
  await session?.close();
}

console.log(`Set ${set}, ${request.backend} back end, in ${browser ?? 'Node'}\n`);
printRow('stream', 'size', 'frames', 'seconds', 'result');
await Promise.all(Array.from({ length: Math.min(jobs, streams.length) }, work));
const byProfile = counts?.render(adapter ?? `the ${request.backend.toUpperCase()} back end`);
if (byProfile) console.log(`\n${byProfile}`);
if (byProfile && flags.write) writeCounts(byProfile);
if (failed.length) console.log(`\nFailed: ${failed.map(({ name }) => name).join(' ')}`);
console.log(`\n${streams.length - failed.length} passed, ${failed.length} failed`);
process.exitCode = failed.length ? 1 : 0;
