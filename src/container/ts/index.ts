// Opens an MPEG transport stream, and seeks in it by its time stamps. Mediabunny finds no VVC in one, so video is read
// here and only audio is left to it.

import { rbspOf, withStartCodes } from '../../bitstream/annex-b.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { hevcCodecSuffix } from '../../bitstream/configuration.js';
import { type CodecName, describeNal } from '../../bitstream/nal.js';
import type { Packet, TrackConfig } from '../../bitstream/packet.js';
import { blankDescription, type Context, INTERLEAVE_BYTES } from '../context.js';
import type { Contents, VideoTrack } from '../media.js';
import type { Reader } from '../reader.js';
import { type Grid, type TransportPacket, transportPackets } from './packets.js';
import { type ElementaryStream, readProgramme, StreamType } from './programme.js';
import { DEFAULT_TICKS, ptsOf, type TimedUnit, videoUnits } from './video.js';

const CODECS: Record<number, CodecName | undefined> = { [StreamType.Hevc]: 'hevc', [StreamType.Vvc]: 'vvc' };
const OTHER_VIDEO: Record<number, string | undefined> = {
  [StreamType.Mpeg1Video]: 'MPEG-1',
  [StreamType.Mpeg2Video]: 'MPEG-2',
  [StreamType.Mpeg4Video]: 'MPEG-4',
  [StreamType.Avc]: 'AVC (H.264)',
  [StreamType.Vc1]: 'VC-1',
};
const AUDIO = [
  StreamType.Mpeg1Audio,
  StreamType.Mpeg2Audio,
  StreamType.PrivateData,
  StreamType.Aac,
  StreamType.AacLatm,
  StreamType.Ac3,
  StreamType.Eac3,
];

/** How many pictures may be shown before one that was decoded earlier, at most. */
const REORDER = 32;
/** A search looks back this far at first, and four times as far each time that it fails. */
const FIRST_STEP_BYTES = 1 << 18;

// Time stamps count ticks of 90 kHz.
const microseconds = (ticks: number): number => Math.round((ticks * 100) / 9);
const ticksOf = (time: number): number => (time * 9) / 100;

/** An HEVC SPS of more bytes than this holds the whole general profile, even with emulation prevention in it. */
const SPS_PROFILE_BYTES = 24;

/** Only HEVC's string has a profile and level here. */
function codecStringOf({ codec, parameterSets }: TrackConfig): string {
  if (codec === 'vvc') return 'vvi1';
  const sps = parameterSets.find((bytes) => describeNal(codec, bytes)?.role === 'sps');
  if (!sps || sps.length <= SPS_PROFILE_BYTES) return 'hev1';
  const r = new BitReader(rbspOf(sps));
  r.skip(4, 'sps_video_parameter_set_id');
  r.skip(3, 'sps_max_sub_layers_minus1');
  r.skip(1, 'sps_temporal_id_nesting_flag');
  return `hev1${hevcCodecSuffix(r)}`;
}

class TransportVideo {
  /** The PTS of the first picture that is shown. */
  first: number | undefined;
  codecString: string | undefined;
  encrypted = false;
  private readonly config: TrackConfig;

  constructor(
    private readonly reader: Reader,
    private readonly grid: Grid,
    private readonly pid: number,
    codec: CodecName,
    private readonly context: Context,
  ) {
    this.config = { codec, lengthSize: 0, parameterSets: [] };
  }

  /**
   * Reads up to the first random access point, to find the first time and the parameter sets. In a file it reads the
   * leading pictures too, since they are shown earlier. A live stream does not wait for them.
   */
  async open(): Promise<void> {
    const { codec, parameterSets } = this.config;
    for await (const packets of this.batches(0)) {
      const packet = packets.find(({ pid }) => pid === this.pid);
      this.encrypted = packet?.scrambled ?? false;
      if (packet) break;
    }
    if (this.encrypted) return;
    for await (const { units, randomAccess, pts } of this.units(0, false)) {
      const info = units.map(({ bytes }) => describeNal(codec, bytes));
      if (this.first !== undefined) {
        const kind = info.find((unit) => unit?.picture)?.picture;
        if (kind === 'radl') this.first = Math.min(this.first, pts);
        else if (kind !== 'rasl') break;
      } else if (randomAccess) {
        this.first = pts;
        // Some streams send their parameter sets only once, so they are kept for decoding after a seek.
        parameterSets.push(...units.filter((_, i) => /^[vsp]ps$/.test(info[i]?.role ?? '')).map(({ bytes }) => bytes));
        if (!this.reader.seekable) break;
      }
    }
    this.codecString = codecStringOf(this.config);
  }

  async *packets(origin: number, start: number | undefined): AsyncGenerator<Packet> {
    const entry =
      start !== undefined && this.reader.seekable ? await this.findEntry(origin + ticksOf(start) + 0.5) : undefined;
    let skipping = entry !== undefined;
    for await (const { units, pts } of this.units(entry?.position ?? 0, true)) {
      skipping &&= pts !== entry?.pts;
      if (!skipping)
        yield {
          data: withStartCodes(units.map(({ bytes }) => bytes)),
          config: this.config,
          timestamp: microseconds(pts - origin),
          duration: undefined,
        };
    }
  }

  /** The PTS at which the last picture ends, if it lasts as long as the one before it. */
  async end(): Promise<number | undefined> {
    for (let back = FIRST_STEP_BYTES; ; back *= 4) {
      const position = Math.max(0, (this.reader.size as number) - back);
      const times: number[] = [];
      for await (const { pts } of this.units(position, false)) times.push(pts);
      const [last, ...earlier] = times.sort((a, b) => b - a);
      if (times.length > REORDER || !position)
        return last === undefined ? last : 2 * last - (earlier[0] ?? last - DEFAULT_TICKS);
    }
  }

  private batches(position: number): AsyncGenerator<TransportPacket[]> {
    const { start, step } = this.grid;
    return transportPackets(this.reader, this.grid, start + step * Math.floor(position / step));
  }

  private units(position: number, reports: boolean): AsyncGenerator<TimedUnit> {
    return videoUnits(
      this.batches(position),
      this.pid,
      this.config.codec,
      this.first,
      reports ? this.context : { ...this.context, warn: () => {} },
    );
  }

  private async ptsAt(position: number): Promise<number> {
    for await (const packets of this.batches(position)) {
      for (const { pid, starts, payload } of packets) {
        const pts = pid === this.pid && starts ? ptsOf(payload, this.first) : undefined;
        if (pts !== undefined) return pts;
      }
    }
    return Infinity;
  }

  /** The last random access point that is shown at `target` or before, and a place some way before it. */
  private async findEntry(target: number): Promise<{ position: number; pts: number } | undefined> {
    let [low, high] = [0, this.reader.size as number];
    while (high - low > FIRST_STEP_BYTES) {
      const middle = Math.floor((low + high) / 2);
      if ((await this.ptsAt(middle)) <= target) low = middle;
      else high = middle;
    }
    for (let back = 0; ; back = 4 * back + FIRST_STEP_BYTES) {
      const position = Math.max(0, low - back);
      let found: number | undefined;
      let later = 0;
      for await (const { randomAccess, pts } of this.units(position, false)) {
        if (randomAccess && pts <= target) found = pts;
        else if (pts > target && (randomAccess || ++later > REORDER)) break;
      }
      if (found !== undefined) return { position, pts: found };
      if (!position) return undefined;
    }
  }
}

export async function openTransportStream(reader: Reader, grid: Grid, context: Context): Promise<Contents> {
  const streams = await readProgramme(transportPackets(reader, grid, grid.start));
  const videos = new Map<ElementaryStream, TransportVideo>();
  for (const stream of streams) {
    const codec = CODECS[stream.type];
    if (codec) videos.set(stream, new TransportVideo(reader, grid, stream.pid, codec, context));
  }
  for (const video of videos.values()) await video.open();
  const [main] = videos.values();
  const origin = context.absoluteTimes ? 0 : (main?.first ?? 0);
  const audioTracks = streams.some(({ type }) => AUDIO.includes(type))
    ? await (await import('./audio.js')).audioTracksOf(reader, grid, microseconds(origin), context)
    : [];
  reader.keep?.(INTERLEAVE_BYTES);

  const videoTracks = streams
    .filter(({ type }) => CODECS[type] ?? OTHER_VIDEO[type])
    .map((stream): VideoTrack => {
      const video = videos.get(stream);
      return {
        ...blankDescription(),
        codec: CODECS[stream.type],
        codecString: video?.codecString ?? OTHER_VIDEO[stream.type],
        encrypted: video?.encrypted ?? false,
        presented: { start: microseconds((video?.first ?? origin) - origin), end: Infinity },
        async *packets({ start } = {}) {
          if (video) yield* video.packets(origin, start);
        },
      };
    });
  const { seekable } = reader;
  const duration = async (): Promise<number | undefined> => {
    const end = seekable ? await main?.end() : undefined;
    return end === undefined ? end : microseconds(end - origin);
  };
  return { format: 'mpeg-ts', seekable, live: !seekable, videoTracks, audioTracks, duration };
}
