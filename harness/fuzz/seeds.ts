// Says which inputs each of the fuzzer's targets mutates.
import { loadSeeds, type Seed } from './mutate.js';
import { loadReaderSeeds } from './readers.js';
import { loadRegionSeeds } from './regions.js';

export function seedsOf(target: string): Seed[] {
  if (target === 'readers') return loadReaderSeeds();
  return target === 'regions' ? loadRegionSeeds() : loadSeeds();
}
