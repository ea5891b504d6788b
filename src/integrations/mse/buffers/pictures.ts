// Makes the samples of one sample entry fit to decode from any key. It goes by their NAL units, as browsers do, because a
// muxer may be wrong about their framing and about which are key frames.
import { Framing, USUAL_LENGTH_SIZE, withSizes } from '../../../bitstream/framing.js';
import { describeNal, isRandomAccess, type NalRole } from '../../../bitstream/nal.js';
import type { TrackConfig } from '../../../bitstream/packet.js';
import type { SampleDescription } from '../samples.js';

/** A stream can have 64 picture parameter sets in force, and 16 of each of the others. */
const MAX_SETS = 96;
const LASTING_SETS: (NalRole | undefined)[] = ['vps', 'sps', 'pps'];

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

export class Pictures {
  /** Its samples always have sizes of the usual length. */
  readonly description: SampleDescription;
  private readonly framing: Framing;
  private readonly recordHasSps: boolean;
  /** The parameter sets that samples have brought since the latest SPS, and the decoding time of the last. */
  private sets: Uint8Array[] = [];
  private setsTime = 0;

  constructor(config: TrackConfig, trak: Uint8Array) {
    const { codec, lengthSize, parameterSets } = config;
    this.description = { config: { ...config, lengthSize: USUAL_LENGTH_SIZE }, trak };
    this.framing = new Framing((unit) => describeNal(codec, unit), lengthSize);
    this.recordHasSps = parameterSets.some((unit) => describeNal(codec, unit)?.role === 'sps');
  }

  /** A damaged sample stays as it is, for the decoder to report. */
  read(data: Uint8Array, marked: boolean, decodeTime: number): { data: Uint8Array; key: boolean } {
    const { units, whole, lengthSize } = this.framing.split(data);
    const headers = units.map((unit) => describeNal(this.description.config.codec, unit));
    const slices = headers.flatMap((nal) =>
      nal?.picture && nal.layerId === headers.find((first) => first?.picture)?.layerId ? nal.picture : [],
    );
    const key = slices.length ? slices.every(isRandomAccess) : marked;
    if (!whole) return { data, key };

    const hasSps = headers.some((nal) => nal?.role === 'sps');
    // The sample that brought the sets may be gone when decoding starts here. Those of a later time may not hold yet.
    const lacking = key && !hasSps && (decodeTime >= this.setsTime || !this.recordHasSps) ? this.sets : [];
    if (hasSps && key) this.sets = [];
    for (const [i, unit] of units.entries())
      if (LASTING_SETS.includes(headers[i]?.role)) this.remember(unit, decodeTime);
    if (!lacking.length && lengthSize === USUAL_LENGTH_SIZE) return { data, key };
    return { data: withSizes(units.toSpliced(headers[0]?.role === 'delimiter' ? 1 : 0, 0, ...lacking)), key };
  }

  private remember(unit: Uint8Array, decodeTime: number): void {
    this.sets = [...this.sets.filter((known) => !sameBytes(known, unit)), unit.slice()].slice(-MAX_SETS);
    this.setsTime = decodeTime;
  }
}
