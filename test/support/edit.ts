// Takes byte streams apart and puts them together again, for tests that alter them.
import { readFileSync } from 'node:fs';
import { goldens, pick } from '../../harness/streams.js';
import { unescapeInPlace } from '../../src/bitstream/annex-b.js';
import { BitReader } from '../../src/bitstream/bit-reader.js';
import { describeNal } from '../../src/bitstream/nal.js';
import { NalReader } from '../../src/bitstream/nal-reader.js';

export const bytesOf = (name) => readFileSync(pick(goldens, name).path);

/** Each NAL unit with what its header says. */
export function unitsOf(stream) {
  const reader = new NalReader(Infinity);
  const found = [...reader.push(stream), ...reader.finish()];
  return found.map(({ bytes, offset }) => ({ ...describeNal(reader.codec, bytes), bytes, offset }));
}

export const joined = (units) => Buffer.concat(units.flatMap(({ bytes }) => [Buffer.of(0, 0, 0, 1), bytes]));

/** Bits are strings of 0 and 1. */
export const u = (value, count) => (count ? value.toString(2).padStart(count, '0') : '');
export const ue = (value) => u(value + 1, 2 * (value + 1).toString(2).length - 1);
const packed = (bits) => (bits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2));

/** The payload, up to its stop bit. */
export function bitsOf({ bytes }) {
  return Array.from(unescapeInPlace(Uint8Array.from(bytes.subarray(2)), []), (byte) => u(byte, 8))
    .join('')
    .replace(/10*$/, '');
}

/** The unit with another payload. */
export function withBits(unit, bits) {
  const bytes = [...unit.bytes.subarray(0, 2)];
  for (const byte of packed(`${bits}1`))
    bytes.push(...(byte <= 3 && bytes.at(-1) === 0 && bytes.at(-2) === 0 ? [3, byte] : [byte]));
  return { ...unit, bytes: Uint8Array.from(bytes) };
}

/** Where a parser reads the Exp-Golomb element of a name, for the nth time. */
export function placeOf(name, parse, nth = 0) {
  const places = [];
  const { ue: read } = BitReader.prototype;
  BitReader.prototype.ue = function (element, max) {
    const start = this.position;
    const value = read.call(this, element, max);
    if (element === name) places.push({ start, end: this.position, value });
    return value;
  };
  try {
    parse();
  } finally {
    BitReader.prototype.ue = read;
  }
  return places[nth];
}

export const rbspOf = ({ bytes }) => unescapeInPlace(Uint8Array.from(bytes.subarray(2)), []);
export const spliced = (bits, start, end, other) => bits.slice(0, start) + other + bits.slice(end);

/** A prefix SEI NAL unit of one message. */
export function seiUnit(codec, type, bits, temporalId = 0) {
  const payload = bits.length % 8 ? `${bits}1`.padEnd(8 * Math.ceil((bits.length + 1) / 8), '0') : bits;
  const header = codec === 'hevc' ? [39 << 1, temporalId + 1] : [0, (23 << 3) | (temporalId + 1)];
  return withBits(
    { role: 'prefix-sei', bytes: Uint8Array.from(header) },
    u(type, 8) + u(payload.length / 8, 8) + payload,
  );
}

export const isSei = (unit, type) => unit.role === 'prefix-sei' && unit.bytes[2] === type;
