// Decodes the packets of one codec with the browser's own decoder, through WebCodecs.
import { Channel } from '../../base/channel.js';
import { isSupportedNatively } from '../../base/platform/native.js';
import { Signal } from '../../base/promises.js';
import { type AnyCodec, isOwnCodec } from '../../bitstream/any-codec.js';
import type { Colour } from '../../codecs/common/usability.js';
import type { AnyTrack } from '../../container/any-media.js';
import { Chunker } from './native-chunks.js';
import { configAt, frameDurationOf, noDecoderFor, streamColourOf } from './native-config.js';
import { pictureOf } from './native-picture.js';
import type { Coded, Lookahead } from './packets.js';
import type { Picture } from './pictures.js';

const MAX_QUEUED = 4;
/** A decoder that has taken this many pictures and given none has failed without saying so. */
const MAX_SWALLOWED = 48;
/** A programme stream stamps only some pictures. These microseconds keep a made-up timestamp off the real ones. */
const OFF_BEAT = 100;

export interface NativeOptions {
  codec: AnyCodec;
  track(): AnyTrack;
  /** Whether the packet is no longer for this decoder. */
  endsAt(packet: Coded): boolean;
  optimizeForLatency: boolean;
  signal: AbortSignal;
}

export class NativeDecoding {
  private readonly chunker = new Chunker();
  /** For packets with no timestamps: how long each lasts, and the time of the next, which counts those left out too. */
  private frameDuration = 0;

  constructor(
    private readonly packets: Lookahead<Coded>,
    private readonly options: NativeOptions,
    private counted: number,
  ) {}

  /**
   * Decodes from the next entry point on. It throws whatever the browser reports, after the pictures that came before,
   * and may then be called again.
   */
  async *pictures(): AsyncGenerator<Picture> {
    const { chunker, packets } = this;
    const { codec, track, endsAt, optimizeForLatency, signal } = this.options;
    const waiting = new Set<VideoFrame>();
    let streamColour: Colour | undefined;
    /** The timestamps that were made up for chunks. Frames come in another order, so their times are counted again. */
    const madeUp = new Set<number>();
    /** The packets from the latest entry point on, until its frame has come. An earlier packet's failure spares them. */
    let spared: { packets: Coded[]; timestamp: number; counted: number } | undefined;
    let [swallowed, nextTime] = [0, 0];
    let failure: { error: unknown } | undefined;
    const changed = new Signal();
    const outputs = new Channel<{ frame: VideoFrame; colour: Colour | undefined }>(({ frame }) => {
      waiting.delete(frame);
      changed.notify();
    });
    const stop = (error: unknown): void => {
      failure ??= { error };
      outputs.end();
      changed.notify();
    };
    const output = (frame: VideoFrame): void => {
      swallowed = 0;
      if (frame.timestamp === spared?.timestamp) spared = undefined;
      waiting.add(frame);
      outputs.push({ frame, colour: streamColour });
    };
    const decoder = new VideoDecoder({ output, error: stop });
    decoder.addEventListener('dequeue', () => changed.notify());
    const abort = (): void => stop(signal.reason);
    signal.addEventListener('abort', abort);

    let configured: string | undefined;
    /** Returns whether the decoder starts afresh. */
    const configure = async (packet: Coded): Promise<boolean> => {
      const config = { ...configAt(packet, chunker.parameterSets, track()), optimizeForLatency };
      if (JSON.stringify(config) === configured) return false;
      if (!(await isSupportedNatively(config)))
        throw isOwnCodec(codec) ? new Error(`it does not take ${config.codec}`) : noDecoderFor(config.codec);
      if (configured) await decoder.flush();
      else nextTime = this.counted;
      configured = JSON.stringify(config);
      streamColour = streamColourOf(codec, chunker.parameterSets);
      decoder.configure(config);
      return true;
    };
    const feed = async (): Promise<void> => {
      chunker.restart();
      for (let packet = await packets.peek(); packet && !endsAt(packet); packet = await packets.peek()) {
        while (!failure && decoder.decodeQueueSize + waiting.size >= MAX_QUEUED) await changed.next();
        if (failure) return;
        packets.take();
        const chunk = chunker.chunkOf(packet);
        if (!chunk) {
          if (!configured) this.counted += this.frameDuration;
          continue;
        }
        if (chunk.key) this.frameDuration = frameDurationOf(codec, chunker.parameterSets);
        let { timestamp = Math.round(this.counted) + OFF_BEAT, duration } = packet;
        while (madeUp.has(timestamp)) timestamp++;
        if (chunk.key && configured) spared = { packets: [], timestamp, counted: this.counted };
        if (spared && spared.packets.push(packet) > MAX_SWALLOWED) spared = undefined;
        const fresh = (chunk.closed || !configured) && (await configure(packet));
        if (packet.timestamp === undefined) madeUp.add(timestamp);
        // A chunk that gives no frame, such as a second field, would stay for ever.
        if (madeUp.size > 2 * MAX_SWALLOWED) madeUp.delete(Math.min(...madeUp));
        this.counted = (packet.timestamp ?? this.counted) + (duration ?? this.frameDuration);
        if (isOwnCodec(codec) && ++swallowed > MAX_SWALLOWED) throw new Error('it gives no frames');
        // To WebCodecs, only an IDR picture is a key frame of H.264, though decoding may start at others.
        const type = (codec === 'avc' ? chunk.closed || fresh : chunk.key) ? 'key' : 'delta';
        decoder.decode(new EncodedVideoChunk({ type, timestamp, duration, data: chunk.data(fresh) }));
      }
    };
    // What came before a fault of the input is still shown.
    const drain = async (): Promise<void> => (decoder.state === 'configured' && !failure ? decoder.flush() : undefined);
    feed()
      .finally(drain)
      .then(() => outputs.end(), stop);
    try {
      signal.throwIfAborted();
      for await (const { frame, colour } of outputs) {
        const isCounted = madeUp.delete(frame.timestamp);
        const time = isCounted ? nextTime : frame.timestamp;
        nextTime = time + this.frameDuration;
        const picture = pictureOf(frame, track(), chunker.said, colour);
        const timestamp = Math.round(time);
        const counted = { timestamp, duration: Math.round(nextTime) - timestamp, exactDuration: this.frameDuration };
        yield isCounted ? Object.assign(picture, counted) : picture;
      }
      if (!failure) return;
      if (spared) this.counted = spared.counted;
      packets.putBack(spared?.packets ?? []);
      throw failure.error;
    } finally {
      stop(undefined);
      signal.removeEventListener('abort', abort);
      if (decoder.state !== 'closed') decoder.close();
      for (const frame of waiting) frame.close();
    }
  }
}
