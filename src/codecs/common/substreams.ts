// Describes how tiles and wavefronts divide a slice into substreams, which can be parsed apart, and finds their sizes
// from the entry points (H.266 7.4.8, H.265 7.4.7.1).
import { invalid } from '../../base/errors.js';

/** How a picture's CTUs are divided among arithmetic codewords, slices apart. */
export type ParallelMode = 'single' | 'tiles' | 'wavefronts' | 'both';

export function parallelMode(tiles: number, wavefronts: boolean): ParallelMode {
  if (tiles > 1) return wavefronts ? 'both' : 'tiles';
  return wavefronts ? 'wavefronts' : 'single';
}

/** In CTUs. `right` and `bottom` are exclusive. */
export interface CtuRect {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** The rows of CTUs in which one slice lies within one tile. Nothing is predicted across its edges. */
export interface Segment extends CtuRect {
  tile: number;
}

/** A segment, or with wavefronts one of its rows. Those of one segment share the same object. */
export interface Substream {
  /** Its place in the slice. */
  index: number;
  segment: Segment;
  top: number;
  bottom: number;
  /** In bytes without emulation prevention. −1 where the slice has no entry points, and for its last substream. */
  size: number;
}

/**
 * The size of each substream but the last. Entry points count emulation prevention bytes; `escapes` says, in ascending
 * order, before which byte of the slice's `length` bytes of data each of those stood.
 */
export function substreamSizes(entryPoints: number[], escapes: number[], length: number): number[] {
  let escapedEnd = 0;
  let passed = 0;
  let end = 0;
  return entryPoints.map((size, index) => {
    const start = end;
    escapedEnd += size;
    while (passed < escapes.length && escapes[passed] + passed < escapedEnd) passed++;
    end = escapedEnd - passed;
    if (end >= length) invalid(`entry point ${index} lies past the end of the slice data`);
    return (end - start) | 0;
  });
}
