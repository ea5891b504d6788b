// Presents a raw byte stream as media with one video track. It has no times and no index, so it is always read from its
// start.

import type { Coded } from '../bitstream/any-codec.js';
import type { AnyContents } from './any-media.js';
import { blankDescription, type Context } from './context.js';
import { chunksOf, type Reader } from './reader.js';

/** More than is ever read to find the format. */
const PAST_HEAD_BYTES = 4096;

export function openAnnexB(reader: Reader, context: Context): AnyContents {
  async function* bytes(): AsyncGenerator<Uint8Array> {
    let read = 0;
    for await (const chunk of chunksOf(reader, 0)) {
      read += chunk.length;
      // Once the head has been read again, nothing looks back, so an input that cannot seek need hold no bytes.
      if (read > PAST_HEAD_BYTES) reader.keep?.(0);
      yield chunk;
    }
  }

  async function* packets(): AsyncGenerator<Coded> {
    yield* (await import('./raw-packets.js')).rawPackets(bytes(), context);
  }

  const { seekable } = reader;
  return {
    format: 'annex-b',
    seekable,
    live: !seekable,
    videoTracks: [{ ...blankDescription(), bytes, packets }],
    audioTracks: [],
    duration: async () => undefined,
  };
}
