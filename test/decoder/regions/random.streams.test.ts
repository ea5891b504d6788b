// Every valid sample of a random region is the whole decode's. `npm run regions` does the same on more and larger streams.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { checkRegions, checkRegionsOnGpu, trialsFrom, VIEWERS } from '../../../harness/regions/check.js';
import { hasVectors, pick, vectors } from '../../../harness/streams.js';
import { useBackend } from '../../support/backends.js';
import { bytesOf } from '../../support/edit.js';
import { TILED, tiled } from './support.js';

const GOLDENS = ['erp_wrap_subpics', 'tiles.265', 'tiles.266', 'cropped_8bit_low_delay', 'range_422', 'long_open_gop'];
/** Past the second random access point of the streams that have one. */
const FRAMES = 40;

async function check(bytes, options, seed) {
  const trials = trialsFrom(VIEWERS.length * seed);
  for (const { frames, compared } of await checkRegions(bytes, trials, options, FRAMES)) {
    expect(frames).toBeGreaterThan(3);
    expect(compared).toBeGreaterThan(0);
  }
}

describe.each(['cpu', 'gpu'])('random regions on the %s back end', (kind) => {
  const shared = useBackend(kind);
  const options = () => ({ backend: shared.backend, workers: 0, strict: true });
  const firstSeed = kind === 'cpu' ? 100 : 200;

  test.each(GOLDENS)('%s', (name) => check(bytesOf(name), options(), firstSeed + GOLDENS.indexOf(name)));
  test.each(TILED)('%s', (name) => check(tiled(name), options(), firstSeed + 10 + TILED.indexOf(name)));
  test.runIf(hasVectors).each(kind === 'cpu' ? ['erp_subpics_1k', 'erp_mcts_1k', 'SUBPIC_C'] : ['SUBPIC_C'])(
    '%s',
    (name) => check(readFileSync(pick(vectors, name).path), options(), firstSeed + 20),
  );
});

describe.each([
  ['shared memory', { minJobBytes: 0 }],
  ['no shared memory', { minJobBytes: 0, sharedMemory: false }],
  ['one picture in flight', { picturesInFlight: 1 }],
  ['room to keep three pictures', { limits: { maxKeptBytes: 3 * 128 * 1024 } }],
])('random regions on workers, with %s', (_, more) => {
  const options = { backend: 'cpu', workers: 2, strict: true, ...more };

  test.each(['mcts_no_sei', 'candidates_cross'])('%s', (name) => check(tiled(name), options, 300));
  test.each(['erp_wrap_subpics', 'tiles_wpp.266'])('%s', (name) => check(bytesOf(name), options, 301));
});

describe('the check on a GPU', () => {
  const shared = useBackend('gpu');

  test('names a whole decode that is wrong, and tells that only its reading was', async () => {
    const backend = Object.create(shared.backend);
    let reads = 0;
    const spoiled = (stored) => ({ ...stored, luma: stored.luma.map((sample) => sample ^ 1) });
    backend.read = (surface, use, rectangles) =>
      shared.backend.read(surface, reads++ ? use : (stored) => use(spoiled(stored)), rectangles);
    await expect(checkRegionsOnGpu(bytesOf('tiny.266'), 0, { backend, workers: 0 })).rejects.toThrow(
      /^whole, seed 0, frame 0: plane 0 .* at 0,0.*\(4096 wrong in all\); in a second read, all is right$/,
    );
  });
});
