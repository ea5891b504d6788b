// Decodes the views of MV-HEVC: each alone and all together, from any random access point, and with parts missing.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digest } from '../../../harness/digest.js';
import { GOLDENS, views } from '../../../harness/streams.js';
import { useBackend } from '../../support/backends.js';
import { bitsOf, bytesOf, isSei, joined, seiUnit, ue, unitsOf, withBits } from '../../support/edit.js';
import { outcomeOf } from '../../support/frames.js';
import { layersOf, md5sOf } from '../../support/views.js';

const golden = (name) => readFileSync(join(GOLDENS, name));
const [stereo, three, alpha] = ['stereo_layers.265', 'three_views.265', 'alpha_layer.265'].map(golden);
const raw = views.filter(({ name }) => name.endsWith('.265'));
const whole = await layersOf(stereo);
const [REFERENCE_DISPLAYS, EQUIRECTANGULAR] = [176, 150];
const isSlice = ({ role }) => role === 'slice';
const edited = (stream, change) => joined(unitsOf(stream).flatMap(change));

describe.each(['cpu', 'gpu'])('on the %s back end', (kind) => {
  const shared = useBackend(kind);
  test.each(raw)('layer set $outputLayerSet of $name', async ({ path, outputLayerSet, md5, frames }) => {
    const result = await digest(shared.backend, [readFileSync(path)], { outputLayerSet, verify: true });
    expect(result).toMatchObject({ md5, frames, hashesChecked: frames * (outputLayerSet + 1) });
  });
});

test('allLayers gives the views of each time together, each as it is alone', async () => {
  const { frames, damage, warnings } = whole;
  expect([...damage, ...warnings]).toEqual([]);
  expect(frames.map(({ order, layerId, eye }) => [order, layerId, eye])).toEqual(
    Array.from({ length: 96 }, (_, i) => [i >> 1, i & 1, i & 1 ? 'right' : 'left']),
  );
  for (const [i, { timestamp, colour }] of frames.entries()) {
    expect(timestamp).toBe(Math.round((1e6 * (i >> 1)) / 24));
    expect(colour).toMatchObject({ primaries: 1, transfer: 1, matrix: 1 });
  }
  for (const outputLayerSet of [0, 1])
    expect(md5sOf(frames, outputLayerSet)).toEqual((await outcomeOf(stereo, { outputLayerSet })).md5s);
});

test.each([
  [{ allLayers: true }, [0, 1, 2]],
  [{ allLayers: true, outputLayerSet: 0 }, [0]],
  [{ allLayers: true, outputLayerSet: 1 }, [0, 1]],
  [{ allLayers: true, outputLayerSet: 3 }, [1]],
  [{ allLayers: false }, [0]],
])('%j gives the layers %j of three, which have no eyes', async (options, layers) => {
  const { frames } = await layersOf(three, options);
  expect(frames.map(({ layerId, eye }) => [layerId, eye])).toEqual(
    Array.from({ length: 21 }, () => layers.map((id) => [id, undefined])).flat(),
  );
});

test('workers and a region change no sample of either view', async () => {
  expect((await layersOf(stereo, { workers: 2, minJobBytes: 0 })).frames.map(({ md5 }) => md5)).toEqual(
    whole.frames.map(({ md5 }) => md5),
  );
  const region = { left: 64, top: 64, width: 32, height: 16 };
  const cut = ({ planes: [luma] }) =>
    Array.from({ length: 16 }, (_, y) => [...luma.subarray(192 * (64 + y) + 64).subarray(0, 32)]).flat();
  const { frames } = await layersOf(stereo, { region, verify: false });
  expect(frames.map(({ planes: [luma] }) => [...luma])).toEqual(whole.frames.map(cut));
});

describe('the eyes', () => {
  const displays = (left, right) =>
    seiUnit('hevc', REFERENCE_DISPLAYS, `${ue(31)}0${ue(0)}${ue(left)}${ue(right)}0000000000`);
  const firstEyes = async (stream, count, options = {}) =>
    (await layersOf(stream, options)).frames.slice(0, count).map(({ eye }) => eye);
  const before = (units, message) => joined(units.toSpliced(units.findIndex(isSlice), 0, message));
  const silent = unitsOf(stereo).filter((unit) => !isSei(unit, REFERENCE_DISPLAYS));

  test('follow the SEI message, also for the base view alone', async () => {
    const swapped = before(silent, displays(1, 0));
    expect(await firstEyes(swapped, 2)).toEqual(['right', 'left']);
    expect(await firstEyes(swapped, 2, { allLayers: false })).toEqual(['right', 'right']);
  });

  test('follow a message that comes before its VPS, and forget it at another', async () => {
    const units = [...unitsOf(bytesOf('tiny.265')), displays(1, 0), ...silent, ...unitsOf(three), ...silent];
    const { frames } = await layersOf(joined(units), { allLayers: false });
    expect([frames[5].eye, frames.at(-1).eye]).toEqual(['right', 'left']);
  });

  test('go by view ids, which in this stream are 0, 2 and 1', async () => {
    expect(await firstEyes(before(unitsOf(three), displays(1, 2)), 3)).toEqual([undefined, 'right', 'left']);
  });

  test('are left and right for two views without a message', async () => {
    expect(await firstEyes(joined(silent), 2)).toEqual(['left', 'right']);
  });
});

test("the second view has the projection of the base view's SEI", async () => {
  const sphere = edited(stereo, (unit) =>
    unit.picture === 'idr' && unit.layerId === 0 ? [seiUnit('hevc', EQUIRECTANGULAR, '01000'), unit] : unit,
  );
  const { frames } = await layersOf(sphere, { outputLayerSet: 1, allLayers: false });
  expect(frames.map(({ projection }) => projection?.type)).toEqual(Array(48).fill('equirectangular'));
});

describe('starting at a CRA picture', () => {
  const fromCra = (stream) => {
    const units = unitsOf(stream);
    const at = units.findIndex(({ picture, layerId }) => picture === 'cra' && layerId === 0);
    return joined([...units.filter(({ role }) => /^[vsp]ps$/.test(role)), ...units.slice(at)]);
  };

  test('leaves out the RASL pictures of both views', async () => {
    const { frames, damage } = await layersOf(fromCra(stereo));
    expect([frames.map(({ md5 }) => md5), damage]).toEqual([whole.frames.slice(32).map(({ md5 }) => md5), []]);
  });

  test('starts each layer at its own, once those that it predicts from have started', async () => {
    const [all, late] = [await layersOf(three), await layersOf(fromCra(three))];
    // The layers have CRA pictures every 8, 16 and 12 pictures, so the third has none after the second has started.
    expect([0, 1, 2].map((id) => md5sOf(late.frames, id))).toEqual([
      md5sOf(all.frames, 0).slice(8),
      md5sOf(all.frames, 1).slice(16),
      [],
    ]);
    expect(late.damage).toEqual([]);
  });

  test.each([0, 1])('after an end of sequence in layer %i, which may precede the second view', async (layerId) => {
    const units = unitsOf(stereo);
    const cra = units.findIndex(({ picture }) => picture === 'cra');
    const at = layerId ? cra : units.slice(0, cra).findLastIndex(isSlice);
    const { frames, damage } = await layersOf(
      joined(units.toSpliced(at, 0, { bytes: Uint8Array.of(36 << 1, (layerId << 3) | 1) })),
    );
    const kept = whole.frames.filter((frame) => frame.order < 13 || frame.order > 15 || frame.layerId < layerId);
    expect([frames.map(({ md5 }) => md5), damage]).toEqual([kept.map(({ md5 }) => md5), []]);
  });
});

test('allLayers follows streams of one, two and three layers that are joined', async () => {
  const parts = [bytesOf('tiny.265'), stereo, three, bytesOf('tiny.265'), stereo];
  const apart = [];
  for (const part of parts) apart.push(...(await layersOf(part)).frames);
  const { frames, damage } = await layersOf(Buffer.concat(parts));
  const told = ({ md5, layerId, eye }) => [md5, layerId, eye];
  expect([frames.map(told), damage]).toEqual([apart.map(told), []]);
});

test('a lost base picture damages the second view, whose frames all still come', async () => {
  const units = unitsOf(stereo);
  const at = units.findIndex(({ type, layerId }) => type === 0 && layerId === 0);
  const { frames, damage } = await layersOf(joined(units.toSpliced(at, 2)));
  expect(damage).toEqual([expect.stringContaining('its reference with order count 1 is missing')]);
  expect(frames.filter(({ damaged }) => damaged).map(({ order, layerId }) => [order, layerId])).toEqual([[1, 1]]);
  expect([md5sOf(frames, 0).length, md5sOf(frames, 1).length]).toEqual([47, 48]);
});

describe('the base view does not depend on', () => {
  const noise = (unit) => withBits(unit, `${bitsOf(unit).slice(0, 16)}${'0'.repeat(70)}`);
  const badVps = edited(stereo, (unit) => (unit.role === 'vps' ? noise(unit) : unit));
  const noSets = edited(stereo, (unit) => (unit.layerId && /^[sp]ps$/.test(unit.role) ? [] : unit));
  const base = md5sOf(whole.frames, 0);

  test.each([
    ['the VPS', badVps],
    ['any unit of another layer', edited(stereo, (unit) => (unit.layerId ? noise(unit) : unit))],
  ])('%s', async (_, stream) => {
    expect(await outcomeOf(stream, { strict: true })).toEqual({
      md5s: base,
      damage: [],
      warnings: [],
      error: undefined,
    });
  });

  test.each([
    ['a VPS that can be read', badVps, /only the base layer is decoded/, /the layers of the VPS cannot be read/],
    ["the second view's parameter sets", noSets, /layer 1 is left out/, /PPS 1 of layer 1 is missing/],
  ])('%s, even with allLayers, which warns', async (_, stream, warning, error) => {
    const { md5s, warnings } = await outcomeOf(stream, { allLayers: true, strict: true });
    expect([md5s, warnings]).toEqual([base, [expect.stringMatching(warning)]]);
    expect((await outcomeOf(stream, { outputLayerSet: 1, strict: true })).error.message).toMatch(error);
  });
});

test('a view whose pictures were taken out fails its layer set, and allLayers warns of it', async () => {
  const stream = edited(stereo, (unit) => (unit.layerId ? [] : unit));
  const { md5s, warnings, error } = await outcomeOf(stream, { outputLayerSet: 1 });
  expect([md5s, warnings]).toEqual([[], [expect.stringContaining('output layer set 1 gives no frame')]]);
  expect(error).toMatchObject({
    code: 'invalid-data',
    message: expect.stringContaining('no picture of output layer set 1'),
  });
  expect(await outcomeOf(stream, { allLayers: true })).toEqual({
    ...(await outcomeOf(stereo)),
    warnings: [expect.stringContaining('the view in layer 1 is left out')],
  });
});

describe('layers that are not views', () => {
  /** Moves the one flag of scalability_mask_flag, which follows the byte of the level and splitting_flag. */
  const withDimension = (dimension) =>
    edited(stereo, (unit) => {
      if (unit.role !== 'vps') return unit;
      const bits = bitsOf(unit);
      const mask = (index) => `0${'1'.padStart(index + 1, '0').padEnd(16, '0')}`;
      const at = bits.indexOf(mask(1), 160);
      // Without the dimension of views there is one view id less: it follows the bits about the layer and view_id_len.
      const views = at + 17 + 3 + 1 + 6 + 2 + 4;
      return withBits(unit, bits.slice(0, at) + mask(dimension) + bits.slice(at + 17, views) + bits.slice(views + 1));
    });

  test.each([
    ['alpha', alpha, 3],
    ['SHVC', withDimension(2), 48],
    ['3D-HEVC', withDimension(0), 48],
  ])('%s is refused by number, and left out by allLayers', async (name, stream, count) => {
    const { error } = await outcomeOf(stream, { outputLayerSet: 1 });
    expect(error).toMatchObject({ code: 'unsupported', message: expect.stringContaining(name) });
    const { frames, warnings } = await layersOf(stream);
    expect([frames.map(({ layerId, eye }) => [layerId, eye]), warnings]).toEqual([
      Array(count).fill([0, undefined]),
      [],
    ]);
  });

  test.each([
    [bytesOf('tiny.265'), 1, 'the stream has one layer'],
    [stereo, 2, 'the last is 1'],
  ])('a set that is not there is refused (%#)', async (stream, outputLayerSet, reason) => {
    const { error } = await outcomeOf(stream, { outputLayerSet });
    expect(error).toMatchObject({ code: 'unsupported', message: expect.stringContaining(reason) });
  });

  test('maxLayers counts only the layers that are asked for', async () => {
    const limits = { maxLayers: 2 };
    expect((await outcomeOf(three, { limits, allLayers: true })).error.code).toBe('limit-exceeded');
    expect((await outcomeOf(three, { limits, outputLayerSet: 1 })).md5s).toHaveLength(21);
  });
});
