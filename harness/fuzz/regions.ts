// The fuzzer's target for regions. Damage that still parses makes another stream, with vectors that no encoder kept in
// bounds. Wherever the whole decode sees no damage, a region must have its samples.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DecodeError } from '../../dist/api/index.js';
import type { Backend } from '../../dist/backends/backend.js';
import { NalReader } from '../../src/bitstream/nal-reader.js';
import { checkRegions, VIEWERS } from '../regions/check.js';
import { ROOT } from '../setup/shell.js';
import { goldens } from '../streams.js';
import { faultAmong, LIMITS, MAX_FRAMES } from './case.js';
import type { Seed } from './mutate.js';

const TILED = join(ROOT, 'test/decoder/regions/streams');

export function loadRegionSeeds(): Seed[] {
  const paths = [
    ...readdirSync(TILED).flatMap((name) => (name.endsWith('.265') ? join(TILED, name) : [])),
    ...goldens.flatMap(({ name, path }) => (/^(erp_wrap_subpics|tiles)\b/.test(name) ? path : [])),
  ];
  return paths.sort().map((name) => {
    const bytes = readFileSync(name);
    const reader = new NalReader(Infinity);
    const starts = [...reader.push(bytes), ...reader.finish()].map(({ offset }) => offset);
    return { name: name.slice(ROOT.length), bytes, starts };
  });
}

export async function runRegionCase(bytes: Uint8Array, backend: Backend, seed: number): Promise<string | undefined> {
  const errors: unknown[] = [];
  const options = { backend, workers: 0, limits: LIMITS, onDamage: errors.push.bind(errors), onWarning: () => {} };
  try {
    await checkRegions(bytes, [{ viewer: VIEWERS[seed % VIEWERS.length], seed }], options, MAX_FRAMES);
  } catch (error) {
    // The whole decode throws its own errors as they are.
    if (!(error instanceof DecodeError)) return (error as Error).stack;
    errors.push(error);
  }
  return faultAmong(errors);
}
