// A slice's tiles are gathered into as few jobs as keep the workers busy.
import { expect, test } from 'vitest';
import { chooseGrains, splitJob } from '../../src/workers/split.js';

/** The indices of each job's tiles. */
function jobsOf(sizes: number[], workers: number, minJobBytes?: number): string {
  const substreams = sizes.map((size, index) => ({ index, size, segment: {} }));
  const data = new Uint8Array(sizes.reduce((sum, size) => sum + size));
  const jobs = splitJob({ substreams, data }, { ...chooseGrains(true, workers, minJobBytes), lanes: workers });
  return jobs.map((job) => job.substreams.map(({ index }) => index).join('')).join(' ');
}

test.each([
  [Array(8).fill(500), 2, '0123 4567'],
  [Array(8).fill(500), 4, '01 23 45 67'],
  [[1400, 1400, 600, 600], 2, '0 123'],
  [[3000, 400, 400, 400], 2, '0 123'],
  [[100, 100, 100], 2, '012'],
  [Array(4).fill(20_000), 2, '0 1 2 3'],
])('tiles of %j bytes for %i workers are the jobs %s', (sizes, workers, expected) => {
  expect(jobsOf(sizes, workers)).toBe(expected);
});

test('minJobBytes alone decides, if it is given', () => {
  expect(jobsOf(Array(4).fill(500), 2, 0)).toBe('0 1 2 3');
});
