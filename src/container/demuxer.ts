// Adapts mediabunny to Shadec's readers, tracks and errors. It describes the tracks of MP4 and Matroska, and reads the
// samples that an MP4 index lists and the audio of MPEG-TS.

import {
  CustomSource,
  type EncodedPacket,
  EncodedPacketSink,
  Input,
  type InputAudioTrack,
  type InputFormat,
  type InputTrack,
  type InputVideoTrack,
  Logging,
  LogLevel,
  ReadableStreamSource,
} from 'mediabunny';
import { DecodeError, reasonOf } from '../base/errors.js';
import { colourOfSpace } from '../metadata/colour.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from './context.js';
import type { AudioSupport, AudioTrack, VideoDescription } from './media.js';
import { chunksOf, type Reader } from './reader.js';
import { FLAGS_TRUSTED_FOR, type Sample, type SampleSource, type Seek } from './samples.js';

/** The demuxer rounds its reads up by less than this. */
const PREFETCH_BYTES = 1 << 20;

/** A track as mediabunny has it. Its `id` there is only its position, so tracks are matched by their order. */
export interface DemuxedTrack {
  /** Its samples by mediabunny's own reading. */
  samples(seek?: Seek, options?: SampleOptions): AsyncGenerator<Sample>;
  /** When its last sample ends. */
  end(): Promise<number>;
}

export interface SampleOptions {
  /** No sample from this one on is read. */
  count?: number;
  /** Is called with a sample's number before it is read, except at a seek. */
  before?(sample: number): void;
  /** Makes the sample to give from the one that was read. */
  complete?(sample: Sample, number: number): Sample;
}

/** Seconds that are less than any two pictures lie apart, and more than a time is rounded by. */
const INSTANT = 1e-6;

/** After a seek, audio starts this many microseconds early, because its decoder needs what comes before. */
const AUDIO_PREROLL = 100_000;

// Mediabunny's log level is global, so all demuxers share the count of those that need it silent.
let opening = 0;
let callersLevel = Logging.level;

/** Mediabunny complains on the console of VVC and of odd records, so it is kept quiet while it reads headers and tables. */
async function quietly<T>(action: () => Promise<T>): Promise<T> {
  if (opening++ === 0) [callersLevel, Logging.level] = [Logging.level, LogLevel.Silent];
  try {
    return await action();
  } finally {
    if (--opening === 0) Logging.level = callersLevel;
  }
}

async function describe(track: InputVideoTrack, { browserCodecs }: Context): Promise<Partial<VideoDescription>> {
  const { num, den } = await track.getPixelAspectRatio();
  // For codecs that are not played, the colours do not matter, and mediabunny may read a sample to learn them.
  const isOther = ![null, 'hevc', ...(browserCodecs ? ['avc', 'av1', 'vp9'] : [])].includes(await track.getCodec());
  return {
    width: await track.getCodedWidth(),
    height: await track.getCodedHeight(),
    rotation: await track.getRotation(),
    mirrored: await track.getFlip(),
    sampleAspectRatio: num > 0 && den > 0 && num !== den ? [num, den] : undefined,
    colour: isOther ? {} : colourOfSpace(await track.getColorSpace().catch(() => undefined)),
  };
}

/** The packets at which a seek to `time` might start, the latest first. */
async function* candidates(sink: EncodedPacketSink, time: number): AsyncGenerator<EncodedPacket> {
  const trustedFrom = (time - FLAGS_TRUSTED_FOR) / 1e6;
  for (let latest = time / 1e6 + INSTANT; ; ) {
    let packet = latest > trustedFrom ? await sink.getKeyPacket(latest) : null;
    if (!packet || packet.timestamp < trustedFrom || packet.timestamp > latest + INSTANT) {
      latest = Math.min(latest, trustedFrom);
      packet = await sink.getPacket(latest);
    }
    if (!packet || packet.timestamp > latest + INSTANT) return;
    yield packet;
    latest = packet.timestamp - 2 * INSTANT;
  }
}

function streamOf(chunks: AsyncIterator<Uint8Array>): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const { value } = await chunks.next();
    if (value) controller.enqueue(value);
    else controller.close();
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

export class Demuxer {
  private readonly input: Input;
  private readonly firstSize: number;

  /** It sees the input from the byte `start` on. */
  constructor(
    private readonly reader: Reader,
    formats: InputFormat[],
    private readonly context: Context,
    start = 0,
  ) {
    const handleUnhandledError = (): void => {};
    this.firstSize = reader.size ?? 0;
    const source = reader.seekable
      ? new CustomSource({
          getSize: () => (reader.size as number) - start,
          async read(from, to) {
            if (to - from > PREFETCH_BYTES) checkHeld(to - from, 'a packet or header', context);
            // As a stream, so that a failure in what is read ahead does not take the samples before it.
            return streamOf(chunksOf(reader, start + from, start + to, Infinity));
          },
          prefetchProfile: 'fileSystem',
          handleUnhandledError,
        })
      : new ReadableStreamSource(streamOf(chunksOf(reader, start)), {
          maxCacheSize: INTERLEAVE_BYTES,
          handleUnhandledError,
        });
    this.input = new Input({ source, formats });
    context.signal.addEventListener('abort', () => this.input.dispose());
  }

  /** The video tracks, in the order of the file. */
  videoTracks(): Promise<(DemuxedTrack & { description: Partial<VideoDescription> })[]> {
    const described = async (track: InputVideoTrack) => ({
      ...this.demuxed(track),
      description: await describe(track, this.context),
    });
    return this.guard(() => quietly(async () => Promise.all((await this.input.getVideoTracks()).map(described))));
  }

  /** The audio tracks, in the order of the file. */
  demuxedAudio(): Promise<DemuxedTrack[]> {
    return this.guard(async () =>
      (await quietly(() => this.input.getAudioTracks())).map((track) => this.demuxed(track)),
    );
  }

  /**
   * The audio tracks, with the default first. `origin` is the time that becomes 0. `sources`, in the order of the file,
   * give their samples in mediabunny's place, and `configs` their configurations.
   */
  audioTracks(
    origin: number,
    sources?: SampleSource[],
    configs?: (AudioDecoderConfig | undefined)[],
  ): Promise<AudioTrack[]> {
    return this.guard(async () => {
      const inputs = await quietly(() => this.input.getAudioTracks());
      const defaults = await Promise.all(inputs.map(async (track) => (await track.getDisposition()).default));
      const tracks = await Promise.all(
        inputs.map((track, i) =>
          this.audioTrack(track, origin, sources?.[i] ?? this.demuxed(track).samples, configs?.[i]),
        ),
      );
      return [...tracks.filter((_, i) => defaults[i]), ...tracks.filter((_, i) => !defaults[i])];
    });
  }

  /** The duration that the headers state. */
  statedDuration(): Promise<number | undefined> {
    return this.guard(
      async () => Math.round(1e6 * ((await quietly(() => this.input.getDurationFromMetadata())) ?? 0)) || undefined,
    );
  }

  private async audioTrack(
    track: InputAudioTrack,
    origin: number,
    source: SampleSource,
    known?: AudioDecoderConfig,
  ): Promise<AudioTrack> {
    const language = await track.getLanguageCode();
    return {
      language: language === 'und' ? undefined : language,
      name: (await track.getName()) ?? undefined,
      decoderConfig: () =>
        this.guard(async (): Promise<AudioSupport> => {
          const config = known ?? (await quietly(() => track.getDecoderConfig()));
          return config ? { config } : { reason: `the audio codec ${await track.getInternalCodecId()} is not known` };
        }),
      async *packets({ start } = {}) {
        const seek = start === undefined ? start : { time: origin + start - AUDIO_PREROLL, canStartAt: () => true };
        for await (const { data, timestamp, duration } of source(seek))
          yield { data, timestamp: timestamp - origin, duration };
      },
    };
  }

  private demuxed(track: InputTrack): DemuxedTrack {
    return {
      samples: (seek, options = {}) => this.samples(new EncodedPacketSink(track), seek, options),
      end: () => this.guard(async () => Math.round(1e6 * (await quietly(() => track.computeDuration())))),
    };
  }

  /** One sample at a time, since reading ahead of a live stream or through a large file only takes memory. */
  private async *samples(
    sink: EncodedPacketSink,
    seek: Seek | undefined,
    options: SampleOptions,
  ): AsyncGenerator<Sample> {
    const { count = Infinity, before, complete = (sample) => sample } = options;
    const sampleOf = ({ data, timestamp, duration, sequenceNumber }: EncodedPacket): Sample =>
      complete({ data, timestamp: Math.round(1e6 * timestamp), duration: Math.round(1e6 * duration) }, sequenceNumber);
    let packet = await this.upToCut(async () => {
      // The first request makes mediabunny parse the track's tables.
      if (this.reader.seekable) await quietly(() => sink.getFirstPacket({ metadataOnly: true }));
      const suits = (found: EncodedPacket) => found.sequenceNumber < count && seek?.canStartAt(sampleOf(found));
      if (seek && this.reader.seekable)
        for await (const found of candidates(sink, seek.time)) if (suits(found)) return found;
      before?.(0);
      return this.reader.seekable ? sink.getFirstPacket() : quietly(() => sink.getFirstPacket());
    });
    while (packet) {
      const current: EncodedPacket = packet;
      yield sampleOf(current);
      if (current.sequenceNumber + 1 >= count) return;
      before?.(current.sequenceNumber + 1);
      packet = await this.upToCut(() => sink.getNextPacket(current));
    }
  }

  /** A reader's size shrinks when it has reported a cut. Mediabunny keeps the first size, and fails at the cut. */
  private upToCut(read: () => Promise<EncodedPacket | null>): Promise<EncodedPacket | null> {
    return this.guard(() =>
      read().catch((error) => {
        const isCut = (this.reader.size ?? Infinity) < this.firstSize;
        if (!isCut || error instanceof DecodeError || this.context.signal.aborted) throw error;
        return null;
      }),
    );
  }

  private async guard<T>(action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      this.context.signal.throwIfAborted();
      throw error instanceof DecodeError
        ? error
        : new DecodeError('invalid-data', `the container is damaged: ${reasonOf(error)}`);
    }
  }
}
