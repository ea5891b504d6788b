import type { ParallelMode } from '../codecs/common/substreams.js';

/** Totals over all that a decoder has decoded. Times are in milliseconds, summed over all threads. */
export class DecoderStats {
  pictures = 0;
  /** Those that were concealed, or that predict from such a one. */
  damagedPictures = 0;
  slices = 0;
  /** How many pairs of reference lists were built for those slices. */
  listsBuilt = 0;
  /** How many times a picture used an ALF parameter set. */
  alfSetsUsed = 0;
  /** How many jobs the slices were divided into. */
  parseJobs = 0;
  hashesChecked = 0;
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
