// Reads the NAL units of a byte stream whose codec is not yet known. The first SPS tells the codec, and any other kind
// of input is refused by its name.

import { DecodeError, unsupported } from '../base/errors.js';
import { AnnexBSplitter, type RawNalUnit } from './annex-b.js';
import { type CodecName, codecOfSps, describeNal, isParameterSet } from './nal.js';

/** The first bytes of a Matroska file, as text: the id of the EBML element. */
export const EBML_MAGIC = '\x1a\x45\xdf\xa3';
/** An MPEG-TS packet has this size, and starts with this sync_byte. */
export const TS_PACKET_BYTES = 188;
export const TS_SYNC_BYTE = 0x47;

/** Enough to see three packets of a transport stream. */
const HEAD_BYTES = 2 * TS_PACKET_BYTES + 1;
/** How much may come before the first SPS. */
const MAX_PREAMBLE_BYTES = 64 << 20;
/** A unit before the first SPS is kept only if it is small enough to be a parameter set. */
const MAX_EARLY_UNIT_BYTES = 4096;

/** The one byte of H.264's NAL unit header: nal_ref_idc's bits, and the nal_unit_type of an SPS. */
const AVC_NAL_REF_IDC = 0x60;
const AVC_SPS = 7;

/** H.264's profile_idc. */
const enum AvcProfile {
  Cavlc444Intra = 44,
  Baseline = 66,
  Main = 77,
  Extended = 88,
  High = 100,
  High10 = 110,
  High422 = 122,
  High444Predictive = 244,
}

const AVC_PROFILES = [
  AvcProfile.Cavlc444Intra,
  AvcProfile.Baseline,
  AvcProfile.Main,
  AvcProfile.Extended,
  AvcProfile.High,
  AvcProfile.High10,
  AvcProfile.High422,
  AvcProfile.High444Predictive,
];

function refuseContainers(head: number[]): void {
  const text = String.fromCharCode(...head);
  const refuse = (name: string): never => {
    throw new DecodeError(
      'unsupported',
      `the input is ${name}, not a byte stream: read it with decode() or openMedia()`,
    );
  };
  if (/^(ftyp|styp|moov|moof|mdat|wide|free)/.test(text.slice(4))) refuse('an MP4 or MOV container');
  if (text.startsWith(EBML_MAGIC)) refuse('a Matroska container');
  if ([0, 1, 2].every((packet) => head[packet * TS_PACKET_BYTES] === TS_SYNC_BYTE)) refuse('an MPEG-TS container');
}

function refuseOtherCodecs([header, profile]: Uint8Array): void {
  const isAvcSps = (header & ~AVC_NAL_REF_IDC) === AVC_SPS && (header & AVC_NAL_REF_IDC) !== 0;
  if (isAvcSps && AVC_PROFILES.includes(profile)) unsupported('AVC (H.264)');
}

function unknownFormat(): DecodeError {
  return new DecodeError(
    'unknown-format',
    'the input is not a VVC or HEVC byte stream: it has no sequence parameter set',
  );
}

/** Of the units before the first SPS, keeps the other parameter sets and the delimiter of the SPS's own access unit. */
function usefulBeforeSps(codec: CodecName, units: RawNalUnit[]): RawNalUnit[] {
  const roles = units.map(({ bytes }) => describeNal(codec, bytes)?.role);
  const delimiter = roles.lastIndexOf('delimiter');
  return units.filter((_, i) => isParameterSet(roles[i]) || roles[i] === 'opi' || i === delimiter);
}

/** It gives no unit before the first SPS has come, so `codec` is right for every unit that it gives. */
export class NalReader {
  private readonly splitter: AnnexBSplitter;
  private readonly head: number[] = [];
  /** The small units that have come so far. It is undefined from the first SPS on. */
  private early: RawNalUnit[] | undefined = [];
  codec: CodecName = 'vvc';
  private size = 0;

  constructor(maxUnitBytes: number) {
    this.splitter = new AnnexBSplitter(maxUnitBytes);
  }

  *push(chunk: Uint8Array): Generator<RawNalUnit> {
    if (this.head.length < HEAD_BYTES) {
      this.head.push(...chunk.subarray(0, HEAD_BYTES - this.head.length));
      refuseContainers(this.head);
    }
    yield* this.admit(this.splitter.push(chunk));
    this.size += chunk.length;
    if (this.early && this.size > MAX_PREAMBLE_BYTES) throw unknownFormat();
  }

  *finish(): Generator<RawNalUnit> {
    yield* this.admit(this.splitter.flush());
    if (this.early) throw unknownFormat();
  }

  /** What there is so far of the next unit. */
  peek(): RawNalUnit | undefined {
    return this.early ? undefined : this.splitter.peek();
  }

  drop(): void {
    this.splitter.drop();
  }

  private *admit(units: Iterable<RawNalUnit>): Generator<RawNalUnit> {
    for (const unit of units) {
      const { early } = this;
      if (!early) yield unit;
      else {
        const codec = codecOfSps(unit.bytes);
        if (codec) {
          this.codec = codec;
          this.early = undefined;
          yield* [...usefulBeforeSps(codec, early), unit];
        } else if (unit.bytes.length < MAX_EARLY_UNIT_BYTES) early.push(unit);
        if (!codec) refuseOtherCodecs(unit.bytes);
      }
    }
  }
}
