// Reads a transport stream's audio through mediabunny. This module is loaded only for a stream that has audio, and it
// imports the one format by name, so that a bundler leaves mediabunny's other formats out of it.

import { MPEG_TS } from 'mediabunny';
import { TS_PACKET_BYTES } from '../../bitstream/nal-reader.js';
import type { Context } from '../context.js';
import { Demuxer } from '../demuxer.js';
import type { AudioTrack } from '../media.js';
import type { Reader } from '../reader.js';
import { type Grid, STAMPED_PACKET_BYTES } from './packets.js';

/** `origin` is the time that becomes 0, in microseconds. */
export function audioTracksOf(
  reader: Reader,
  { start, step }: Grid,
  origin: number,
  context: Context,
): Promise<AudioTrack[]> {
  // Mediabunny expects M2TS to begin at a packet's time stamp, which lies before its sync byte.
  const first = step === STAMPED_PACKET_BYTES ? (start + TS_PACKET_BYTES) % step : start;
  // Audio that cannot be read never stops the video.
  return new Demuxer(reader, [MPEG_TS], context, first).audioTracks(origin).catch(() => []);
}
