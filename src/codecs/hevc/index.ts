// Joins the three parts of the HEVC front end into the `Codec` that the decoder loads: headers, slice data and work
// lists.
import type { Codec } from '../common/codec.js';
import { parseSliceData } from './entropy/slice-data.js';
import type { ParseJob } from './jobs.js';
import { buildPicture } from './lists/build.js';
import { followerOf } from './motion/parts.js';
import { HevcStream } from './stream.js';

export const codec: Codec = {
  createStream: (sink, options) => new HevcStream(sink, options),
  parse: (job: ParseJob) => parseSliceData(job, followerOf(job)),
  build: buildPicture,
};
