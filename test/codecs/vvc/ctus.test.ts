import { expect, test } from 'vitest';
import { buildCtus } from '../../../src/codecs/vvc/lists/ctus.js';
import { Ctu } from '../../../src/work/layouts/filter.js';
import { get } from '../../../src/work/record.js';

/** For two CTUs side by side, each its own slice, tile and subpicture: whether each is closed towards the other. */
function closedSides({ subpictures = [true, true], slices = true, tiles = true }) {
  const layout = {
    widthInCtus: 2,
    heightInCtus: 1,
    subpictures: subpictures.map((filterAcross) => ({ filterAcross })),
    pps: { partitioning: { filterAcrossSlices: slices, filterAcrossTiles: tiles } },
  };
  const { ctus } = buildCtus(
    {
      picture: { layout },
      slices: [0, 1].map((x) => ({
        place: { subpicture: x, segments: [{ left: x, top: 0, right: x + 1, bottom: 1, tile: x }] },
      })),
      parsed: [0, 1].map(() => [{ ctus: new Int32Array(Ctu.Words) }]),
    },
    [0, 1],
  );
  const [left, right] = [0, Ctu.Words].map((at) => get(ctus, at, Ctu.Closed));
  expect([left | 0b000_100_000, right | 0b000_001_000]).toEqual([0b111_101_111, 0b111_101_111]);
  return [(left >> 5) & 1, (right >> 3) & 1];
}

test('slices and tiles close an edge from both sides, and a subpicture only from its own', () => {
  expect(closedSides({})).toEqual([0, 0]);
  expect(closedSides({ slices: false })).toEqual([1, 1]);
  expect(closedSides({ tiles: false })).toEqual([1, 1]);
  expect(closedSides({ subpictures: [false, true] })).toEqual([1, 0]);
  expect(closedSides({ subpictures: [true, false] })).toEqual([0, 1]);
});
