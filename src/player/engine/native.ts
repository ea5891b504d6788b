// Decodes with the browser's own decoder, through WebCodecs. That reports no projection, so the SEI is read here.
import { Channel } from '../../base/channel.js';
import { isSupportedNatively } from '../../base/platform/native.js';
import { unescapeInPlace, withStartCodes } from '../../bitstream/annex-b.js';
import { isRandomAccess, NAL_HEADER_BYTES } from '../../bitstream/nal.js';
import type { Packet } from '../../bitstream/packet.js';
import { splitSeiMessages } from '../../bitstream/sei.js';
import type { VideoTrack } from '../../container/media.js';
import { SeiState } from '../../metadata/sei-state.js';
import { pictureOf } from './native-picture.js';
import { unitsOf } from './packets.js';
import type { Picture } from './pictures.js';

const MAX_QUEUED = 4;
/** A decoder that has taken this many pictures and given none has failed without saying so. */
const MAX_SWALLOWED = 48;

/** The configuration, if the browser claims to decode the track. A raw stream never gets one: it has no timestamps. */
export async function nativeConfig({
  codecString = '',
  width,
  height,
  bytes,
}: VideoTrack): Promise<VideoDecoderConfig | undefined> {
  // These sample entries say that the parameter sets come in the stream, which is how they are fed.
  const config = {
    codec: codecString.replace(/^hvc1/, 'hev1').replace(/^vvc1/, 'vvi1'),
    ...(width && height && { codedWidth: width, codedHeight: height }),
  };
  return !bytes && (await isSupportedNatively(config)) ? config : undefined;
}

/** Throws whatever the browser reports, after the pictures that came before. */
export async function* nativePictures(
  packets: AsyncIterable<Packet>,
  config: VideoDecoderConfig,
  track: VideoTrack,
  signal: AbortSignal,
): AsyncGenerator<Picture> {
  const waiting = new Set<VideoFrame>();
  const sei = new SeiState();
  let projection = track.projection;
  let swallowed = 0;
  let failure: { error: unknown } | undefined;
  let wake = (): void => {};
  const outputs = new Channel<VideoFrame>((frame) => {
    waiting.delete(frame);
    wake();
  });
  const stop = (error: unknown): void => {
    failure ??= { error };
    outputs.end();
    wake();
  };
  const output = (frame: VideoFrame): void => {
    swallowed = 0;
    waiting.add(frame);
    outputs.push(frame);
  };
  const decoder = new VideoDecoder({ output, error: stop });
  decoder.addEventListener('dequeue', () => wake());
  signal.addEventListener('abort', () => stop(signal.reason));

  const feed = async (): Promise<void> => {
    decoder.configure(config);
    // Nothing before the first random access point can be decoded, nor can its RASL pictures, so they are left out.
    let accessPoints = 0;
    for await (const packet of packets) {
      const units = unitsOf(packet).filter(({ layerId }) => layerId === 0);
      const kind = units.find(({ picture }) => picture)?.picture;
      const key = isRandomAccess(kind);
      accessPoints += +key;
      if (accessPoints < (kind === 'rasl' ? 2 : 1)) continue;
      const all = [...(key ? packet.config.parameterSets : []), ...units.map(({ bytes }) => bytes)];
      const messages = units
        .filter(({ role }) => role === 'prefix-sei')
        .flatMap(({ bytes }) => splitSeiMessages(unescapeInPlace(bytes.slice(NAL_HEADER_BYTES), [])));
      projection = sei.next(packet.config.codec, messages, kind === 'idr').projection ?? track.projection;
      while (!failure && decoder.decodeQueueSize + waiting.size >= MAX_QUEUED) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      if (failure) return;
      if (++swallowed > MAX_SWALLOWED) throw new Error('it gives no frames');
      decoder.decode(
        new EncodedVideoChunk({
          type: key ? 'key' : 'delta',
          timestamp: packet.timestamp ?? 0,
          duration: packet.duration,
          data: withStartCodes(all),
        }),
      );
    }
    await decoder.flush();
  };
  feed().then(() => outputs.end(), stop);
  try {
    for await (const frame of outputs) yield pictureOf(frame, track, projection);
    if (failure) throw failure.error;
  } finally {
    stop(undefined);
    if (decoder.state !== 'closed') decoder.close();
    for (const frame of waiting) frame.close();
  }
}
