// Lays the runs of a parse job end to end in one array. A message pays for each array in it, and a wavefront has
// hundreds.
import type { ParsedPart, ParsedRun } from '../codecs/common/jobs.js';
import { concatenate } from '../work/record.js';

export interface Bundle {
  words: Int32Array;
  /** The names of each part's lists, with commas between them. */
  names: string;
  /** For each run, the index of its first substream, and then the length of each list. */
  lengths: number[];
  strayBytes: boolean;
  derived: boolean;
}

export function bundle(runs: ParsedRun[]): Bundle {
  return {
    words: concatenate(runs.map(({ part }) => new Int32Array(part.ctus.buffer))),
    names: Object.keys(runs[0]?.part ?? {}).join(),
    lengths: runs.flatMap(({ first, part }) => [first, ...Object.values(part).map((list) => list.length)]),
    strayBytes: runs.some((run) => run.strayBytes),
    derived: runs.every((run) => run.derived),
  };
}

/** The parts of one slice, in decoding order. */
export function unbundle(bundles: Bundle[]): ParsedPart[] {
  const parts: Record<string, Int32Array>[] = [];
  for (const { words, names, lengths } of bundles) {
    const lists = names.split(',');
    for (let i = 0, at = 0; i < lengths.length; ) {
      const part: Record<string, Int32Array> = {};
      parts[lengths[i++]] = part;
      for (const name of lists) {
        part[name] = words.subarray(at, at + lengths[i]);
        at += lengths[i++];
      }
    }
  }
  // A part that has several substreams leaves gaps.
  return parts.flat() as unknown as ParsedPart[];
}
