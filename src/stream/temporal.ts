import { type NalInfo, type NalRole, startsPicture } from '../bitstream/nal.js';

/** Parameter sets are read from every layer, so that switching up finds none stale. Prefix SEI goes with its slice. */
const OF_A_PICTURE: NalRole[] = ['slice', 'picture-header', 'suffix-sei', 'filler'];

/**
 * Drops the pictures of higher temporal layers. A new limit holds from the next picture on. After a raise, pictures
 * that predict from dropped ones are left out, so each layer comes back at the first picture where the stream allows
 * it, whether or not that is marked as a switching point.
 */
export class TemporalFilter {
  wanted = Infinity;
  private limit = Infinity;
  /** The lowest layer from which a picture was dropped, since the last IRAP picture and in the stretch before that. */
  private lowestDropped = Infinity;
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
