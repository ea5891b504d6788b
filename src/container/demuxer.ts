// Adapts mediabunny, which demuxes MP4, Matroska and the audio of MPEG-TS, to Shadec's readers, tracks and errors.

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
import type { Packet, TrackConfig } from '../bitstream/packet.js';
import { colourOfSpace } from '../metadata/colour.js';
import { blankDescription, type Context, checkHeld, INTERLEAVE_BYTES } from './context.js';
import type { AudioSupport, AudioTrack, Contents, MediaFormat, VideoDescription, VideoTrack } from './media.js';
import { chunksOf, type Reader, readRange } from './reader.js';

/** The demuxer rounds its reads up by less than this. */
const PREFETCH_BYTES = 1 << 20;

/** What Shadec reads of a video track by itself. */
export interface TrackDetails extends Partial<VideoDescription> {
  /** Absent for another codec. */
  configOf?(packet: EncodedPacket): TrackConfig | Promise<TrackConfig>;
  /** How many packets the index lists, if it lists all. */
  packetCount?: number;
}

/** After a seek, audio starts this many microseconds early, because its decoder needs what comes before. */
const AUDIO_PREROLL = 100_000;

// Mediabunny's log level is global, so all demuxers share the count of those that need it silent.
let opening = 0;
let callersLevel = Logging.level;

/** Mediabunny warns on the console that VVC is unsupported, so it is kept quiet while it reads the headers. */
async function quietly<T>(action: () => Promise<T>): Promise<T> {
  if (opening++ === 0) [callersLevel, Logging.level] = [Logging.level, LogLevel.Silent];
  try {
    return await action();
  } finally {
    if (--opening === 0) Logging.level = callersLevel;
  }
}

export class Demuxer {
  private readonly input: Input;

  /** It sees the input from the byte `start` on. */
  constructor(
    private readonly reader: Reader,
    formats: InputFormat[],
    private readonly context: Context,
    start = 0,
  ) {
    const handleUnhandledError = (): void => {};
    const chunks = chunksOf(reader, start);
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      const { value } = await chunks.next();
      if (value) controller.enqueue(value);
      else controller.close();
    };
    const source = reader.seekable
      ? new CustomSource({
          getSize: () => (reader.size as number) - start,
          async read(from, to) {
            if (to - from > PREFETCH_BYTES) checkHeld(to - from, 'a packet or header', context);
            return readRange(reader, start + from, start + to);
          },
          prefetchProfile: 'fileSystem',
          handleUnhandledError,
        })
      : new ReadableStreamSource(new ReadableStream({ pull }, { highWaterMark: 0 }), {
          maxCacheSize: INTERLEAVE_BYTES,
          handleUnhandledError,
        });
    this.input = new Input({ source, formats });
    context.signal.addEventListener('abort', () => this.input.dispose());
  }

  /** `details` are by track id. */
  contents(format: MediaFormat, details: Map<number, TrackDetails>): Promise<Contents> {
    const { input, reader } = this;
    const { seekable } = reader;
    return this.guard(async () => {
      const videos = await quietly(() => input.getVideoTracks());
      const videoTracks = await Promise.all(videos.map((track) => this.videoTrack(track, details.get(track.id) ?? {})));
      const duration = async (): Promise<number | undefined> => {
        const edited = videoTracks[0]?.presented.end;
        if (Number.isFinite(edited)) return edited;
        const seconds = seekable ? await input.computeDuration() : await input.getDurationFromMetadata();
        return seconds ? Math.round(1e6 * seconds) : undefined;
      };
      const live = !seekable && !(await input.getDurationFromMetadata());
      return {
        format,
        seekable,
        live,
        videoTracks,
        audioTracks: await this.audioTracks(0),
        duration: () => this.guard(duration),
      };
    });
  }

  /** `origin` is the time that becomes 0. */
  audioTracks(origin: number): Promise<AudioTrack[]> {
    return this.guard(async () => {
      const tracks = await quietly(() => this.input.getAudioTracks());
      const defaults = await Promise.all(tracks.map(async (track) => (await track.getDisposition()).default));
      const ordered = [...tracks.filter((_, i) => defaults[i]), ...tracks.filter((_, i) => !defaults[i])];
      return Promise.all(ordered.map((track) => this.audioTrack(track, origin)));
    });
  }

  private async audioTrack(track: InputAudioTrack, origin: number): Promise<AudioTrack> {
    const language = await track.getLanguageCode();
    const read = (start: number | undefined): AsyncGenerator<EncodedPacket> =>
      this.packets(track, start === undefined ? start : origin + start - AUDIO_PREROLL);
    return {
      language: language === 'und' ? undefined : language,
      name: (await track.getName()) ?? undefined,
      decoderConfig: () =>
        this.guard(async (): Promise<AudioSupport> => {
          const config = await track.getDecoderConfig();
          return config ? { config } : { reason: `the audio codec ${await track.getInternalCodecId()} is not known` };
        }),
      async *packets({ start } = {}) {
        for await (const { data, microsecondTimestamp, microsecondDuration } of read(start)) {
          yield { data, timestamp: microsecondTimestamp - origin, duration: microsecondDuration };
        }
      },
    };
  }

  private async videoTrack(
    track: InputVideoTrack,
    { configOf, packetCount, ...details }: TrackDetails,
  ): Promise<VideoTrack> {
    const { num, den } = await track.getPixelAspectRatio();
    const read = (start: number | undefined): AsyncGenerator<EncodedPacket> => this.packets(track, start);
    const { warn } = this.context;
    return {
      ...blankDescription(),
      width: await track.getCodedWidth(),
      height: await track.getCodedHeight(),
      rotation: await track.getRotation(),
      mirrored: await track.getFlip(),
      sampleAspectRatio: num > 0 && den > 0 && num !== den ? [num, den] : undefined,
      colour: configOf ? colourOfSpace(await track.getColorSpace().catch(() => undefined)) : {},
      ...details,
      async *packets({ start } = {}): AsyncGenerator<Packet> {
        if (!configOf) throw new DecodeError('unsupported', `the video codec is ${details.codecString}`);
        let last = -1;
        for await (const packet of read(start)) {
          last = packet.sequenceNumber;
          const [timestamp, duration] = [packet.timestamp, packet.duration].map((seconds) => Math.round(1e6 * seconds));
          yield {
            data: packet.data.slice(),
            config: await configOf(packet),
            timestamp,
            duration: duration || undefined,
          };
        }
        if (packetCount && last < packetCount - 1)
          warn(new DecodeError('invalid-data', `the file ends after ${last + 1} of its ${packetCount} pictures`));
      },
    };
  }

  /** One packet at a time, since reading ahead of a live stream or through a large file only takes memory. */
  private async *packets(track: InputTrack, start: number | undefined): AsyncGenerator<EncodedPacket> {
    const sink = new EncodedPacketSink(track);
    let packet = await this.guard(async () => {
      const key = start !== undefined && this.reader.seekable ? await sink.getKeyPacket((start + 1) / 1e6) : null;
      return key ?? sink.getFirstPacket();
    });
    while (packet) {
      const current: EncodedPacket = packet;
      yield current;
      packet = await this.guard(() => sink.getNextPacket(current));
    }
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
