import { DecodeError, unsupported } from '../base/errors.js';
import { AnnexBSplitter, type RawNalUnit } from './annex-b.js';
import { type CodecName, codecOfSps, describeNal } from './nal.js';

/** Enough to see three packets of a transport stream. */
const HEAD_BYTES = 2 * 188 + 1;
/** How much may come before the first SPS. */
const MAX_PREAMBLE_BYTES = 64 << 20;
const AVC_PROFILES = [44, 66, 77, 88, 100, 110, 122, 244];

function refuseContainers(head: number[]): void {
  const text = String.fromCharCode(...head);
  const refuse = (name: string): never => {
    throw new DecodeError(
      'unsupported',
      `the input is ${name}, not a byte stream: read it with decode() or openMedia()`,
    );
  };
  if (/^(ftyp|styp|moov|moof|mdat|wide|free)/.test(text.slice(4))) refuse('an MP4 or MOV container');
  if (text.startsWith('\x1a\x45\xdf\xa3')) refuse('a Matroska container');
  if ([0, 188, 376].every((at) => head[at] === 0x47)) refuse('an MPEG-TS container');
}

function refuseOtherCodecs([first, second]: Uint8Array): void {
  if ((first & 0x9f) === 7 && first > 7 && AVC_PROFILES.includes(second)) unsupported('AVC (H.264)');
}

function unknownFormat(): DecodeError {
  return new DecodeError(
    'unknown-format',
    'the input is not a VVC or HEVC byte stream: it has no sequence parameter set',
  );
}

/** The other parameter sets, and the delimiter of the SPS's own access unit. */
function usefulBeforeSps(codec: CodecName, units: RawNalUnit[]): RawNalUnit[] {
  const roles = units.map(({ bytes }) => describeNal(codec, bytes)?.role ?? '');
  const delimiter = roles.lastIndexOf('delimiter');
  return units.filter((_, i) => /ps$|^opi$/.test(roles[i]) || i === delimiter);
}

/** Finds the NAL units of a byte stream, tells its codec, and names what any other input is. */
export class NalReader {
  private readonly splitter: AnnexBSplitter;
  private readonly head: number[] = [];
  /** Until the first SPS: the small units before it. */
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
        } else if (unit.bytes.length < 4096) early.push(unit);
        if (!codec) refuseOtherCodecs(unit.bytes);
      }
    }
  }
}
