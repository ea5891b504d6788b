import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AnnexBSplitter, unescapeInPlace } from '../../src/bitstream/annex-b.js';
import { BitReader } from '../../src/bitstream/bit-reader.js';
import { Cabac } from '../../src/codecs/vvc/entropy/cabac.js';
import { listSubstreams } from '../../src/codecs/vvc/headers/substreams.js';
import { checksumOf, crcOf } from '../../src/decoder/picture-hash.js';

const seeded = { seed: 266, numRuns: 300 };
const payload = fc.array(fc.constantFrom(0, 0, 0, 1, 2, 3, 77), { maxLength: 30 }).map((bytes) => [...bytes, 128]);

function addEscapes(bytes) {
  const escaped = [];
  for (const byte of bytes) {
    if (byte <= 3 && escaped.at(-1) === 0 && escaped.at(-2) === 0) escaped.push(3);
    escaped.push(byte);
  }
  return escaped;
}

test('NAL units come back whole, wherever the stream is cut', () => {
  const stream = fc.array(fc.tuple(fc.nat(3), payload), { minLength: 1, maxLength: 5 });
  const check = (units, size) => {
    const bytes = Uint8Array.from(
      units.flatMap(([zeros, unit]) => [...Array(zeros + 2).fill(0), 1, ...addEscapes(unit)]),
    );
    const splitter = new AnnexBSplitter(100);
    const found = [];
    for (let at = 0; at < bytes.length; at += size) found.push(...splitter.push(bytes.subarray(at, at + size)));
    found.push(...splitter.flush());
    for (const { bytes: unit, offset } of found) expect(bytes.slice(offset, offset + unit.length)).toEqual(unit);
    expect(found.map((unit) => [...unescapeInPlace(unit.bytes, [])])).toEqual(units.map(([, unit]) => unit));
  };
  fc.assert(fc.property(stream, fc.integer({ min: 1, max: 20 }), check), seeded);
});

test('a NAL unit over the limit is refused before it ends', () => {
  const splitter = new AnnexBSplitter(4);
  expect(() => [...splitter.push(Uint8Array.of(0, 0, 1, 9, 9, 9, 9, 9))]).toThrow(/larger than the limit of 4 bytes/);
});

test('entry points count emulation prevention bytes', () => {
  const check = (pieces) => {
    const escaped = pieces.map(addEscapes);
    const escapes = [];
    const data = unescapeInPlace(Uint8Array.from(escaped.flat()), escapes);
    const header = {
      place: { segments: [{ left: 0, top: 0, right: 1, bottom: pieces.length }] },
      entryPoints: escaped.slice(0, -1).map(({ length }) => length),
    };
    const substreams = listSubstreams({ sps: { wavefronts: true } }, header, escapes, data.length);
    expect(substreams.map(({ size }) => size)).toEqual([...pieces.slice(0, -1).map(({ length }) => length), -1]);
  };
  fc.assert(fc.property(fc.array(payload, { minLength: 2, maxLength: 5 }), check), seeded);
});

test('Exp-Golomb codes, their ranges, and the end of the data', () => {
  const r = new BitReader(Uint8Array.of(0b1_010_011_0, 0b0101_0011, 0b1_0000000));
  expect([r.ue('a'), r.ue('b'), r.se('c', -9, 9), r.se('d', -9, 9)]).toEqual([0, 1, -1, -2]);
  expect(() => r.ue('level', 5)).toThrow('level is 6, outside 0 to 5');
  expect(() => r.ue('e')).toThrow(/ends in the middle/);
});

/** 9.3.4.3 to the letter, one bit at a time. */
function plainDecoder(data, word) {
  const r = new BitReader(data);
  let [p0, p1] = [word & 1023, (word >> 10) & 16383];
  const [shift0, shift1] = [((word >> 24) & 3) + 2, word >> 26];
  let range = 510;
  let offset = r.u(9);
  return {
    bin() {
      const state = p1 + 16 * p0;
      let bin = state >> 14;
      const lps = (((range >> 5) * ((bin ? 32767 - state : state) >> 9)) >> 1) + 4;
      range -= lps;
      if (offset >= range) [bin, offset, range] = [1 - bin, offset - range, lps];
      p0 += ((1023 * bin) >> shift0) - (p0 >> shift0);
      p1 += ((16383 * bin) >> shift1) - (p1 >> shift1);
      while (range < 256) [range, offset] = [2 * range, 2 * offset + r.u(1)];
      return bin;
    },
    bypass(count) {
      let value = 0;
      for (let i = 0; i < count; i++) {
        offset = 2 * offset + r.u(1);
        value = 2 * value + +(offset >= range);
        if (offset >= range) offset -= range;
      }
      return value;
    },
  };
}

test('the arithmetic decoder equals the plain one', () => {
  const data = fc.uint8Array({ minLength: 400, maxLength: 400 }).filter((bytes) => bytes[0] < 255);
  const reads = fc.array(fc.oneof(fc.constant(-1), fc.nat(28)), { minLength: 50, maxLength: 100 });
  const check = (bytes, counts, context, qp) => {
    const cabac = new Cabac();
    cabac.initContexts(1, qp);
    cabac.start(bytes, 0);
    const plain = plainDecoder(bytes, cabac.contexts[context]);
    const fast = counts.map((n) => (n < 0 ? cabac.bin(context) : n === 1 ? cabac.bypass() : cabac.bypassBits(n)));
    expect(fast).toEqual(counts.map((n) => (n < 0 ? plain.bin() : plain.bypass(n))));
  };
  fc.assert(fc.property(data, reads, fc.nat(365), fc.nat(63), check), seeded);
});

test('the CRC and the checksum of a picture hash', () => {
  // The published check value of CRC-16/AUG-CCITT, which is the standard's CRC.
  expect(crcOf({ width: 9, height: 1, samples: new TextEncoder().encode('123456789') })).toEqual([0xe5, 0xcc]);
  // The masks are 0, 1, 1 and 0: (0xff + 3) + (3 + 0) + (1 + 1) + (4 + 0).
  expect(checksumOf({ width: 2, height: 2, samples: Uint16Array.of(0x3ff, 0x102, 0, 4) })).toEqual([0, 0, 1, 11]);
});
