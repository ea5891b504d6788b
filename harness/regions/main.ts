// `npm run regions`: checks random regions of the test streams against their whole decodes.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { openBackend } from '../../dist/tools/cli/backend.js';
import { say } from '../setup/shell.js';
import { goldens, vectors } from '../streams.js';
import { checkRegions, checkRegionsOnGpu, trialsFrom, VIEWERS } from './check.js';

const USAGE = `Usage: npm run regions -- [--backend gpu|cpu] [--seeds N] [--first-seed N] [--frames N]
                         [--workers N] [--no-shared-memory] [PATTERN]
PATTERN selects raw streams by "SET/NAME". The default is the streams with tiles or subpictures.`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    backend: { type: 'string', default: 'gpu' },
    seeds: { type: 'string', default: '1' },
    'first-seed': { type: 'string', default: '1' },
    frames: { type: 'string', default: 'Infinity' },
    workers: { type: 'string' },
    'no-shared-memory': { type: 'boolean' },
  },
});
const [seeds, firstSeed, frames] = [values.seeds, values['first-seed'], values.frames].map(Number);
const wanted = new RegExp(positionals[0] ?? '^regions/|subpic|/tiles|MNUT', 'i');
const streams = (vectors.length ? vectors : goldens).filter(
  ({ set, name }) => /\.(26[56]|bit|h265|hevc|bin)$/.test(name) && wanted.test(`${set}/${name}`),
);
const { backend: kind } = values;
if ((kind !== 'gpu' && kind !== 'cpu') || !(seeds >= 1 && firstSeed >= 0 && frames >= 1) || !streams.length) {
  say(USAGE);
  process.exit(2);
}

const options = {
  workers: values.workers === undefined ? undefined : Number(values.workers),
  sharedMemory: !values['no-shared-memory'],
  onWarning: () => {},
};
const gpu = kind === 'gpu' ? await openBackend(kind, options) : undefined;
let failed = 0;
for (const [index, { name, path }] of streams.entries()) {
  try {
    const bytes = readFileSync(path);
    const outcomes = [];
    for (let round = firstSeed; round < firstSeed + seeds; round++) {
      const seed = 1_000_003 * round + VIEWERS.length * index;
      const checked = gpu
        ? checkRegionsOnGpu(bytes, seed, { ...options, backend: gpu.value }, frames)
        : checkRegions(bytes, trialsFrom(seed), { ...options, backend: 'cpu' }, frames);
      outcomes.push(...(await checked));
    }
    const compared = outcomes.reduce((sum, outcome) => sum + outcome.compared, 0);
    const shares = outcomes.map(({ share }) => share.toFixed(2)).join(' ');
    console.log(`pass  ${name}: ${compared} luma samples compared; shares decoded ${shares}`);
  } catch (error) {
    failed++;
    console.log(`FAIL  ${name}: ${(error as Error).message}`);
  }
}
console.log(`${streams.length - failed} of ${streams.length} streams pass on ${gpu?.value.description ?? 'the CPU'}`);
gpu?.value.close();
process.exitCode = failed ? 1 : 0;
