// What a decoder counts and times, for `Decoder.stats` and for traces.

import { samplesIn, wholePicture } from '../backends/planes.js';
import type { Span } from '../base/clock.js';
import type { PictureEnd } from '../codecs/common/sink.js';
import type { ParallelMode } from '../codecs/common/substreams.js';
import type { PictureWork } from '../work/picture-work.js';
import type { Finished } from '../workers/runner.js';
import type { Health } from './picture.js';

/** Totals over all that a decoder has decoded. Times are in milliseconds, summed over all threads. */
export class DecoderStats {
  pictures = 0;
  /** Those that were concealed, or that predict from such a one. */
  damagedPictures = 0;
  /** The luma samples of the pictures that have reached the back end. */
  samples = 0;
  /** How many were reconstructed: fewer with a region, whose catching up counts too. */
  samplesDecoded = 0;
  slices = 0;
  /** How many pairs of reference lists were built for those slices. */
  listsBuilt = 0;
  /** How many times a picture used an ALF parameter set. */
  alfSetsUsed = 0;
  /** How many jobs the slices were divided into. */
  parseJobs = 0;
  hashesChecked = 0;
  /** The pictures that the CPU back end made with its SIMD kernels. Its twins in TypeScript made any others. */
  simdPictures = 0;
  /** How many chunks of those pictures' steps the workers took over, through shared memory. */
  helpedChunks = 0;
  /** The pictures whose luma and chroma it made on two threads, without shared memory. */
  splitPictures = 0;
  /** The ways in which the pictures were divided into substreams. */
  modes: ParallelMode[] = [];
  /** NAL units and headers. */
  controlMs = 0;
  parseMs = 0;
  motionMs = 0;
  /** Making the work lists, motion derivation apart. */
  buildMs = 0;
  /** What only one thread can do: `controlMs`, and handing out tasks. */
  serialMs = 0;
}

export function countPicture(stats: DecoderStats, { slices, listsBuilt, mode }: PictureEnd<number>): void {
  stats.pictures++;
  stats.slices += slices;
  stats.listsBuilt += listsBuilt;
  if (!stats.modes.includes(mode)) stats.modes.push(mode);
}

export function decodedSamples({ params, areas }: PictureWork): number {
  return samplesIn(areas ?? [wholePicture(params)]);
}

/** Accounts for a finished task under a name, and returns how many milliseconds it ran. */
export type Meter = (finished: Finished, name: string) => number;

export function meterOf(stats: DecoderStats, onSpan: ((span: Span) => void) | undefined): Meter {
  return ({ track, stretches, sendMs }, name) => {
    stats.serialMs += sendMs;
    for (const [start, end] of stretches) onSpan?.({ track, name, start, end });
    return stretches.reduce((ms, [start, end]) => ms + (end - start), 0);
  };
}

/** Settling and catching up may each find a picture damaged, in either order. */
export function countDamaged(stats: DecoderStats, health: Health): void {
  if (!health.counted) stats.damagedPictures++;
  health.counted = true;
}
