import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cubeMap, equirectangular } from '../../src/metadata/projection.js';
import { SeiState } from '../../src/metadata/sei-state.js';

/** A message from `[bits, value]` fields. */
function sei(type, ...fields) {
  const bits = fields.map(([count, value]) => (value >>> 0).toString(2).padStart(count, '0')).join('');
  return { type, payload: Uint8Array.from(bits.match(/.{1,8}/g), (byte) => Number.parseInt(byte.padEnd(8, '0'), 2)) };
}

const hex = (type, text) => ({ type, payload: Buffer.from(text, 'hex') });
const first = (messages, codec = 'vvc') => new SeiState().next(codec, messages, true);
const [PERSISTS, ONCE, CANCELS] = [1, 0, 2].map((flags) => [2, flags]);
const erp = (flags = PERSISTS) => sei(150, flags, [3, 0]);
const rotation = (...angles) => sei(154, PERSISTS, [6, 0], ...angles.map((angle) => [32, angle * 65536]));
const packing = (type, order, persists) => sei(45, [2, 2], [7, type], [7, order], [30, 0], [1, persists], [1, 0]);

function regions(count, width, left) {
  const sizes = [4000, 2000].map((size) => [32, size]);
  const region = [width, 2000, 0, left].map((size) => [32, size]);
  const packed = [640, 640].map((size) => [16, size]);
  return sei(155, PERSISTS, [6, 0], [8, count], ...sizes, ...packed, [8, 0], ...region, ...packed, [32, 0]);
}

describe('persistence', () => {
  const types = (...pictures) => {
    const state = new SeiState();
    return pictures.map(([messages, starts]) => state.next('vvc', messages, !!starts).projection?.type ?? '-');
  };
  const ERP = 'equirectangular';

  test('lasts until it is cancelled, or a sequence starts', () => {
    expect(types([[erp()], true], [[]], [[erp(CANCELS)]], [[]])).toEqual([ERP, ERP, '-', '-']);
    expect(types([[erp()], true], [[], true])).toEqual([ERP, '-']);
  });

  test('a message for one picture also ends the one before it', () => {
    expect(types([[erp()], true], [[erp(ONCE)]], [[]])).toEqual([ERP, ERP, '-']);
    expect(types([[packing(3, 1, 0)]], [[]], [[packing(3, 1, 1)]], [[]], [[sei(45, [2, 3])]])).toEqual([
      'flat',
      '-',
      'flat',
      'flat',
      '-',
    ]);
  });

  test('a damaged message changes nothing', () => {
    expect(types([[erp()], true], [[hex(153, '5b40')]], [[hex(153, '5c0000000000')]])).toEqual([ERP, ERP, ERP]);
  });

  test('no payload throws', () => {
    const type = fc.constantFrom(1, 45, 137, 144, 147, 150, 151, 152, 153, 154, 155, 168);
    const messages = fc.array(fc.record({ type, payload: fc.uint8Array({ maxLength: 48, size: 'max' }) }));
    fc.assert(
      fc.property(messages, fc.constantFrom('vvc', 'hevc'), (list, codec) => {
        expect(JSON.stringify(first(list, codec))).not.toContain('null');
      }),
    );
  });
});

describe('projections', () => {
  test('guard bands and stereo', () => {
    expect(first([packing(4, 2, 1), hex(150, '600810')]).projection).toEqual(
      equirectangular({ guardBands: { left: 8, right: 16 }, stereo: 'top-bottom', rightEyeFirst: true }),
    );
  });

  test('an equi-angular row of six, with guard bands', () => {
    expect(first([hex(153, '5b40418445de')]).projection).toEqual(
      cubeMap({ mapping: 'equi-angular', columns: 6, rows: 1, guardBand: { samples: 8, exterior: true } }),
    );
  });

  test('a parameterised cube map', () => {
    const { faces, ...rest } = first([hex(153, '554466502332c1199588c8c46546423232')]).projection;
    expect(rest).toMatchObject({ mapping: 'parameterised', columns: 3, rows: 2, guardBand: { samples: 0 } });
    expect(faces).toMatchObject(cubeMap().faces);
    expect(faces[4].curve).toEqual({ u: 51 / 128, uAffectedByV: true, v: 36 / 128, vAffectedByU: false });
  });

  test('types that only HEVC has', () => {
    expect(first([sei(151, PERSISTS)], 'hevc').projection).toEqual(cubeMap());
    expect(first([sei(152, PERSISTS)], 'hevc').projection).toMatchObject({ type: 'other', name: 'fisheye' });
    expect(first([sei(151, PERSISTS), sei(152, PERSISTS)])).toEqual({});
  });

  test.each([
    { given: [30, 0, 0], yaw: -30, pitch: 0, roll: 0 },
    { given: [0, 20, 0], yaw: 0, pitch: -20, roll: 0 },
    { given: [0, 0, -10], yaw: 0, pitch: 0, roll: -10 },
    // The centre goes to the left, where a turn about the left axis only rolls it.
    { given: [90, 40, 0], yaw: -90, pitch: 0, roll: 40 },
    { given: [90, 0, 90], yaw: -90, pitch: 90, roll: 0 },
  ])('sphere rotation $given', ({ given, ...expected }) => {
    const found = first([rotation(...given), erp()]).projection.rotation;
    for (const [angle, value] of Object.entries(expected)) expect(found[angle]).toBeCloseTo(value);
  });

  test('one packed region is bounds, and more are named', () => {
    const bounds = { left: 0.25, right: 0.25, top: 0, bottom: 0 };
    expect(first([erp(), regions(1, 2000, 1000)]).projection).toEqual(equirectangular({ bounds }));
    expect(first([erp(), regions(2, 2000, 0)]).projection.name).toBe('region-wise packed equirectangular');
  });
});

test('light and transfer last for the sequence', () => {
  const state = new SeiState();
  const points = [8500, 39850, 6550, 2300, 35400, 14600, 15635, 16450].map((value) => [16, value]);
  state.next('hevc', [sei(137, ...points, [32, 1e7], [32, 50]), sei(144, [16, 900], [16, 300]), hex(147, '12')], true);
  expect(state.next('hevc', [], false)).toMatchObject({
    masteringDisplay: { whitePoint: [0.3127, 0.329], maxLuminance: 1000, minLuminance: 0.005 },
    contentLight: { max: 900, maxFrameAverage: 300 },
    preferredTransfer: 18,
  });
  expect(state.next('hevc', [], true)).toEqual({});
});

test('the parity of a field', () => {
  expect(first([sei(1, [4, 10])], 'hevc').field).toBe('bottom');
  expect(first([sei(168, [2, 2])]).field).toBe('top');
  expect(first([sei(1, [4, 10]), sei(168, [2, 1])])).toEqual({});
});
