// The ranges that `played` gives.
import { expect, test } from 'vitest';
import { PlayedRanges } from '../../src/player/lists.js';

test.each([
  ['stay in order', '5-6 1-2 3-4', '1-2 3-4 5-6'],
  ['join where they touch', '1-2 3-4 2-3', '1-4'],
  ['join where they overlap', '1-3 4-5 6-8 9-10 2-7', '1-8 9-10'],
  ['keep their length when a part is played again', '1-5 2-3', '1-5'],
  ['leave out a stretch with no length', '1-2 4-4', '1-2'],
])('played ranges %s', (_, stretches, expected) => {
  const played = new PlayedRanges();
  const read = (seconds) => {
    const ranges = played.upTo(1e6 * seconds);
    return Array.from({ length: ranges.length }, (_, i) => `${ranges.start(i)}-${ranges.end(i)}`).join(' ');
  };
  let whilePlaying: string;
  for (const [start, end] of stretches.split(' ').map((stretch) => stretch.split('-').map(Number))) {
    played.begin(1e6 * start);
    whilePlaying = read(end);
    played.end(1e6 * end);
  }
  expect([whilePlaying, read(100)]).toEqual([expected, expected]);
});
