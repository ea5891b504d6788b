// Cuts the bytes of a video stream into access units, which may lie across PES packets in any way, and finds the time
// stamp that belongs to each (ISO/IEC 13818-1, 2.4.3.7).

import { AnnexBSplitter, concatenate, type RawNalUnit } from '../../bitstream/annex-b.js';
import { kindOfUnits, type NalCodec } from '../../bitstream/any-codec.js';
import type { PictureKind } from '../../bitstream/nal.js';
import { type AccessUnit, AccessUnits } from '../access-units.js';
import {
  breaks,
  type ElementaryStream,
  Evidence,
  type Gap,
  type Piece,
  type Stamp,
  videoCodecOf,
} from './multiplex.js';

export interface Picture {
  /** Undefined for a stream that Shadec does not parse. Then a PES packet stands for a picture, and has no units. */
  codec: NalCodec | undefined;
  units: RawNalUnit[];
  kind: PictureKind | undefined;
  stamp: Stamp | undefined;
  /** Where in the file the PES packet with its stamp starts, or else the one with its first byte. */
  position: number;
  gaps: Gap[];
}

/** A PES packet, and the bytes of the elementary stream that it holds. */
interface Mark {
  start: number;
  end: number;
  stamp: Stamp | undefined;
  position: number;
}

/** Of the PES packets and the gaps within one access unit, no more than these are remembered. */
const MAX_MARKS = 4096;
const MAX_GAPS = 16;
/** start_code_prefix_one_3bytes, and the same after a zero_byte. */
const SHORT_START_CODE = 3;
const LONG_START_CODE = 4;

const endOf = ({ offset, bytes }: RawNalUnit): number => offset + bytes.length;

/** Give it pieces with `push`, and call `drain` when the pictures so far are wanted. */
export class PictureAssembler {
  /** The gaps that no picture has taken yet, each with its place in the elementary stream. */
  private gaps: { gap: Gap; offset: number }[] = [];
  private readonly splitter = new AnnexBSplitter(Infinity);
  private grouping: AccessUnits | undefined;
  private codec: NalCodec | undefined;
  private readonly marks: Mark[] = [];
  private payloads: Uint8Array[] = [];
  private ready: Picture[] = [];
  private offset = 0;
  /** Where the access unit being collected starts. */
  private start = 0;
  private position = 0;
  private previousPts: number | undefined;

  constructor(
    private readonly maxBytes: number,
    private readonly browserCodecs = false,
  ) {}

  push({ stream, position, starts, stamp, gap, payload }: Piece): void {
    const codec = videoCodecOf(stream, this.browserCodecs);
    if (codec !== this.codec) {
      this.close();
      this.codec = codec;
      this.grouping = codec && new AccessUnits(codec, this.maxBytes, this.offset);
    }
    if (gap) {
      if (this.gaps.length < MAX_GAPS) this.gaps.push({ gap, offset: this.offset });
      if (breaks(gap)) this.split(true);
    }
    if (!codec) {
      if (stamp) this.pushUnparsed(stream, stamp, position);
      return;
    }
    if (starts) this.mark({ start: this.offset, end: Infinity, stamp, position });
    this.payloads.push(payload);
    this.offset += payload.length;
  }

  drain(): Picture[] {
    this.split(false);
    return this.ready.splice(0);
  }

  /** Throws if an access unit has no end. It is apart from `drain`, so that the pictures before are delivered first. */
  checkSize(): void {
    this.grouping?.checkSize(this.offset);
  }

  /** The last pictures, and the gaps after them. */
  finish(): { pictures: Picture[]; gaps: Gap[] } {
    this.close();
    const gaps = this.gaps.map(({ gap }) => gap).filter(({ evidence }) => evidence !== Evidence.IfTimeSkips);
    return { pictures: this.ready, gaps };
  }

  private pushUnparsed({ kind }: ElementaryStream, stamp: Stamp, position: number): void {
    const gaps = this.gaps.splice(0).map(({ gap }) => gap);
    // Audio is in order, and can start anywhere.
    this.ready.push({ codec: undefined, units: [], kind: kind === 'audio' ? 'idr' : undefined, stamp, position, gaps });
  }

  private mark(mark: Mark): void {
    const { marks } = this;
    if (marks.length >= MAX_MARKS) this.split(false);
    const last = marks.at(-1);
    if (last) last.end = mark.start;
    if (marks.length >= MAX_MARKS) marks.splice(1, MAX_MARKS / 2);
    // A packet that has a stamp and no payload leaves the stamp to the next one.
    if (last && last.start === last.end) marks[marks.length - 1] = mark.stamp ? mark : { ...last, end: Infinity };
    else marks.push(mark);
  }

  private split(endsUnit: boolean): void {
    const { splitter, payloads } = this;
    this.payloads = [];
    if (payloads.length) this.group(splitter.push(concatenate(payloads)));
    if (endsUnit) this.group(splitter.flush());
  }

  private group(units: Iterable<RawNalUnit>): void {
    for (const unit of units) {
      const complete = this.grouping?.push(unit);
      if (!complete) continue;
      const next = (this.grouping as AccessUnits).first.offset;
      const long = next - endOf(complete.units.at(-1) as RawNalUnit) === LONG_START_CODE;
      this.add(complete, next - (long ? LONG_START_CODE : SHORT_START_CODE));
    }
  }

  private close(): void {
    this.split(true);
    const last = this.grouping?.flush();
    const mark = this.marks.at(-1);
    if (mark) mark.end = this.offset;
    if (last) this.add(last, this.offset);
    this.marks.length = 0;
    this.start = this.offset;
  }

  /** `end` is where the next access unit starts. */
  private add({ units }: AccessUnit, end: number): void {
    const { marks, codec } = this;
    // At the start of the reading, bytes that belong to nothing may come before the first unit.
    const start = Math.max(this.start, units[0].offset - LONG_START_CODE);
    // Where pictures are tiny, thousands of marks lie ahead, and looking at them all for each would be slow.
    const ahead = marks.findIndex((mark) => mark.start > Math.max(start, end));
    const begun = ahead < 0 ? marks : marks.slice(0, ahead);
    const first = begun.findLast((mark) => mark.start <= start);
    const within = begun.filter((mark) => mark.start > start && mark.end <= end);
    // A stamp belongs to the first access unit that starts in its packet. Some cameras send parameter sets in packets
    // of their own, and stamp only the slice's. Others repeat the stamp in each packet of a picture.
    const stamped = [first, ...within].find((mark) => mark?.stamp);
    const repeats = stamped === first && first?.start !== start && first?.stamp?.pts === this.previousPts;
    const stamp = repeats ? undefined : stamped?.stamp;
    this.previousPts = stamp?.pts ?? this.previousPts;
    this.position = (stamped ?? first)?.position ?? this.position;
    if (first) first.stamp = undefined;
    while (marks.length && marks[0].end <= end) marks.shift();

    const taken = this.gaps.filter(({ gap, offset }) => offset <= (gap.evidence === Evidence.Certain ? end : start));
    if (taken.length) this.gaps = this.gaps.filter((entry) => !taken.includes(entry));
    const kind = kindOfUnits(
      codec as NalCodec,
      units.map(({ bytes }) => bytes),
    );
    this.ready.push({ codec, units, kind, stamp, position: this.position, gaps: taken.map(({ gap }) => gap) });
    this.start = end;
  }
}
