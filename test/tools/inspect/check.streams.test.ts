import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check } from '../../../dist/tools/inspect/index.js';
import { goldens, hasVectors, pick, vectors } from '../../../harness/streams.js';
import { parsePps as parseHevcPps } from '../../../src/codecs/hevc/headers/pps.js';
import { parseSps as parseHevcSps } from '../../../src/codecs/hevc/headers/sps.js';
import { parsePps } from '../../../src/codecs/vvc/headers/pps.js';
import { parseSps } from '../../../src/codecs/vvc/headers/sps.js';
import {
  bitsOf,
  bytesOf,
  isSei,
  joined,
  placeOf,
  rbspOf,
  seiUnit,
  spliced,
  ue,
  unitsOf,
  withBits,
} from '../../support/edit.js';

const rulesOf = async (stream) => [...new Set((await check(stream)).map(({ rule }) => rule))];

/** The stream with each unit of a role changed. */
function altered(name, role, change) {
  const units = unitsOf(bytesOf(name));
  return joined(units.flatMap((unit) => (unit.role === role ? change(unit, units) : unit)));
}

/** Replaces bits that lie `skip` bits after an Exp-Golomb element, or with a `skip` of −1 the element itself. */
function rewriting(name, parse, skip, bits, nth = 0) {
  return (unit, units) => {
    const { start, end } = placeOf(name, () => parse(rbspOf(unit), units), nth);
    return withBits(
      unit,
      skip < 0
        ? spliced(bitsOf(unit), start, end, bits)
        : spliced(bitsOf(unit), end + skip, end + skip + bits.length, bits),
    );
  };
}

/** Flips the one bit of each unit after which a parser gives what is wanted, and all else as before. */
function flipping(parse, wanted) {
  return (unit) => {
    const bits = bitsOf(unit);
    const goal = JSON.stringify({ ...parse(rbspOf(unit)), ...wanted });
    for (let at = 0; at < bits.length; at++) {
      const flipped = withBits(unit, spliced(bits, at, at + 1, `${1 - bits[at]}`));
      try {
        if (JSON.stringify(parse(rbspOf(flipped))) === goal) return flipped;
      } catch {}
    }
    throw new Error('no bit does that');
  };
}

const KNOWN = { 'du_hrd.265': ['hrd-underflow'], 'slices_false_flag.265': ['restricted-lists'] };

test.each(goldens)('$name breaks no rule but those that it was made to break', async ({ name, path }) => {
  expect(await rulesOf(readFileSync(path))).toEqual(KNOWN[name] ?? []);
});

test('an overflow is named with its unit and its time', async () => {
  const stream = altered('du_hrd', 'sps', rewriting('cpb_size_value_minus1', parseHevcSps, -1, ue(9)));
  const overflow = (await check(stream)).find(({ rule }) => rule === 'hrd-overflow');
  expect(overflow).toMatchObject({
    picture: 0,
    message: expect.stringContaining(`at ${((10 * 8192) / 512_000).toFixed(6)} s`),
  });
});

test.each([
  ['temporal_layers.265', ({ temporalId }) => temporalId > 0, /temporal layer 1/],
  ['long_open_gop.266', ({ picture }) => picture === 'rasl', /leading picture/],
])('a buffering period in the wrong place of %s', async (name, isPlace, message) => {
  const units = unitsOf(bytesOf(name));
  const at = units.findLastIndex((unit) => unit.role === 'slice' && isPlace(unit));
  const found = await check(joined(units.toSpliced(at, 0, seiUnit(name.endsWith('5') ? 'hevc' : 'vvc', 0, '1'))));
  expect(found).toEqual([
    { rule: 'buffering-period', picture: expect.any(Number), message: expect.stringMatching(message) },
  ]);
});

test.each([
  [
    'a PPS whose SPS lacks it',
    () => altered('erp_wrap.', 'sps', flipping(parseSps, { wraparound: false })),
    /its SPS lacks it/,
  ],
  [
    'too small an offset',
    () => altered('erp_wrap.', 'pps', rewriting('pps_pic_width_minus_wraparound_offset', parsePps, -1, ue(120))),
    /offset is 32, below/,
  ],
])('wraparound with %s', async (_, make, message) => {
  expect(await check(make())).toEqual([{ rule: 'wraparound', picture: 0, message: expect.stringMatching(message) }]);
});

test.runIf(hasVectors)('wraparound with a narrow subpicture that is treated as a picture', async () => {
  const units = unitsOf(readFileSync(pick(vectors, 'SUBPIC_C').path));
  const stream = joined(
    units.map((unit) => (unit.role === 'sps' ? flipping(parseSps, { wraparound: true })(unit) : unit)),
  );
  expect((await check(stream))[0]).toMatchObject({ rule: 'wraparound', message: expect.stringMatching(/narrower/) });
});

test('an APS from a higher layer', async () => {
  const raise = (unit) => ({
    bytes: Uint8Array.of(unit.bytes[0], (unit.bytes[1] & ~7) | 6, ...unit.bytes.subarray(2)),
  });
  expect(await rulesOf(altered('temporal_alf', 'prefix-aps', raise))).toEqual(['aps-layer']);
});

test.each(['tiles.265', 'tiles.266'])('an entry point that does not match, and wrong padding, in %s', async (name) => {
  const units = unitsOf(bytesOf(name));
  const at = units.findIndex(({ role }) => role === 'slice');
  const withByte = (index, change) =>
    joined(units.with(at, { bytes: units[at].bytes.with(index, change(units[at].bytes.at(index))) }));
  const rules = [];
  for (let index = 3; index < 24; index++)
    rules.push(...(await rulesOf(withByte(index, (byte) => byte ^ 1)).catch(() => [])));
  expect(rules).toContain('entry-points');
  // The stop bit moves one place on, or is followed by more data.
  expect(await rulesOf(withByte(-1, (byte) => (byte & 1 ? byte ^ 1 : byte | 1)))).toEqual(['substream-end']);
});

test('tiles with wavefronts in the Main profile', async () => {
  const parse = (rbsp, units) => parseHevcPps(rbsp, parseHevcSps(rbspOf(units.find(({ role }) => role === 'sps'))));
  const stream = altered('tiles.265', 'pps', rewriting('pps_cr_qp_offset', parse, 5, '1'));
  expect(await rulesOf(stream)).toContain('tiles-with-wavefronts');
});

test.each([
  ['tiles.265', 8 + 88, '00011110'],
  ['tiles.266', 24, '00010000'],
])('%s at level 1', async (name, at, level) => {
  const found = await check(altered(name, 'sps', (unit) => withBits(unit, spliced(bitsOf(unit), at, at + 8, level))));
  expect(found.map(({ rule, message }) => `${rule}: ${message}`).join('\n')).toMatch(
    /level: \d+ luma samples in a picture, over the 36864 of level 1\n.*tile columns/s,
  );
});

test('a lost slice is named with its picture', async () => {
  const units = unitsOf(bytesOf('slices_shared_lists.265')).filter((unit) => !isSei(unit, 0));
  const lost = units.filter(({ role }) => role === 'slice')[9];
  expect(await check(joined(units.filter((unit) => unit !== lost)))).toEqual([
    { rule: 'syntax', picture: 2, message: expect.stringMatching(/its slices have/) },
  ]);
});
