// Reads what the benchmark needs from a raw stream's headers, and cuts or repeats the stream by whole pictures.
import { unescapeInPlace } from '../../src/bitstream/annex-b.js';
import { type CodecName, describeNal, HevcNalType, type NalRole, VvcNalType } from '../../src/bitstream/nal.js';
import { NalReader } from '../../src/bitstream/nal-reader.js';
import { parsePps as parseHevcPps } from '../../src/codecs/hevc/headers/pps.js';
import { parseSps as parseHevcSps } from '../../src/codecs/hevc/headers/sps.js';
import { parsePps } from '../../src/codecs/vvc/headers/pps.js';
import { parseSps } from '../../src/codecs/vvc/headers/sps.js';
import { AccessUnits } from '../../src/container/access-units.js';

export type Substreams = 'plain' | 'tiles' | 'wavefronts';

export interface Source {
  name: string;
  path: string;
  md5?: string;
}

export interface ClipInfo {
  codec: CodecName;
  width: number;
  height: number;
  pictures: number;
  /** A stream that has both tiles and wavefronts counts as one of wavefronts. */
  substreams: Substreams;
  /** No picture waits for a later one to be output. */
  lowDelay: boolean;
  /** A full decoded picture buffer, at 16 bits a sample. */
  referenceBytes: number;
}

const START_CODE_BYTES = 3;
const END_OF_SEQUENCE = {
  vvc: Uint8Array.of(0, 0, 1, 0, (VvcNalType.EndOfSequence << 3) | 1),
  hevc: Uint8Array.of(0, 0, 1, HevcNalType.EndOfSequence << 1, 1),
};
/** By chroma format. */
export const SAMPLES_PER_PIXEL = [1, 1.5, 2, 3];

function split(stream: Uint8Array) {
  const reader = new NalReader(stream.length);
  const units = [...reader.push(stream), ...reader.finish()];
  return { codec: reader.codec, units };
}

/** The stream, cut before each picture. */
export function picturesOf(stream: Uint8Array): Uint8Array[] {
  const { codec, units } = split(stream);
  const grouping = new AccessUnits(codec);
  const groups = [...units.map((unit) => grouping.push(unit)), grouping.flush()].filter((group) => group !== undefined);
  const starts = groups.map((group, i) => (i ? group.units[0].offset - START_CODE_BYTES : 0));
  return starts.map((start, i) => stream.subarray(start, starts[i + 1]));
}

function readHevc(rbspOf: (role: NalRole) => Uint8Array) {
  const sps = parseHevcSps(rbspOf('sps'));
  const { wavefronts, tilesEnabled } = parseHevcPps(rbspOf('pps'), sps);
  return { ...sps, wavefronts, tiled: tilesEnabled };
}

function readVvc(rbspOf: (role: NalRole) => Uint8Array) {
  const sps = parseSps(rbspOf('sps'));
  const { partitioning } = parsePps(rbspOf('pps'));
  const tiled = partitioning && (partitioning.columns.length > 2 || partitioning.rows.length > 2);
  return { ...sps, width: sps.maxWidth, height: sps.maxHeight, tiled };
}

/** From the first parameter sets. */
export function describeClip(stream: Uint8Array): ClipInfo {
  const { codec, units } = split(stream);
  const rbspOf = (role: NalRole): Uint8Array => {
    const unit = units.find(({ bytes }) => describeNal(codec, bytes)?.role === role);
    if (!unit) throw new Error(`the stream has no ${role.toUpperCase()}`);
    return unescapeInPlace(new Uint8Array(unit.bytes.subarray(2)), []);
  };
  const { width, height, chromaFormat, wavefronts, tiled, dpb } = (codec === 'hevc' ? readHevc : readVvc)(rbspOf);
  return {
    codec,
    width,
    height,
    pictures: picturesOf(stream).length,
    substreams: wavefronts ? 'wavefronts' : tiled ? 'tiles' : 'plain',
    lowDelay: dpb.maxReorder === 0,
    referenceBytes: 2 * dpb.size * width * height * SAMPLES_PER_PIXEL[chromaFormat],
  };
}

/** The first pictures in decoding order. Stopping a decoder early instead would count the work it had done ahead. */
export function cut(stream: Uint8Array, pictures: number): Uint8Array {
  const next = picturesOf(stream)[pictures];
  return next ? stream.subarray(0, next.byteOffset - stream.byteOffset) : stream;
}

/** The chunks of a stream played several times over. Each copy starts a new sequence, even with a CRA picture. */
export function repeat(stream: Uint8Array, times: number): Uint8Array[] {
  const end = END_OF_SEQUENCE[split(stream).codec];
  return Array.from({ length: times }, (_, i) => (i ? [end, stream] : [stream])).flat();
}
