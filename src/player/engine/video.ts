// Gives a media's pictures from any time on. VVC and HEVC go to the browser's decoder where it claims the stream, and
// otherwise to Shadec's. The other codecs always go to the browser's. The codec may change on the way.
import { DecodeError, reasonOf } from '../../base/errors.js';
import { isSupportedNatively } from '../../base/platform/native.js';
import { quiet } from '../../base/promises.js';
import { type AnyCodec, isOwnCodec, isOwnPacket, kindOf } from '../../bitstream/any-codec.js';
import type { CodecName } from '../../bitstream/nal.js';
import type { Packet } from '../../bitstream/packet.js';
import type { AnyMedia } from '../../container/any-media.js';
import { Decoder } from '../../decoder/decoder.js';
import type { DecoderOptions } from '../../decoder/options.js';
import type { DecoderSettings, PlayerSettings } from '../protocol.js';
import { Renditions, type Switched } from './adaptive.js';
import type { LayerChoice } from './layers.js';
import { NativeDecoding } from './native.js';
import { configAt, noDecoderFor } from './native-config.js';
import { Lookahead, parameterSetsOf } from './packets.js';
import type { Picture } from './pictures.js';

/** The browser's decoder is given up when it fails this many times with no picture between. */
const MAX_FRUITLESS = 4;
const MAX_NOTICES = 64;

export interface VideoEvents {
  warning(code: DecodeError['code'] | 'notice', message: string): void;
}

/** The packets from `first` on that one decoder takes. Those with no timestamps are timed from `shift` on. */
interface Stretch {
  packets: Lookahead<Switched>;
  first: Switched;
  shift: number;
  signal: AbortSignal;
}

function endsStretch(first: Switched, packet: Switched): boolean {
  return packet !== first && (packet.config.codec !== first.config.codec || packet.shownTo !== undefined);
}

/** Each seek starts a new decode, which gives its warnings again. The page hears each once. */
export function decoderFor(
  settings: DecoderSettings,
  events: VideoEvents,
  pace: Pick<DecoderOptions, 'optimizeForLatency' | 'picturesInFlight'> = {},
): Decoder {
  const { decoder, powerPreference, strict, limits, workerUrl } = settings;
  const notified = new Set<string>();
  return new Decoder({
    backend: decoder === 'gpu' || decoder === 'cpu' ? decoder : 'auto',
    powerPreference,
    strict,
    limits,
    workerUrl,
    paced: true,
    ...pace,
    onDamage: ({ code, message }) => events.warning(code, message),
    onWarning(message) {
      if (notified.has(message) || notified.size >= MAX_NOTICES) return;
      notified.add(message);
      events.warning('notice', message);
    },
  });
}

export class VideoSource {
  readonly renditions: Renditions;
  readonly decoder: Decoder;
  /** The codecs of Shadec's own that the browser may not have, or has failed at. */
  private readonly kept: Set<AnyCodec>;

  constructor(
    private readonly media: AnyMedia,
    private readonly settings: PlayerSettings,
    private readonly events: VideoEvents,
    readonly layers: LayerChoice,
  ) {
    const { decoder, realtime, maxLatency } = settings;
    this.renditions = new Renditions(media, decoder === 'auto');
    this.kept = new Set(decoder === 'auto' ? [] : ['vvc', 'hevc']);
    this.decoder = decoderFor(settings, events, {
      optimizeForLatency: !media.seekable && (realtime || maxLatency < Infinity),
    });
  }

  /**
   * Decodes packets that came from `renditions`. Those with no timestamps are timed from `shift` on. If a decoder fails
   * and another can take over, this throws a `worker-failure`, and the next call uses the other.
   */
  async *pictures(source: AsyncIterable<Switched>, signal: AbortSignal, shift = 0): AsyncGenerator<Picture> {
    const packets = new Lookahead(source);
    try {
      for (let first = await packets.peek(); first && !signal.aborted; first = await packets.peek()) {
        for await (const picture of this.decode({ packets, first, shift, signal })) {
          if (first.timestamp === undefined) shift = picture.timestamp + (picture.duration ?? 0);
          if (picture.timestamp > (first.shownTo ?? -Infinity)) yield picture;
          else picture.close();
        }
      }
    } finally {
      // A feed may be waiting for bytes that never come.
      quiet(packets.close());
    }
  }

  private async *decode(stretch: Stretch): AsyncGenerator<Picture> {
    const { codec } = stretch.first.config;
    this.layers.forget();
    try {
      if (!isOwnCodec(codec)) yield* this.byBrowserAlone(stretch);
      else yield* (await this.isClaimed(stretch)) ? this.byBrowser(stretch) : this.byShadec(stretch, codec);
    } catch (error) {
      const cannot = error instanceof DecodeError && /^(unsupported|limit-exceeded)$/.test(error.code);
      if (!cannot || stretch.signal.aborted || !this.renditions.giveUp(codec)) throw error;
      throw new DecodeError('worker-failure', `${error.message}; a rendition in another codec takes over`);
    }
  }

  private async isClaimed({ first }: Stretch): Promise<boolean> {
    const { codec, parameterSets } = first.config;
    // A browser's decoder gives only the base layer.
    if (this.layers.choose(this.renditions.current) || this.kept.has(codec)) return false;
    return isSupportedNatively(configAt(first, [...parameterSets, ...parameterSetsOf(first)], this.renditions.current));
  }

  private native({ packets, first, shift, signal }: Stretch): NativeDecoding {
    const { renditions, media } = this;
    const { codec } = first.config;
    let track = renditions.current;
    const options = {
      codec,
      // The next stretch's rendition is current as soon as its first packet has been looked at.
      track: () => (track = renditions.current.codec === codec ? renditions.current : track),
      endsAt: (packet: Switched) => endsStretch(first, packet),
      optimizeForLatency: !media.seekable,
      signal,
    };
    return new NativeDecoding(packets, options, shift);
  }

  private byShadec({ packets, first, shift, signal }: Stretch, codec: CodecName): AsyncGenerator<Picture> {
    const { decoder, renditions } = this;
    async function* own(): AsyncGenerator<Packet> {
      for (let packet = await packets.peek(); packet; packet = await packets.peek()) {
        if (endsStretch(first, packet) || !isOwnPacket(packet)) return;
        packets.take();
        yield packet;
      }
    }
    const hints = { ...renditions.current, codec };
    return this.layers.pictures(decoder, own(), { signal, hints }, first.timestamp === undefined ? shift : 0);
  }

  private async *byBrowser(stretch: Stretch): AsyncGenerator<Picture> {
    try {
      yield* this.native(stretch).pictures();
    } catch (error) {
      if (stretch.signal.aborted || error instanceof DecodeError) throw error;
      if (!isReclaimed(error)) this.kept.add(stretch.first.config.codec);
      const next = isReclaimed(error) ? 'it starts again' : 'Shadec takes over';
      throw new DecodeError('worker-failure', `the browser's decoder failed (${reasonOf(error)}), so ${next}`);
    }
  }

  /** WebCodecs conceals nothing and stops at damage, so a new decoder goes on from the next entry point. */
  private async *byBrowserAlone(stretch: Stretch): AsyncGenerator<Picture> {
    const { first, signal } = stretch;
    if (typeof VideoDecoder === 'undefined')
      throw noDecoderFor(configAt(first, first.config.parameterSets, this.renditions.current).codec);
    const decoding = this.native(stretch);
    let [fruitless, shown] = [0, false];
    for (let failure: string | undefined; ; ) {
      try {
        for await (const picture of decoding.pictures()) {
          [fruitless, shown] = [0, true];
          yield picture;
        }
        if (!shown && failure) throw new DecodeError('unsupported', failure);
        return;
      } catch (error) {
        if (signal.aborted || error instanceof DecodeError) throw error;
        failure = `the browser's decoder failed (${reasonOf(error)})`;
        if (isReclaimed(error)) throw new DecodeError('worker-failure', `${failure}, so it starts again`);
        // Chromium's stops when a picture tells it to forget a reference from before the place where it started.
        if (this.media.seekable && !this.renditions.needsIdr && /cra|gdr/.test(kindOf(first) ?? '')) {
          this.renditions.needsIdr = true;
          throw new DecodeError('worker-failure', `${failure} in an open GOP, so seeks start at the last IDR picture`);
        }
        if (this.settings.strict) throw new DecodeError('invalid-data', failure);
        if (++fruitless === MAX_FRUITLESS) throw new DecodeError('unsupported', failure);
        this.events.warning('invalid-data', `${failure}, so the pictures up to the next key frame are left out`);
      }
    }
  }
}

/** A browser takes back a decoder that has been idle for long, which says nothing against the stream. */
function isReclaimed(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'QuotaExceededError';
}
