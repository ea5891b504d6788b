import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { decode } from '../../dist/api/index.js';
import { BitReader } from '../../dist/bitstream/bit-reader.js';
import { parseSps as parseHevcSps } from '../../dist/codecs/hevc/headers/sps.js';
import { parseSps as parseVvcSps } from '../../dist/codecs/vvc/headers/sps.js';
import { NO_SAMPLES } from '../../dist/decoder/rehearsal.js';
import { goldens, hasVectors, pick, readFrameMd5s, vectors } from '../../harness/streams.js';
import { bitsOf, bytesOf, joined, rbspOf, spliced, u, ue, unitsOf, withBits } from '../support/edit.js';
import { outcomeOf } from '../support/frames.js';

const END_OF_BITSTREAM = { hevc: Uint8Array.of(37 << 1, 1), vvc: Uint8Array.of(0, (22 << 3) | 1) };
const OPI_HEADER = { bytes: Uint8Array.of(0, (12 << 3) | 1) };

/** An operating point of a layer set, a highest temporal id, or both. */
function operatingPoint({ set = undefined, maxTemporalId = undefined }) {
  const [hasSet, hasLimit] = [set !== undefined, maxTemporalId !== undefined];
  const bits = `${+hasSet}${+hasLimit}${hasSet ? ue(set) : ''}${hasLimit ? u(maxTemporalId + 1, 3) : ''}0`;
  return joined([withBits(OPI_HEADER, bits)]);
}

const vector = (name) => readFileSync(pick(vectors, name).path);
const tail = (name, size) => {
  const units = unitsOf(bytesOf(name).subarray(-size));
  return joined(units);
};

const STREAMS = {
  'tiny.266': () => bytesOf('tiny.266'),
  'tiny.265': () => bytesOf('tiny.265'),
  'fade_weighted.266': () => bytesOf('fade_weighted.266'),
  'cropped_8bit_low_delay.266': () => bytesOf('cropped_8bit_low_delay.266'),
  'wpp_one_ctu_wide.265': () => bytesOf('wpp_one_ctu_wide.265'),
  'lossless_sao.265': () => bytesOf('lossless_sao.265'),
  'a start at a CRA picture.266': () => tail('long_open_gop.266', 15_000),
  'tiny up to temporal layer 2.266': () => Buffer.concat([operatingPoint({ maxTemporalId: 2 }), bytesOf('tiny.266')]),
  ...(hasVectors && {
    'ILRPL_A.266': () => vector('ILRPL_A'),
    'OLS_A.266': () => vector('OLS_A'),
    'OPI_A.266': () => vector('OPI_A'),
    'OPI_B.266': () => vector('OPI_B'),
    'VPS_A.266': () => vector('VPS_A'),
    'layer set 2 of OLS_C.266': () => Buffer.concat([operatingPoint({ set: 2 }), vector('OLS_C')]),
    'layer set 0 of SPATSCAL_A.266': () => Buffer.concat([operatingPoint({ set: 0 }), vector('SPATSCAL_A')]),
  }),
};

/** Which pictures come out, and in what order. It makes no samples, so that many joins can be tried. */
async function picturesOf(source) {
  const pictures = [];
  for await (const frame of decode(source, { backend: NO_SAMPLES, workers: 0, strict: true, onWarning() {} })) {
    const { codec, width, height, layerId, temporalId, order, kind } = frame;
    pictures.push([codec, width, height, layerId, temporalId, order, kind].join());
    frame.close();
  }
  return pictures;
}

test('any two streams, joined, give the pictures of the first and then those of the second', async () => {
  const alone = {};
  for (const [name, make] of Object.entries(STREAMS)) alone[name] = await picturesOf(make());
  const name = fc.constantFrom(...Object.keys(STREAMS));
  const property = fc.asyncProperty(name, name, fc.boolean(), async (first, second, ended) => {
    // With nothing between them, a CRA picture under the same SPS continues the first stream's sequence.
    fc.pre(ended || first !== second || !second.includes('CRA'));
    const end = ended ? [joined([{ bytes: END_OF_BITSTREAM[first.endsWith('5') ? 'hevc' : 'vvc'] }])] : [];
    expect(await picturesOf([STREAMS[first](), ...end, STREAMS[second]()])).toEqual([
      ...alone[first],
      ...alone[second],
    ]);
  });
  await fc.assert(property, { seed: 14, numRuns: Number(process.env.JOIN_RUNS ?? 60) });
});

test.each([
  ['tiny.266', 'tiny.265'],
  ['tiny.265', 'tiny.266'],
])('%s and then %s have the right samples', async (...names) => {
  const md5s = names.flatMap((name) => readFrameMd5s(pick(goldens, name)));
  expect(await outcomeOf(names.map(bytesOf), { workers: 1 })).toEqual({ md5s, damage: [], warnings: [] });
});

test.each([
  // A clock of 50 Hz, no buffer, and a fixed picture rate.
  ['HRD', 'temporal_alf.266', parseVvcSps, 'sps_timing_hrd_params_present_flag', `${u(1, 32)}${u(50, 32)}0001${ue(0)}`],
  // A sample aspect ratio of 12:11, and nothing else.
  ['VUI', 'temporal_layers.265', parseHevcSps, 'vui_parameters_present_flag', `1${u(2, 8)}${u(0, 9)}`],
])('an SPS that only adds its %s keeps the RASL pictures after it', async (_, name, parseSps, flag, added) => {
  const units = unitsOf(bytesOf(name));
  const [sps, pps] = ['sps', 'pps'].map((wanted) => units.find(({ role }) => role === wanted));
  let at = 0;
  const spy = vi.spyOn(BitReader.prototype, 'flag').mockImplementation(function (element) {
    if (element === flag) at = this.position;
    return this.u(1, element) === 1;
  });
  const original = parseSps(rbspOf(sps));
  spy.mockRestore();
  const changed = withBits(sps, spliced(bitsOf(sps), at, at + 1, `1${added}`));
  expect(parseSps(rbspOf(changed))).not.toEqual(original);

  const pictures = await picturesOf(joined(units));
  expect(pictures.join()).toContain('rasl');
  const cra = units.findIndex(({ picture }) => picture === 'cra');
  expect(await picturesOf(joined(units.toSpliced(cra, 0, changed, pps)))).toEqual(pictures);
});

test('an operating point holds for its own bitstream, and for no other', async () => {
  const tiny = bytesOf('tiny.266');
  const limited = [operatingPoint({ maxTemporalId: 0 }), tiny];
  const md5s = readFrameMd5s(pick(goldens, 'tiny.266'));
  const base = (await outcomeOf(tiny, { maxTemporalId: 0 })).md5s;
  expect(base.length).toBe(1);
  expect((await outcomeOf([...limited, tiny, ...limited])).md5s).toEqual([...base, ...md5s, ...base]);
});

test.runIf(hasVectors).each(['ILRPL_A', 'OLS_A'])('%s and then a stream of one layer are both exact', async (name) => {
  const { md5s, damage, error } = await outcomeOf([vector(name), bytesOf('tiny.266')], { verify: true });
  expect([md5s.length, damage, error]).toEqual([pick(vectors, name).frames + 5, [], undefined]);
  expect(md5s.slice(-5)).toEqual(readFrameMd5s(pick(goldens, 'tiny.266')));
});
