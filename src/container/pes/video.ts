// Reads one video stream of a multiplex as packets, and seeks in it by its time stamps.

import { DecodeError, unsupported } from '../../base/errors.js';
import { withStartCodes } from '../../bitstream/annex-b.js';
import { type Coded, type CodedConfig, describeUnit } from '../../bitstream/any-codec.js';
import { avcCodecString } from '../../bitstream/avc.js';
import { hevcCodecString } from '../../bitstream/configuration.js';
import { isRandomAccess } from '../../bitstream/nal.js';
import type { Context } from '../context.js';
import type { Reader } from '../reader.js';
import { tellsEyes } from '../views.js';
import { Clock, REORDER, type TimedPicture } from './clock.js';
import {
  type ElementaryStream,
  Evidence,
  type Gap,
  gapPiece,
  type Multiplex,
  type Piece,
  videoCodecOf,
} from './multiplex.js';
import { type Picture, PictureAssembler } from './pictures.js';
import { NEAR_BYTES, survey } from './survey.js';
import { microseconds, type Sample, type Stretch, Timeline, ticksOf } from './timeline.js';

/** A sample of the clock is looked for in a few bytes, which is enough where pictures are small, and then in many. */
const SAMPLE_BYTES = [16 << 10, 4 << 20];
/** The first random access point is looked for in this many bytes. */
const OPENING_BYTES = 64 << 20;
/** No more samples of the clock than these are remembered. */
const MAX_SAMPLES = 4096;

/** Where to start reading, and how many pictures come before the random access point. */
interface Entry {
  position: number;
  skipped: number;
}

/** VVC's string has no profile and level here. */
function codecStringOf({ codec, parameterSets }: CodedConfig): string {
  if (codec === 'vvc') return 'vvi1';
  if (codec === 'avc') return avcCodecString(parameterSets);
  const sps = parameterSets.find((bytes) => describeUnit('hevc', bytes)?.role === 'sps');
  return sps ? hevcCodecString(sps) : 'hev1';
}

function unitsOf({ codec, units }: Picture, roles: RegExp): Uint8Array[] {
  return units
    .map(({ bytes }) => bytes)
    .filter((bytes) => roles.test((codec && describeUnit(codec, bytes)?.role) ?? ''));
}

/** A search looks back a little at first, and four times as far each time that it fails. */
function* placesBefore(position: number): Generator<number> {
  for (let back = 0; back < position; back = 4 * back + NEAR_BYTES) yield position - back;
  yield 0;
}

export function damageOf({ message, position, harmless }: Gap): DecodeError {
  return new DecodeError(harmless ? 'unsupported' : 'invalid-data', message, { offset: position });
}

/** One pass through the file, from some place on, which turns the pieces of the video into timed pictures. */
export class Reading {
  readonly clock: Clock;
  /** The gaps after the last picture, once the file has ended. */
  lastGaps: Gap[] = [];
  private readonly assembler: PictureAssembler;

  constructor(
    readonly from: number,
    timeline: Timeline,
    seekable: boolean,
    { maxSpoolBytes, browserCodecs }: Context,
  ) {
    this.clock = new Clock(timeline, from === 0, seekable);
    this.assembler = new PictureAssembler(maxSpoolBytes, browserCodecs);
  }

  push(piece: Piece): void {
    this.assembler.push(piece);
  }

  *drain(): Generator<TimedPicture> {
    for (const picture of this.assembler.drain()) yield* this.clock.push(picture);
    this.assembler.checkSize();
  }

  *finish(): Generator<TimedPicture> {
    const { pictures, gaps } = this.assembler.finish();
    this.lastGaps = gaps;
    for (const picture of pictures) yield* this.clock.push(picture);
    yield* this.clock.flush();
  }
}

/** The stream whose stamps make a timeline. It is video, but for a programme that has only sound. */
export class TimedStream {
  readonly timeline = new Timeline();
  config: CodedConfig | undefined;
  private opened: Promise<void> | undefined;
  /** The samples of the clock so far, by the place from which each was looked for. All seeks start with the same ones. */
  private readonly samples = new Map<number, Sample>();
  private surveyed: Promise<void> | undefined;

  constructor(
    readonly stream: ElementaryStream,
    readonly multiplex: Multiplex,
    readonly reader: Reader,
    private readonly context: Context,
  ) {
    const codec = videoCodecOf(stream, context.browserCodecs);
    if (codec) this.config = { codec, lengthSize: 0, parameterSets: [] };
  }

  /** It is undefined unless the stream is video whose pictures are read. */
  get codec(): CodedConfig['codec'] | undefined {
    return this.config?.codec;
  }

  get codecString(): string {
    return this.config ? codecStringOf(this.config) : this.stream.name;
  }

  /**
   * Reads up to the first random access point, to find the first time and the parameter sets, and then its leading
   * pictures, since they are shown earlier. A live stream that states decoding times waits only until the first
   * picture to be shown is due.
   */
  open(): Promise<void> {
    this.opened ??= this.findFirst();
    return this.opened;
  }

  reading(from: number): Reading {
    return new Reading(from, this.timeline, this.reader.seekable, this.context);
  }

  /** `origin` is the time that becomes 0. */
  async *packets(origin: number, start: number | undefined): AsyncGenerator<Coded> {
    const seeks = start !== undefined && this.reader.seekable;
    const entry = seeks ? await this.findEntry(origin + ticksOf(start) + 0.5) : undefined;
    const reading = this.reading(entry?.position ?? 0);
    let { config } = this;
    let index = -(entry?.skipped ?? 0);
    let previous: Stretch | undefined;
    for await (const picture of this.pictures(reading, true)) {
      if (index++ < 0) continue;
      const { codec, units, pts, guessed, gaps, position } = picture;
      const stretch = this.timeline.at(position);
      for (const gap of gaps) this.context.warn(damageOf(gap));
      if (!codec) continue;
      if (codec !== config?.codec) config = { codec, lengthSize: 0, parameterSets: [] };
      yield {
        data: withStartCodes(units.map(({ bytes }) => bytes)),
        config: config as CodedConfig,
        timestamp: guessed ? undefined : microseconds(pts - origin),
        duration: undefined,
        ...(previous && previous !== stretch && { discontinuity: true }),
      };
      previous = stretch;
    }
    for (const gap of reading.lastGaps) this.context.warn(damageOf(gap));
  }

  /** When the last picture ends, if it lasts as long as the others. */
  async end(): Promise<number | undefined> {
    await this.survey();
    for (const position of placesBefore(Math.max(0, (this.reader.size as number) - NEAR_BYTES))) {
      const reading = this.reading(position);
      let count = 0;
      for await (const { stamp } of this.pictures(reading)) if (count || stamp || !position) count++;
      if (count && (!position || (count > REORDER && !reading.clock.unsure))) return reading.clock.end;
    }
    return undefined;
  }

  /** A place shortly before the pictures that are shown at `target`. */
  async placeOf(target: number): Promise<number> {
    await this.survey();
    let [low, high] = [0, this.reader.size as number];
    while (high - low > NEAR_BYTES) {
      const middle = Math.floor((low + high) / 2);
      const sample = await this.sample(middle);
      if (sample && this.timeline.timeOf(sample) <= target) low = middle;
      else high = middle;
    }
    return low;
  }

  /** With `delivers`, a stretch in another codec starts with a gap, and encryption stops it with an error. */
  private async *pictures(reading: Reading, delivers = false, to?: number): AsyncGenerator<TimedPicture> {
    let foreign = false;
    for await (const pieces of this.multiplex.pieces([this.stream], reading.from, to)) {
      for (const piece of pieces) {
        const { slot, stream, position } = piece;
        const { scrambled, name } = stream;
        const codec = videoCodecOf(stream, this.context.browserCodecs) ?? stream.codec;
        if (delivers && (scrambled || !(this.codec ?? this.stream.codec))) {
          yield* reading.finish();
          unsupported(scrambled ? 'an encrypted (scrambled) transport stream' : `video in ${name}`);
        }
        if (delivers && !codec && !foreign) {
          const message = `the video from byte ${position} on is ${name}, and is left out until VVC or HEVC comes again`;
          reading.push(gapPiece(slot, stream, { evidence: Evidence.Certain, message, position }));
        }
        foreign = !codec;
        reading.push(piece);
      }
      yield* reading.drain();
    }
    yield* reading.finish();
  }

  private async findFirst(): Promise<void> {
    if (this.stream.scrambled) return;
    const { config } = this;
    // This reading may be cut off in the middle of a picture, so what it learns of restarts is not kept.
    const reading = new Reading(0, new Timeline(), false, this.context);
    let earliest: number | undefined;
    let first: number | undefined;
    let decoded = 0;
    for await (const picture of this.pictures(reading, false, OPENING_BYTES)) {
      const { kind, pts, dts, codec, stamp } = picture;
      earliest ??= pts;
      if (!config || codec !== config.codec) break;
      if (first !== undefined) {
        if (kind === 'radl') first = Math.min(first, pts);
        else if (kind !== 'rasl') break;
      } else if (isRandomAccess(kind)) {
        first = pts;
        decoded = dts;
        // Some streams send their parameter sets only once, so they are kept for decoding after a seek.
        const eyes = unitsOf(picture, /^prefix-sei$/).filter((unit) => tellsEyes(codec, unit));
        config.parameterSets.push(...unitsOf(picture, /^[vsp]ps$/), ...eyes);
      }
      // No picture is shown before it is decoded, so none of those to come can be the first.
      if (first !== undefined && stamp?.dts !== undefined && dts >= first && !this.reader.seekable) break;
    }
    this.timeline.first = first ?? earliest;
    if (first !== undefined) this.timeline.delay = Math.max(0, first - decoded);
  }

  private survey(): Promise<void> {
    this.surveyed ??= survey({
      size: this.reader.size as number,
      timeline: this.timeline,
      sample: (position) => this.sample(position),
      scan: (from, to) => this.scan(from, to),
    }).catch((error) => {
      this.surveyed = undefined;
      throw error;
    });
    return this.surveyed;
  }

  private async sample(from: number): Promise<Sample | undefined> {
    const sample = this.samples.get(from) ?? (await this.readSample(from));
    if (sample && this.samples.size < MAX_SAMPLES) this.samples.set(from, sample);
    return sample;
  }

  private async readSample(from: number): Promise<Sample | undefined> {
    for (const bytes of SAMPLE_BYTES) {
      for await (const pieces of this.multiplex.pieces([this.stream], from, from + bytes)) {
        for (const { stamp, position } of pieces) if (stamp) return { position, ticks: stamp.dts ?? stamp.pts };
      }
    }
    return undefined;
  }

  private async scan(from: number, to: number): Promise<void> {
    for (const position of placesBefore(from)) {
      const reading = this.reading(position);
      for await (const picture of this.pictures(reading)) if (picture.position > to || reading.clock.unsure) break;
      if (!reading.clock.unsure) return;
    }
  }

  /** The last random access point that is shown at `target` or before. */
  private async findEntry(target: number): Promise<Entry | undefined> {
    const { timeline, multiplex } = this;
    for (const position of placesBefore(await this.placeOf(target))) {
      const reading = this.reading(position);
      let [count, later] = [0, 0];
      let any: number | undefined;
      let described: number | undefined;
      for await (const picture of this.pictures(reading)) {
        const { pts, guessed, kind } = picture;
        if (guessed) later += Number(pts > target);
        else if (isRandomAccess(kind) && pts <= target) {
          any = count;
          if (unitsOf(picture, /^sps$/).length) described = count;
        } else if (pts > target) later += isRandomAccess(kind) ? Infinity : 1;
        if (later > REORDER) break;
        count++;
      }
      // After a restart or a new map, the first parameter sets may no longer hold.
      const skipped = multiplex.changes || timeline.stretches.length > 1 ? described : any;
      if (skipped !== undefined && !reading.clock.unsure) return { position, skipped };
    }
    return undefined;
  }
}
