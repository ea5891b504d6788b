// Follows one layer from picture to picture: it derives order counts (8.3.1), notes where a sequence starts, and
// decides which pictures cannot be decoded for lack of their references.
import { type NalInfo, VvcNalType } from '../../../bitstream/nal.js';
import { nextOrderCount, PictureBuffer } from '../../common/picture-buffer.js';
import type { PictureSink } from '../../common/sink.js';
import { decodesAlike } from '../../common/syntax.js';
import type { PictureHeader } from '../headers/picture-header.js';
import type { SliceHeader } from '../headers/slice-header.js';
import type { Sps } from '../headers/sps.js';
import { type Buffer, markReferences } from './marking.js';

export class Layer<Handle> {
  readonly buffer: Buffer<Handle>;
  /** No sequence is under way, so only a random access point can be decoded. */
  private waiting = true;
  /** That of the latest picture. */
  private sps: Sps | undefined;
  /** The order count of prevTid0Pic. */
  private previousOrder = 0;
  /** The latest IRAP picture began the sequence, so its RASL pictures lack their references. */
  raslUnusable = false;
  /** The order counts of the GDR picture that began the sequence, and of its recovery point. */
  refresh: { start: number; recovery: number } | undefined;

  constructor(sink: PictureSink<Handle>) {
    this.buffer = new PictureBuffer(sink);
  }

  endSequence(): void {
    this.buffer.empty();
    this.waiting = true;
  }

  /** Whether a picture that starts with this slice is to be left out. */
  skips(nal: NalInfo, ph: PictureHeader): boolean {
    if (ph.layout.pps.mixedNalTypes) return this.waiting;
    return this.waiting ? nal.type < VvcNalType.IdrWithRadl : nal.type === VvcNalType.Rasl && this.raslUnusable;
  }

  /** A sequence has one SPS, so a random access point with another belongs to a stream that was joined to this one. */
  startsSequence(nal: NalInfo, { layout: { sps, pps } }: PictureHeader): boolean {
    if (pps.mixedNalTypes || nal.type < VvcNalType.IdrWithRadl) return false;
    return this.waiting || nal.picture === 'idr' || !decodesAlike(sps, this.sps);
  }

  /**
   * 8.1.2 and 8.3.1: prepares the buffer for a picture, and returns its order count. `orderBelow` is that of a
   * reference layer's picture in the same access unit, which this picture then shares.
   */
  startPicture(
    nal: NalInfo,
    ph: PictureHeader,
    sh: SliceHeader,
    orderBelow: number | undefined,
    dpb = ph.layout.sps.dpb,
  ): number {
    const { sps, pps } = ph.layout;
    const randomAccess = !pps.mixedNalTypes && nal.type >= VvcNalType.IdrWithRadl;
    const startsSequence = this.startsSequence(nal, ph);
    this.sps = sps;
    const cycle = 1 << sps.pocLsbBits;
    let order = ph.pocLsb;
    if (orderBelow !== undefined) order = orderBelow;
    else if (ph.pocMsbCycle !== undefined) order = (order + ph.pocMsbCycle * cycle) | 0;
    else if (!startsSequence) order = nextOrderCount(this.previousOrder, ph.pocLsb, sps.pocLsbBits);
    const leading = nal.type === VvcNalType.Radl || nal.type === VvcNalType.Rasl;
    if (nal.temporalId === 0 && !leading && !ph.nonReference) this.previousOrder = order;

    if (randomAccess && nal.type !== VvcNalType.Gdr) {
      this.raslUnusable = startsSequence;
      this.refresh = undefined;
    }
    if (startsSequence) {
      // As in the reference decoder, waiting pictures are output whatever sh_no_output_of_prior_pics_flag says.
      this.buffer.empty();
      this.refresh = nal.type === VvcNalType.Gdr ? { start: order, recovery: order + ph.recoveryPocCount } : undefined;
      this.previousOrder = order;
      this.waiting = false;
    } else this.buffer.prepare(markReferences(this.buffer, sh.refPicLists, order, sps.pocLsbBits), dpb);
    return order;
  }
}
