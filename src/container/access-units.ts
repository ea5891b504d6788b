// Groups the NAL units of a byte stream into access units (7.4.2.4 of H.266 and of H.265), from their headers alone.

import { overLimit } from '../base/errors.js';
import type { RawNalUnit } from '../bitstream/annex-b.js';
import { describeUnit, type NalCodec, opensPicture } from '../bitstream/any-codec.js';
import { isRandomAccess, isSuffix } from '../bitstream/nal.js';

export interface AccessUnit {
  units: RawNalUnit[];
  randomAccess: boolean;
}

/** The most NAL units in an access unit, and the most bytes in those that are not slices. */
const MAX_UNITS = 1 << 16;
const MAX_NON_SLICE_BYTES = 16 << 20;

/** Parameter sets and SEI may stand between slices, so only the next picture shows where they belong. */
export class AccessUnits {
  private units: RawNalUnit[] = [];
  /** How many of `units` surely belong to the current access unit. It is 0 before that one's first slice. */
  private certain = 0;
  private layerId = 0;
  private highestLayerId = 0;
  private randomAccess = false;
  private nonSliceBytes = 0;

  constructor(
    private readonly codec: NalCodec,
    private readonly maxBytes = Infinity,
    /** The offset at which its input starts. */
    private readonly start = 0,
  ) {}

  /** The first unit of the access unit being collected. */
  get first(): RawNalUnit {
    return this.units[0];
  }

  /**
   * Throws if the access unit being collected is past a limit. Call it for each chunk of input, with the offset that
   * the input has reached.
   */
  checkSize(offset: number): void {
    const { units, nonSliceBytes, maxBytes } = this;
    const bytes = offset - (units[0]?.offset ?? this.start);
    if (units.length > MAX_UNITS)
      overLimit(`an access unit has ${units.length} NAL units or more`, MAX_UNITS, 'NAL units in an access unit');
    if (nonSliceBytes > MAX_NON_SLICE_BYTES)
      overLimit(
        `an access unit has ${nonSliceBytes} bytes of SEI or other data`,
        MAX_NON_SLICE_BYTES,
        'bytes outside slices',
      );
    if (bytes > maxBytes) overLimit(`an access unit takes ${bytes} bytes or more`, maxBytes, 'maxSpoolBytes');
  }

  /** Returns the access unit that is shown to be complete by the next unit, of which the first bytes will do. */
  endBefore(bytes: Uint8Array, info = describeUnit(this.codec, bytes)): AccessUnit | undefined {
    // x265 puts a delimiter before each view, so one counts only after the highest layer. Elsewhere the slices decide.
    const starts =
      info &&
      this.certain > 0 &&
      opensPicture(this.codec, info, bytes) &&
      (info.role === 'delimiter' ? this.layerId === this.highestLayerId : info.layerId <= this.layerId);
    return starts ? this.take(this.certain) : undefined;
  }

  /** Returns the access unit that `unit` shows to be complete. */
  push(unit: RawNalUnit): AccessUnit | undefined {
    const info = describeUnit(this.codec, unit.bytes);
    const complete = this.endBefore(unit.bytes, info);
    const follows = this.certain > 0 && this.certain === this.units.length && isSuffix(info?.role);
    this.units.push(unit);
    if (info?.role !== 'slice') this.nonSliceBytes += unit.bytes.length;
    if (info?.role === 'slice') {
      if (!this.certain) this.randomAccess = isRandomAccess(info.picture);
      this.layerId = info.layerId;
      this.highestLayerId = Math.max(this.highestLayerId, info.layerId);
    }
    if (info?.role === 'slice' || follows) this.certain = this.units.length;
    return complete;
  }

  /** Returns the stream's last access unit, if it has a slice. */
  flush(): AccessUnit | undefined {
    return this.certain ? this.take(this.units.length) : undefined;
  }

  private take(count: number): AccessUnit {
    this.certain = 0;
    const units = this.units.splice(0, count);
    // What is left has no slice.
    this.nonSliceBytes = this.units.reduce((sum, { bytes }) => sum + bytes.length, 0);
    return { units, randomAccess: this.randomAccess };
  }
}
