// Reads the NAL units of a byte stream whose codec is not yet known. Each SPS tells the codec, and any other kind of
// input is refused by its name.

import { DecodeError } from '../base/errors.js';
import { AnnexBSplitter, concatenate, type RawNalUnit } from './annex-b.js';
import { type CodecName, codecOfSps, describeNal, isParameterSet } from './nal.js';
import { refuseAvc, refuseOtherFormats, SIGNATURE_BYTES, textOf, unknownFormat } from './other-formats.js';

/** The first bytes of a Matroska file, as text: the id of the EBML element. */
export const EBML_MAGIC = '\x1a\x45\xdf\xa3';
/** An MPEG-TS packet has this size, and starts with this sync_byte. */
export const TS_PACKET_BYTES = 188;
export const TS_SYNC_BYTE = 0x47;

/** How much may come before the first SPS. */
const MAX_PREAMBLE_BYTES = 64 << 20;
const MAX_PREAMBLE_UNITS = 1 << 18;
/** Chance puts a few start codes into so many bytes of anything. With more than this, they are a stream. */
const CHANCE_UNITS = 32;
/** Of the units before an SPS, only the latest are kept, and only if they are small enough to be parameter sets. */
const MAX_EARLY_UNITS = 256;
const MAX_EARLY_UNIT_BYTES = 4096;

const CODECS: CodecName[] = ['vvc', 'hevc'];

function refuseContainers(head: Uint8Array): void {
  const text = textOf(head);
  const refuse = (name: string): never => {
    throw new DecodeError(
      'unsupported',
      `the input is ${name}, not a byte stream: read it with decode() or openMedia()`,
    );
  };
  if (/^(ftyp|styp|moov|moof|mdat|wide|free)/.test(text.slice(4))) refuse('an MP4 or MOV container');
  if (text.startsWith(EBML_MAGIC)) refuse('a Matroska container');
  if (text.startsWith('#EXTM3U')) refuse('an HLS playlist');
  if ([0, 1, 2].every((packet) => head[packet * TS_PACKET_BYTES] === TS_SYNC_BYTE)) refuse('an MPEG-TS container');
  refuseOtherFormats(head);
}

/** Whether a unit that comes before an SPS of this codec may be needed after it. */
function mayLeadSps(codec: CodecName, { bytes }: RawNalUnit): boolean {
  const role = describeNal(codec, bytes)?.role;
  return bytes.length < MAX_EARLY_UNIT_BYTES && (isParameterSet(role) || role === 'opi' || role === 'delimiter');
}

/** Of the units before the first SPS, keeps the other parameter sets and the delimiter of the SPS's own access unit. */
function usefulBeforeSps(codec: CodecName, units: RawNalUnit[]): RawNalUnit[] {
  const roles = units.map(({ bytes }) => describeNal(codec, bytes)?.role);
  const delimiter = roles.lastIndexOf('delimiter');
  return units.filter((_, i) => isParameterSet(roles[i]) || roles[i] === 'opi' || i === delimiter);
}

/**
 * It gives no unit before the first SPS has come, so `codec` is right for each unit while that is the latest given.
 * A stream of the other codec may follow. Its parameter sets look like units of a layer that no real stream has.
 */
export class NalReader {
  private readonly splitter: AnnexBSplitter;
  private head: Uint8Array = new Uint8Array(0);
  /** What may belong to the first SPS of a codec, if that comes next. */
  private early: RawNalUnit[] = [];
  codec: CodecName = 'vvc';
  private found = false;
  /** How much has come before the first SPS. */
  private readonly preamble = { bytes: 0, units: 0 };

  constructor(maxUnitBytes: number) {
    this.splitter = new AnnexBSplitter(maxUnitBytes);
  }

  *push(chunk: Uint8Array): Generator<RawNalUnit> {
    if (!this.found && this.head.length < SIGNATURE_BYTES) {
      this.head = concatenate([this.head, chunk.subarray(0, SIGNATURE_BYTES - this.head.length)]);
      refuseContainers(this.head);
    }
    yield* this.admit(this.splitter.push(chunk));
    this.preamble.bytes += chunk.length;
    if (!this.found && this.preamble.bytes > MAX_PREAMBLE_BYTES) this.refusePreamble(`${MAX_PREAMBLE_BYTES} bytes`);
  }

  *finish(): Generator<RawNalUnit> {
    yield* this.admit(this.splitter.flush());
    if (!this.found) throw unknownFormat(this.head);
  }

  /** The error for an input whose only SPS was an accident, unless it begins as a byte stream does. */
  get refusal(): DecodeError | undefined {
    const startsAsStream = this.head.findIndex((byte) => byte !== 0) >= 2 && this.head.find(Boolean) === 1;
    return startsAsStream ? undefined : unknownFormat(this.head);
  }

  /** What there is so far of the next unit, unless that is more than `maxBytes`. */
  peek(maxBytes = Infinity): RawNalUnit | undefined {
    return this.found && this.splitter.pendingBytes <= maxBytes ? this.splitter.peek() : undefined;
  }

  drop(): void {
    this.splitter.drop();
  }

  private *admit(units: Iterable<RawNalUnit>): Generator<RawNalUnit> {
    for (const unit of units) {
      const codec = codecOfSps(unit.bytes);
      if (codec && (!this.found || (codec !== this.codec && describeNal(codec, unit.bytes)?.layerId === 0))) {
        this.codec = codec;
        this.found = true;
        yield* [...usefulBeforeSps(codec, this.early.splice(0)), unit];
      } else if (this.found) {
        const otherCodec = this.codec === 'vvc' ? 'hevc' : 'vvc';
        if (mayLeadSps(otherCodec, unit) && describeNal(otherCodec, unit.bytes)?.layerId === 0) this.keep(unit);
        else this.early.length = 0;
        yield unit;
      } else {
        refuseAvc(unit.bytes);
        if (++this.preamble.units > MAX_PREAMBLE_UNITS) this.refusePreamble(`${MAX_PREAMBLE_UNITS} NAL units`);
        if (CODECS.some((name) => mayLeadSps(name, unit))) this.keep(unit);
      }
    }
  }

  /** A copy, because whoever is given a unit may change it. */
  private keep({ bytes, offset }: RawNalUnit): void {
    if (this.early.push({ bytes: bytes.slice(), offset }) > MAX_EARLY_UNITS) this.early.shift();
  }

  private refusePreamble(limit: string): never {
    if (this.preamble.units <= CHANCE_UNITS) throw unknownFormat(this.head);
    throw new DecodeError('limit-exceeded', `the stream has no sequence parameter set within the limit of ${limit}`);
  }
}
