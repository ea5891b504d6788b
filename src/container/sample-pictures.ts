// Makes the samples of an MP4 or Matroska track into packets of one whole picture each. It goes by their NAL units,
// because a muxer may be wrong about their framing, about where a picture ends, and about which are key frames.

import { concatenate } from '../bitstream/annex-b.js';
import {
  type Coded,
  type CodedConfig,
  describeUnit,
  kindOfUnits,
  type NalCodec,
  opensPicture,
} from '../bitstream/any-codec.js';
import { type Framed, Framing, USUAL_LENGTH_SIZE, withSizes } from '../bitstream/framing.js';
import { isParameterSet, isRandomAccess, isSuffix, NAL_HEADER_BYTES, type NalInfo } from '../bitstream/nal.js';
import { type Context, checkHeld } from './context.js';
import type { ReadOptions } from './media.js';
import { checkCount, reportDamage, type Sample, type SampleSource, type Seek, secondsOf } from './samples.js';
import { tellsEyes } from './views.js';

/** Each of a picture's slices may have a sample, and so may each unit between them. */
const MAX_SAMPLES_IN_PICTURE = 8192;

type NalConfig = CodedConfig & { codec: NalCodec };

/** A sample with its NAL units. */
interface Part extends Sample, Framed {
  config: NalConfig;
  headers: (NalInfo | undefined)[];
  /** The header of its first slice. */
  slice: NalInfo | undefined;
}

/** Whether the sample holds the start of an access unit, given the layer of the slice before it. */
function startsAccessUnit({ config, headers, units }: Part, layerId: number): boolean {
  const first = headers.findIndex((nal) => /^(slice|picture-header|delimiter)$/.test(nal?.role ?? ''));
  const nal = headers[first];
  return (
    nal !== undefined &&
    opensPicture(config.codec, nal, units[first]) &&
    (nal.role === 'delimiter' || nal.layerId <= layerId)
  );
}

/** Zeros in the place of lost data can pass for padding, or for a slice that continues the picture before. */
function isDamaged({ whole, padded, slice, headers, units }: Part): boolean {
  if (!whole || headers.includes(undefined)) return true;
  if (!slice) return padded;
  const start = units[headers.indexOf(slice)].subarray(NAL_HEADER_BYTES, NAL_HEADER_BYTES + 3);
  return start.every((byte) => byte === 0);
}

/**
 * Noise in the place of a picture, or of its first slice, can pass for a reserved unit or one of a new layer, which a
 * decoder would ignore.
 */
function isNoise(part: Part, highestLayerId: number): boolean {
  const [first] = part.headers;
  if (!first) return false;
  return (
    first.layerId > highestLayerId || (first.role === 'other' && !(part.slice && startsAccessUnit(part, Infinity)))
  );
}

/** The samples that belong together so far. */
class Gathered {
  parts: Part[] = [];
  private bytes = 0;

  constructor(private readonly context: Context) {}

  add(parts: Part[]): void {
    for (const part of parts) {
      this.parts.push(part);
      this.bytes += part.data.length;
    }
    checkHeld(this.bytes, 'a picture', this.context);
    checkCount(this.parts.length, MAX_SAMPLES_IN_PICTURE, 'samples in one picture');
  }

  take(): Part[] {
    this.bytes = 0;
    return this.parts.splice(0);
  }
}

export class SamplePictures {
  private readonly framings = new WeakMap<NalConfig, Framing>();
  /** For each configuration, the one that its packets have if their framing has to be rewritten. */
  private readonly rewritten = new WeakMap<NalConfig, NalConfig>();

  constructor(
    private readonly source: SampleSource,
    private readonly context: Context,
  ) {}

  /** Only the next sample shows that a picture is complete, so each packet waits for it. */
  async *packets({ start }: ReadOptions = {}): AsyncGenerator<Coded> {
    const { context } = this;
    const picture = new Gathered(context);
    // Samples without a slice, which go with whatever comes next.
    const prefix = new Gathered(context);
    // The time and the layer of the latest slice, and the highest layer of any so far.
    let timestamp: number | undefined;
    let [layerId, highestLayerId] = [0, 0];
    try {
      for await (const part of start === undefined ? this.partsOf(this.source()) : this.partsFrom(start)) {
        const isLater = timestamp !== undefined && part.timestamp !== timestamp;
        const damaged = isDamaged(part) || (isLater && isNoise(part, highestLayerId));
        // The pictures of higher layers join an access unit only if they share its time.
        const starts = startsAccessUnit(part, isLater ? Infinity : layerId);
        if (picture.parts.length && (damaged || starts)) yield this.packetOf(picture.take());
        if (damaged) reportDamage(context, `the sample at ${secondsOf(part.timestamp)} is damaged`);
        if (part.slice) {
          picture.add([...prefix.take(), part]);
          layerId = (part.headers.findLast((nal) => nal?.picture) as NalInfo).layerId;
          if (!damaged) highestLayerId = Math.max(highestLayerId, layerId);
          timestamp = part.timestamp;
        } else if (!damaged) {
          const follows = picture.parts.length > 0 && part.headers.every((nal) => isSuffix(nal?.role));
          (follows && !prefix.parts.length ? picture : prefix).add([part]);
        }
      }
    } catch (error) {
      if (picture.parts.length && !context.signal.aborted) yield this.packetOf(picture.take());
      throw error;
    }
    if (picture.parts.length) yield this.packetOf(picture.take());
  }

  private partOf(sample: Sample): Part {
    const config = sample.config as NalConfig;
    const framing =
      this.framings.get(config) ?? new Framing((unit) => describeUnit(config.codec, unit), config.lengthSize);
    this.framings.set(config, framing);
    const framed = framing.split(sample.data);
    const headers = framed.units.map((unit) => describeUnit(config.codec, unit));
    return { ...sample, ...framed, config, headers, slice: headers.find((nal) => nal?.picture) };
  }

  private async *partsOf(samples: AsyncIterable<Sample>): AsyncGenerator<Part> {
    for await (const sample of samples) if (sample.data.length) yield this.partOf(sample);
  }

  private async *partsFrom(time: number): AsyncGenerator<Part> {
    let refreshes = 0;
    let lacksSets = false;
    const canStartAt: Seek['canStartAt'] = (sample) => {
      const part = this.partOf(sample);
      const { units, headers, config } = part;
      const kind = kindOfUnits(config.codec, units);
      if (!isRandomAccess(kind) || !startsAccessUnit(part, 0)) return false;
      // A gradual refresh may still be under way at the time sought, but the one before it is over.
      if (kind === 'gdr' && refreshes++ === 0) return false;
      const known = [...headers, ...config.parameterSets.map((unit) => describeUnit(config.codec, unit))];
      lacksSets = !known.some((nal) => nal?.role === 'sps');
      return true;
    };
    for await (const part of this.partsOf(this.source({ time, canStartAt }))) {
      if (lacksSets) yield* this.firstParameterSets();
      lacksSets = false;
      yield part;
    }
  }

  /** A track with no record may have its parameter sets only at its start. */
  private async *firstParameterSets(): AsyncGenerator<Part> {
    for await (const part of this.partsOf(this.source())) {
      const lasts = (i: number) => isParameterSet(part.headers[i]?.role) || tellsEyes(part.config.codec, part.units[i]);
      const sets = part.units.filter((_, i) => lasts(i));
      const headers = part.headers.filter((_, i) => lasts(i));
      const data = withSizes(sets);
      yield { ...part, data, lengthSize: USUAL_LENGTH_SIZE, units: sets, headers, slice: undefined, padded: false };
      if (part.slice) return;
    }
  }

  /** Packets always have sizes, so that a track whose samples differ in their framing keeps one configuration. */
  private packetOf(parts: Part[]): Coded {
    const { config, timestamp } = parts.find(({ slice }) => slice) as Part;
    // The parts of a picture either share its time, or divide it among them.
    const end = Math.max(...parts.map((part) => (part.slice ? part.timestamp + part.duration : timestamp)));
    const times = { timestamp, duration: end - timestamp || undefined };
    const asStated = ({ lengthSize, whole, padded }: Part) => lengthSize === config.lengthSize && whole && !padded;
    if (config.lengthSize && parts.every(asStated))
      return { data: concatenate(parts.map(({ data }) => data)), config, ...times };
    const sized =
      config.lengthSize === USUAL_LENGTH_SIZE
        ? config
        : (this.rewritten.get(config) ?? { ...config, lengthSize: USUAL_LENGTH_SIZE });
    this.rewritten.set(config, sized);
    return { data: withSizes(parts.flatMap(({ units }) => units)), config: sized, ...times };
  }
}
