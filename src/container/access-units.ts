// Groups the NAL units of a byte stream into access units (7.4.2.4 of H.266 and of H.265), from their headers alone.

import type { RawNalUnit } from '../bitstream/annex-b.js';
import { type CodecName, describeNal, isRandomAccess, isSuffix, startsPicture } from '../bitstream/nal.js';

export interface AccessUnit {
  units: RawNalUnit[];
  randomAccess: boolean;
}

/** Parameter sets and SEI may stand between slices, so only the next picture shows where they belong. */
export class AccessUnits {
  private units: RawNalUnit[] = [];
  /** How many of `units` surely belong to the current access unit. It is 0 before that one's first slice. */
  private certain = 0;
  private layerId = 0;
  private randomAccess = false;

  constructor(private readonly codec: CodecName) {}

  /** Returns the access unit that `unit` shows to be complete. */
  push(unit: RawNalUnit): AccessUnit | undefined {
    const info = describeNal(this.codec, unit.bytes);
    const starts =
      info &&
      this.certain > 0 &&
      startsPicture(info, unit.bytes) &&
      (info.role === 'delimiter' || info.layerId <= this.layerId);
    const complete = starts ? this.take(this.certain) : undefined;
    const follows = this.certain > 0 && this.certain === this.units.length && isSuffix(info?.role);
    this.units.push(unit);
    if (info?.role === 'slice') {
      if (!this.certain) this.randomAccess = isRandomAccess(info.picture);
      this.layerId = info.layerId;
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
    return { units: this.units.splice(0, count), randomAccess: this.randomAccess };
  }
}
