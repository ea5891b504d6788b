// Makes the samples of an AV1, VP9 or VP8 track into packets. Each sample is one frame that is shown.

import type { Coded, CodedConfig, FrameCodec } from '../bitstream/any-codec.js';
import { isKeyFrame } from '../bitstream/key-frames.js';
import type { ReadOptions } from './media.js';
import type { Sample, SampleSource } from './samples.js';

export async function* framePackets(
  codec: FrameCodec,
  source: SampleSource,
  { start }: ReadOptions = {},
): AsyncGenerator<Coded> {
  const canStartAt = ({ data }: Sample): boolean => isKeyFrame(codec, data);
  const samples = source(start === undefined ? start : { time: start, canStartAt });
  for await (const { data, config, timestamp, duration } of samples) {
    if (data.length)
      yield { data: new Uint8Array(data), config: config as CodedConfig, timestamp, duration: duration || undefined };
  }
}
