import { expect, test } from 'vitest';
import { check } from '../../dist/tools/inspect/index.js';
import { goldens, pick, readFrameMd5s } from '../../harness/streams.js';
import { bytesOf, joined, unitsOf } from '../support/edit.js';
import { outcomeOf } from '../support/frames.js';

const withStrayBytes = (name) =>
  joined(
    unitsOf(bytesOf(name)).map(({ role, bytes }) => ({
      bytes: role === 'slice' ? Uint8Array.of(...bytes, 0x12, 0, 0, 3, 1, 0xff) : bytes,
    })),
  );

const SPLIT = { workers: 2, minJobBytes: 0 };

test.each([
  ['tiny.266', {}],
  ['tiny.265', { optimizeForLatency: true }],
  ['tiles_wpp.266', SPLIT],
  ['tiles.266', SPLIT],
  ['tiles.265', SPLIT],
  ['wpp_dependent_slices.265', SPLIT],
])('%s with bytes after each slice is exact, with one warning', async (name, options) => {
  expect(await outcomeOf(withStrayBytes(name), { strict: true, ...options })).toEqual({
    md5s: readFrameMd5s(pick(goldens, name)),
    damage: [],
    warnings: [expect.stringContaining('stray bytes')],
  });
});

test.each(['tiny.266', 'tiny.265'])('check reports them in each picture of %s', async (name) => {
  const violations = await check(withStrayBytes(name));
  expect(violations.map(({ rule, picture }) => [rule, picture])).toEqual(
    [0, 1, 2, 3, 4].map((picture) => ['substream-end', picture]),
  );
});
