// Writes a batch of packets in a container, with mediabunny.
import {
  type AudioCodec,
  BufferTarget,
  EncodedAudioPacketSource,
  EncodedPacket,
  MkvOutputFormat,
  Mp4OutputFormat,
  Output,
  type OutputFormat,
  WebMOutputFormat,
} from 'mediabunny';
import { concatenate } from '../../bitstream/annex-b.js';
import type { Batch } from './protocol.js';

/** The two kinds of segment that Media Source takes. */
export interface Muxed {
  header: Uint8Array;
  media: Uint8Array;
}

async function write({ config, packets }: Batch, codec: AudioCodec, format: OutputFormat): Promise<Uint8Array> {
  const output = new Output({ format, target: new BufferTarget() });
  const source = new EncodedAudioPacketSource(codec);
  output.addAudioTrack(source);
  await output.start();
  for (const { data, timestamp, duration } of packets)
    await source.add(new EncodedPacket(data, 'key', timestamp / 1e6, duration / 1e6), { decoderConfig: config });
  await output.finalize();
  return new Uint8Array(output.target.buffer as ArrayBuffer);
}

export const asMatroska = (batch: Batch, codec: AudioCodec): Promise<Uint8Array> =>
  write(batch, codec, new MkvOutputFormat());

/** `type` is one of the types of `formats.ts`. */
export async function mux(batch: Batch, codec: AudioCodec, type: string): Promise<Muxed> {
  if (type === 'audio/mpeg')
    return { header: new Uint8Array(), media: concatenate(batch.packets.map(({ data }) => data)) };
  // What follows the last fragment or cluster is an index, which Media Source has no use for.
  let [start, end] = [Infinity, 0];
  const note = ({ length }: Uint8Array, position: number): void => {
    [start, end] = [Math.min(start, position), position + length];
  };
  const format = type.startsWith('audio/webm')
    ? new WebMOutputFormat({ appendOnly: true, onCluster: note })
    : new Mp4OutputFormat({ fastStart: 'fragmented', onMoof: note, onMdat: note });
  const file = await write(batch, codec, format);
  return { header: file.subarray(0, start), media: file.subarray(start, end) };
}
