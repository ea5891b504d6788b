// Follows one layer from picture to picture: it derives order counts (8.3.1), applies each reference picture set
// to the buffer (8.3.2), and decides which pictures cannot be decoded for lack of their references.
import { HevcNalType, isRandomAccess, type NalInfo } from '../../../bitstream/nal.js';
import { type BufferSink, nextOrderCount, PictureBuffer, type StoredPicture } from '../../common/picture-buffer.js';
import type { PictureStart } from '../../common/sink.js';
import { decodesAlike } from '../../common/syntax.js';
import type { Layout } from '../headers/layout.js';
import type { PictureFields } from '../headers/slice-header.js';
import type { Sps } from '../headers/sps.js';

export type Stored<Handle> = StoredPicture<Handle, Layout>;

/** An entry of the reference picture set that the current picture may use. */
export interface Candidate<Handle> {
  order: number;
  longTerm: boolean;
  /** It belongs to a lower layer of the same access unit. */
  interLayer?: boolean;
  /** Absent if the buffer has no such picture. */
  picture: Stored<Handle> | undefined;
}

export interface PicturePlace<Handle> {
  order: number;
  /** RefPicListTemp0 and RefPicListTemp1, without their repeats. */
  candidates: Candidate<Handle>[][];
  /** It will become a frame. */
  output: boolean;
  /** How many pictures the buffers of all layers hold. */
  capacity: number;
  /** A higher layer may predict from it. */
  servesLayers: boolean;
  view?: PictureStart['view'];
  /** The buffer of its layer, for references that must be made up. */
  buffer: PictureBuffer<Handle, Layout>;
  /** Takes the picture once it has ended. */
  store(picture: Stored<Handle>): void;
}

/** What a picture takes from its access unit, where several layers are decoded. */
interface FromBelow<Handle> {
  /** The order count that the pictures so far have, if there are any. */
  order: number | undefined;
  /** RefPicSetInterLayer0 and RefPicSetInterLayer1 */
  interLayer: Candidate<Handle>[][];
}

export class Sequence<Handle> {
  readonly buffer: PictureBuffer<Handle, Layout>;
  /** No sequence is under way, so only a random access point can be decoded. */
  waiting = true;
  /** That of the latest picture. */
  private sps: Sps | undefined;
  /** The order count of prevTid0Pic. */
  private previousOrder = 0;
  /** The latest IRAP picture began the sequence, so its RASL pictures lack their references. */
  private raslUnusable = false;

  constructor(sink: BufferSink<Handle>) {
    this.buffer = new PictureBuffer(sink);
  }

  end(): void {
    this.buffer.empty();
    this.waiting = true;
  }

  /** Whether the slice's picture is to be left out. */
  skips({ picture }: NalInfo): boolean {
    return this.waiting ? !isRandomAccess(picture) : picture === 'rasl' && this.raslUnusable;
  }

  /** A sequence has one SPS, so a CRA picture with another belongs to a stream that was joined to this one. */
  startsSequence({ picture }: NalInfo, sps: Sps): boolean {
    return isRandomAccess(picture) && (this.waiting || picture !== 'cra' || !decodesAlike(sps, this.sps));
  }

  /** 8.1.3, 8.3.1 and 8.3.2: prepares the buffer for a picture. */
  startPicture(
    nal: NalInfo,
    { sps }: Layout,
    fields: PictureFields,
    discardsEarlier: boolean,
    below?: FromBelow<Handle>,
  ): PicturePlace<Handle> {
    const randomAccess = isRandomAccess(nal.picture);
    const startsSequence = this.startsSequence(nal, sps) || fields.resetsOrder;
    this.sps = sps;
    const order =
      below?.order ??
      (startsSequence ? fields.pocLsb : nextOrderCount(this.previousOrder, fields.pocLsb, sps.pocLsbBits));
    const sublayerNonReference = nal.type <= HevcNalType.LastSublayerNonReference && nal.type % 2 === 0;
    const discardable = sublayerNonReference || (below !== undefined && fields.discardable);
    if (nal.temporalId === 0 && !discardable && nal.picture !== 'radl' && nal.picture !== 'rasl')
      this.previousOrder = order;
    if (randomAccess) this.raslUnusable = startsSequence;
    if (startsSequence) this.buffer.empty(discardsEarlier && nal.picture !== 'cra');
    this.waiting = false;

    const named = new Set<Stored<Handle>>();
    const find = (wanted: number, longTerm: boolean, mask = -1): Candidate<Handle> => {
      const picture = this.buffer.pictures.find(
        (other) =>
          (longTerm ? other.marking !== 'unused' : other.marking === 'short-term') && (other.order & mask) === wanted,
      );
      if (picture) named.add(picture);
      if (picture && longTerm) picture.marking = 'long-term';
      return { order: picture?.order ?? wanted, longTerm, picture };
    };
    const cycle = 1 << sps.pocLsbBits;
    // RefPicSetLtCurr, RefPicSetStCurrBefore and RefPicSetStCurrAfter
    const [long, before, after]: Candidate<Handle>[][] = [[], [], []];
    for (const { lsb, used, msbCycle } of fields.longTerm) {
      const found =
        msbCycle === undefined
          ? find(lsb, true, cycle - 1)
          : find((order - fields.pocLsb - msbCycle * cycle + lsb) | 0, true);
      if (used) long.push(found);
    }
    for (const { delta, used } of fields.shortTerm) {
      const found = find((order + delta) | 0, false);
      if (used) (delta < 0 ? before : after).push(found);
    }
    this.buffer.prepare(named, sps.dpb);
    const [near, far] = below?.interLayer ?? [[], []];
    return {
      order,
      candidates: [
        [...before, ...near, ...after, ...long, ...far],
        [...after, ...far, ...before, ...long, ...near],
      ],
      output: fields.output,
      capacity: sps.dpb.size,
      servesLayers: false,
      buffer: this.buffer,
      store: (picture) => this.buffer.add(picture, sps.dpb),
    };
  }
}
