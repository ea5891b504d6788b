// Opens an HLS segment of packed audio: frames in no container, after an ID3 tag that gives their time (RFC 8216, 3.4).

import { ADTS, MP3 } from 'mediabunny';
import type { Context } from '../context.js';
import { Demuxer } from '../demuxer.js';
import type { AudioTrack } from '../media.js';
import { FrameSplitter } from '../pes/audio/splitter.js';
import type { Piece } from '../pes/multiplex.js';
import { bytesReader } from '../reader.js';

/** The owner of the PRIV frame whose eight bytes hold a time stamp of 33 bits, in ticks of 90 kHz. */
const TIMESTAMP_OWNER = 'com.apple.streaming.transportStreamTimestamp\0';
const TIMESTAMP_BYTES = 8;
const AC3_SYNC_WORD = '\x0b\x77';

/** An ID3v2 tag's header ends with the size of the rest, in four bytes of seven bits. */
const enum Id3 {
  Size = 6,
  HeaderBytes = 10,
}

/** Mediabunny reads no bare AC-3 or E-AC-3. `data` is cut into frames as that of a transport stream is. */
function ac3Track(data: Uint8Array, start: number, context: Context): AudioTrack {
  const splitter = new FrameSplitter({});
  const stream = { kind: 'audio', codec: 'ac3' };
  const frames = [
    ...splitter.push({ stream, position: 0, starts: true, payload: data } as Piece),
    ...splitter.split(true),
  ];
  return {
    language: undefined,
    name: undefined,
    decoderConfig: async () =>
      frames.length ? { config: frames[0].config } : { reason: 'the segment has no whole frame of AC-3' },
    async *packets() {
      if (splitter.fault) context.warn(splitter.fault);
      let time = start;
      for (const { data, seconds } of frames) {
        yield { data, timestamp: Math.round(time), duration: Math.round(1e6 * seconds) };
        time += 1e6 * seconds;
      }
    },
  };
}

/** This encoding gives one character for each byte. */
const textOf = (bytes: Uint8Array): string => new TextDecoder('latin1').decode(bytes);

export async function openPackedAudio(
  bytes: Uint8Array,
  context: Context,
): Promise<{ videoTracks: []; audioTracks: AudioTrack[]; untimed: boolean }> {
  let start = 0;
  while (textOf(bytes.subarray(start, start + 3)) === 'ID3') {
    const size = bytes.subarray(start + Id3.Size, start + Id3.HeaderBytes);
    start += Id3.HeaderBytes + size.reduce((sum, byte) => 128 * sum + byte, 0);
  }
  const owner = textOf(bytes.subarray(0, start)).indexOf(TIMESTAMP_OWNER);
  const at = owner + TIMESTAMP_OWNER.length;
  const stamp = owner < 0 ? [] : [...bytes.subarray(at, at + TIMESTAMP_BYTES)];
  const ticks = stamp.reduce((sum, byte) => (256 * sum + byte) % 2 ** 33, 0);
  const time = Math.round((ticks * 100) / 9);
  const audioTracks =
    textOf(bytes.subarray(start, start + 2)) === AC3_SYNC_WORD
      ? [ac3Track(bytes.subarray(start), time, context)]
      : await new Demuxer(bytesReader(bytes), [ADTS, MP3], context).audioTracks(-time);
  return { videoTracks: [], audioTracks, untimed: owner < 0 };
}
