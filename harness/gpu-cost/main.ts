// What the kernels would cost on real GPUs, by proxies that need none. docs/gpu-cost.md says how each is made.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { reasonOf } from '../../src/bitstream/errors.js';
import { readShader } from '../read-shader.js';
import { ROOT, say } from '../setup/shell.js';
import { TOOLS } from '../setup/tools.js';
import { compile } from './compilers.js';
import { compare, isSameMesa, merge, type Results, type Rows } from './figures.js';
import { measureInterCycles } from './inter-cycles.js';
import { isKernel, isOfMainProfile, KERNELS, specialised } from './kernels.js';
import { Mesa } from './mesa.js';
import { forTerminal, intoDocument } from './report.js';

const USAGE = `Usage: npm run gpu:cost -- [KERNEL | FILE.wgsl | FILE.wesl]... [OPTIONS]

With no kernel or file it measures everything. It exits with 1 if a figure is worse than the recorded one.

  --assembly FOLDER  save the 680M's assembly of each kernel
  --write            record the figures, and rewrite the tables of docs/gpu-cost.md`;

const RECORD = join(ROOT, 'harness/gpu-cost/recorded.json');
const DOCUMENT = join(ROOT, 'docs/gpu-cost.md');

const FLAGS = {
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

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  const whole = positionals.length === 0;
  const sources = await readSources(whole ? KERNELS : positionals);
  const { version, figures, radeon } = compile(new Mesa(join(TOOLS, 'mesa')), sources);
  if (values.assembly) {
    mkdirSync(values.assembly, { recursive: true });
    for (const [name, { assembly }] of radeon) writeFileSync(join(values.assembly, `${name}.s`), assembly);
  }
  const others = only(figures, (name) => !isOfMainProfile(name));
  const cycles = await measureInterCycles(radeon);
  const shown: Results = { mesa: version, tables: { kernels: only(figures, isOfMainProfile), others, cycles } };
  console.log(forTerminal(shown, whole));

  // A file is somebody's experiment, and has no place in the record.
  const measured = { ...shown, tables: { ...shown.tables, kernels: only(shown.tables.kernels ?? {}, isKernel) } };
  const recorded: Results = JSON.parse(readFileSync(RECORD, 'utf8'));
  if (values.write) {
    if (!whole && !isSameMesa(recorded, measured))
      throw new Error(`the record is from ${recorded.mesa}: write it whole`);
    const record = merge(recorded, measured, () => !whole);
    writeFileSync(DOCUMENT, intoDocument(readFileSync(DOCUMENT, 'utf8'), record));
    writeFileSync(RECORD, `${JSON.stringify(record, undefined, 2)}\n`);
    return 0;
  }
  const { faults, improved } = compare(recorded, measured);
  if (improved) say(`\n${improved} figures are better than recorded; --write records them.`);
  if (faults.length) say(`\nNot as good as recorded:\n${faults.join('\n')}`);
  return faults.length ? 1 : 0;
}

try {
  process.exitCode = await main();
} catch (error) {
  say(`gpu:cost: ${reasonOf(error)}`);
  process.exitCode = 2;
}
