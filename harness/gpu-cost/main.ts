// What the kernels would cost on real GPUs, by proxies that need none. docs/gpu-cost.md says how each is made.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { plural } from '../../dist/tools/cli/failure.js';
import { reasonOf } from '../../src/base/errors.js';
import { readShader } from '../read-shader.js';
import { ROOT, say } from '../setup/shell.js';
import { TOOLS } from '../setup/tools.js';
import { hasVectors, pick, VECTORS, vectors } from '../streams.js';
import { measureChain, measureChainWaits } from './chain.js';
import { type Compiled, compile } from './compilers.js';
import { compare, isSameMesa, merge, type Results, type Rows } from './figures.js';
import { measureInterCycles } from './inter-cycles.js';
import { isKernel, isOfMainProfile, KERNELS, specialised } from './kernels.js';
import { Mesa } from './mesa.js';
import { forTerminal, intoDocument } from './report.js';
import { GOLDEN, measureTouchedBytes } from './touched.js';
import { modelTraffic } from './traffic/index.js';
import { loadWorkLists } from './work-lists.js';

const USAGE = `Usage: npm run gpu:cost -- [KERNEL | FILE.wgsl | FILE.wesl]... [OPTIONS]

With no kernel, file or stream it measures everything. It exits with 1 if a figure is worse than the recorded one.

  --stream FILE      the figures of a stream's work lists, which need no compiler; may be repeated
  --assembly FOLDER  save the 680M's assembly of each kernel
  --write            record the figures, and rewrite the tables of docs/gpu-cost.md`;

const RECORD = join(ROOT, 'harness/gpu-cost/recorded.json');
const DOCUMENT = join(ROOT, 'docs/gpu-cost.md');

const BENCHMARK_STREAM = 'dvb_4k.266';
const RECORDED_STREAMS = hasVectors ? [pick(vectors, BENCHMARK_STREAM), GOLDEN] : [GOLDEN];

const FLAGS = {
  stream: { type: 'string', multiple: true },
  assembly: { type: 'string' },
  write: { type: 'boolean' },
  help: { type: 'boolean' },
} as const;

/** WGSL by the name of its kernel or its file. */
async function readSources(names: string[]): Promise<Map<string, string>> {
  const sources = new Map<string, string>();
  for (const name of names) {
    if (isKernel(name)) sources.set(name, specialised(name));
    else if (/\.w[eg]sl$/.test(name)) sources.set(basename(name), specialised(basename(name), await readShader(name)));
    else throw new Error(`${name} is no WGSL or WESL file, and none of ${KERNELS.join(', ')}`);
  }
  return sources;
}

function only(rows: Rows, wanted: (name: string) => boolean): Rows {
  return Object.fromEntries(Object.entries(rows).filter(([name]) => wanted(name)));
}

async function measureKernels(names: string[], assemblyFolder?: string): Promise<Results & Pick<Compiled, 'radeon'>> {
  const sources = await readSources(names);
  const { version, figures, radeon } = compile(new Mesa(join(TOOLS, 'mesa')), sources);
  if (assemblyFolder) {
    mkdirSync(assemblyFolder, { recursive: true });
    for (const [name, { assembly }] of radeon) writeFileSync(join(assemblyFolder, `${name}.s`), assembly);
  }
  const kernels = only(figures, isOfMainProfile);
  const others = only(figures, (name) => !isOfMainProfile(name));
  return { mesa: version, tables: { kernels, others, cycles: await measureInterCycles(radeon) }, radeon };
}

/** With `radeon`, also what needs the 680M's code of every kernel. */
async function measureStreams(paths: string[], radeon?: Compiled['radeon']): Promise<Results['tables']> {
  const [chain, waits, bytes]: Rows[] = [{}, {}, {}];
  for (const path of paths) {
    const name = basename(path);
    const pictures = await loadWorkLists(path);
    const inter = pictures.filter(({ lists }) => lists.references.length);
    chain[name] = measureChain(pictures[0]);
    if (radeon) waits[name] = measureChainWaits(pictures[0], radeon);
    if (inter.length) bytes[name] = modelTraffic(inter);
  }
  return { chain, waits, bytes, touched: radeon && (await measureTouchedBytes(radeon)) };
}

/** Leaves out the files and streams that are somebody's experiment, and so have no place in the record. */
function recordable({ mesa, tables }: Results, streams: string[]): Results {
  const isOurs = (name: string): boolean =>
    RECORDED_STREAMS.some(({ path }) => basename(path) === name && streams.includes(path));
  const { kernels = {}, chain = {}, bytes = {} } = tables;
  return {
    mesa,
    tables: { ...tables, kernels: only(kernels, isKernel), chain: only(chain, isOurs), bytes: only(bytes, isOurs) },
  };
}

function write(recorded: Results, measured: Results, whole: boolean): void {
  if (!whole && !isSameMesa(recorded, measured)) {
    throw new Error(`the record is from ${recorded.mesa}, so it must be written whole: name no kernel`);
  }
  // A whole run drops the kernels that are gone, and keeps a stream that this machine lacks.
  const record = merge(recorded, measured, (row) => !whole || row === BENCHMARK_STREAM);
  writeFileSync(DOCUMENT, intoDocument(readFileSync(DOCUMENT, 'utf8'), record));
  writeFileSync(RECORD, `${JSON.stringify(record, undefined, 2)}\n`);
}

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  const whole = !positionals.length && !values.stream;
  if (whole && !hasVectors) say(`${VECTORS} is not there, so ${BENCHMARK_STREAM} is left out`);
  const names = whole ? KERNELS : positionals;
  const streams = whole ? RECORDED_STREAMS.map(({ path }) => path) : (values.stream ?? []).map((path) => resolve(path));
  const compiled = names.length ? await measureKernels(names, values.assembly) : undefined;
  const tables = { ...compiled?.tables, ...(await measureStreams(streams, whole ? compiled?.radeon : undefined)) };
  const shown = { mesa: compiled?.mesa, tables };
  console.log(forTerminal(shown, whole));

  const measured = recordable(shown, streams);
  const recorded: Results = JSON.parse(readFileSync(RECORD, 'utf8'));
  if (values.write) {
    write(recorded, measured, whole);
    return 0;
  }
  const { faults, improved } = compare(recorded, measured);
  if (improved) say(`\n${plural(improved, 'figure')} better than recorded: --write makes that the record.`);
  if (faults.length) say(`\nNot as good as recorded:\n${faults.join('\n')}`);
  return faults.length ? 1 : 0;
}

try {
  process.exitCode = await main();
} catch (error) {
  say(`gpu:cost: ${reasonOf(error)}`);
  process.exitCode = 2;
}
