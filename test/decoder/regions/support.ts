import { readFileSync } from 'node:fs';

/** streams/README.md says what crosses the tiles of each. */
export const TILED = ['mcts_sei', 'mcts_no_sei', 'mcts_sets', 'candidates_cross', 'vectors_cross'];

export const tiled = (name) => readFileSync(new URL(`streams/${name}.265`, import.meta.url));

/** One of the 3×2 tiles of those streams, in raster order. */
export const tile = (index) => ({ left: 256 * (index % 3), top: 64 * Math.floor(index / 3), width: 256, height: 64 });
