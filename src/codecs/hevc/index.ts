// Joins the three parts of the HEVC front end into the `Codec` that the decoder loads: headers, slice data and work
// lists.
import type { Codec } from '../common/codec.js';
import { parseSliceData } from './entropy/slice-data.js';
import { buildPicture } from './lists/build.js';
import { HevcStream } from './stream.js';

export const codec: Codec = {
  createStream: (sink) => new HevcStream(sink),
  parse: parseSliceData,
  build: buildPicture,
};
