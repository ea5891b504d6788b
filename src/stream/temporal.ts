// Drops the pictures of the temporal layers above a limit, which may change while the stream plays.

import { type NalInfo, type NalRole, startsPicture } from '../bitstream/nal.js';

/**
 * Only these units are dropped. Parameter sets are read from every layer, so that none is stale when the limit rises,
 * and `SeiGatherer` drops prefix SEI together with its slice.
 */
const OF_A_PICTURE: NalRole[] = ['slice', 'picture-header', 'suffix-sei', 'filler'];

/**
 * A new limit holds from the next picture on. After a raise, pictures that predict from dropped ones are left out, so
 * each layer comes back at the first picture where the stream allows it, even if that is no marked switching point.
 */
export class TemporalFilter {
  wanted = Infinity;
  private limit = Infinity;
  /** The lowest layer from which a picture has been dropped since the last IRAP picture. */
  private lowestDropped = Infinity;
  /** The same for the stretch before that IRAP picture, which its RASL pictures refer to. */
  private lowestDroppedBefore = Infinity;
  private inIrap = false;

  get thinned(): boolean {
    return Math.min(this.lowestDropped, this.lowestDroppedBefore) < Infinity;
  }

  keeps(unit: NalInfo, bytes: Uint8Array): boolean {
    const { picture, role, temporalId } = unit;
    if (startsPicture(unit, bytes)) this.limit = this.wanted;
    if (temporalId <= this.limit) {
      const irap = picture === 'idr' || picture === 'cra' || picture === 'bla';
      if (irap && !this.inIrap) [this.lowestDroppedBefore, this.lowestDropped] = [this.lowestDropped, Infinity];
      if (picture) this.inIrap = irap;
      return true;
    }
    if (picture) {
      this.lowestDropped = Math.min(this.lowestDropped, temporalId);
      this.inIrap = false;
    }
    return !OF_A_PICTURE.includes(role);
  }

  /** Whether a missing reference of this slice may be one that was dropped here. */
  mayLackReferences({ picture, temporalId }: NalInfo): boolean {
    return temporalId >= Math.min(this.lowestDropped, picture === 'rasl' ? this.lowestDroppedBefore : Infinity);
  }
}
