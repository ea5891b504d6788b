// Reads MV-HEVC from containers: lhvC, vexu, what FFmpeg makes of such a file, and seeking.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { openMedia } from '../../dist/container/index.js';
import { check, inspect } from '../../dist/tools/inspect/index.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { hasVectors, views } from '../../harness/streams.js';
import { joined, unitsOf } from '../support/edit.js';
import { md5, useFolder } from '../support/run-cli.js';
import { layersOf, md5sOf } from '../support/views.js';
import { golden } from './reading.js';
import { box, join } from './writers.js';

const file = useFolder();
const [raw, mp4] = ['stereo_layers.265', 'stereo_layers.mp4'].map(golden);
const { frames: wanted } = await layersOf(raw);
const told = (frames) => frames.map(({ md5, eye }) => `${eye} ${md5}`);

async function trackOf(input) {
  const media = await openMedia(input);
  media.close();
  return media.videoTrack();
}

async function remuxed(name, ...options) {
  writeFileSync(file('in.mp4'), mp4);
  await runFfmpeg(['-i', file('in.mp4'), '-c', 'copy', ...options, file(name)]);
  return readFileSync(file(name));
}

/** The file with other content in the place of its vexu box, and without the SEI message that tells the eyes. */
function withVexu(...children) {
  const at = mp4.indexOf('vexu') - 4;
  const size = mp4.readUInt32BE(at);
  const own = box('vexu', ...children);
  const changed = Buffer.from(mp4);
  join(own, own.length < size && box('free', Buffer.alloc(size - own.length - 8))).copy(changed, at);
  changed[changed.indexOf(Buffer.of(39 << 1, 1, 176)) + 2] = 200;
  return changed;
}

test.each([
  ['MP4', async () => mp4],
  ['MP4 in fragments', () => remuxed('out.mp4', '-movflags', 'frag_keyframe+empty_moov')],
  ['MPEG-TS', () => remuxed('out.ts')],
])('%s gives both eyes, also after a seek', async (_, make) => {
  const input = await make();
  expect(await trackOf(input)).toMatchObject({ layeredStereo: true, baseEye: 'left', projection: undefined });
  const { frames, damage, warnings } = await layersOf(input);
  expect([told(frames), damage, warnings]).toEqual([told(wanted), [], []]);
  for (let i = 0; i < 96; i += 2) expect(frames[i + 1].timestamp).toBe(frames[i].timestamp);
  // A leading picture, a trailing one, and the last.
  for (const picture of [30, 35, 47]) {
    const sought = await layersOf(input, { start: frames[2 * picture].timestamp });
    expect([told(sought.frames), sought.damage]).toEqual([told(wanted.slice(2 * picture)), []]);
  }
});

test('Matroska gives both eyes if the parameter sets are in its blocks, and otherwise warns', async () => {
  writeFileSync(file('in.ts'), await remuxed('out.ts'));
  await runFfmpeg(['-i', file('in.ts'), '-c', 'copy', file('kept.mkv')]);
  const kept = readFileSync(file('kept.mkv'));
  expect((await trackOf(kept)).layeredStereo).toBe(true);
  expect(told((await layersOf(kept)).frames)).toEqual(told(wanted));
  const { frames, warnings } = await layersOf(await remuxed('lost.mkv'));
  expect([frames.map(({ md5 }) => md5), warnings]).toEqual([
    md5sOf(wanted, 0),
    [expect.stringContaining('layer 1 is left out')],
  ]);
});

test('a delimiter before each view, as x265 writes, does not part them', async () => {
  const delimiter = { bytes: Uint8Array.of(35 << 1, 1, 0x50) };
  const units = unitsOf(raw).flatMap((unit) => (unit.picture && unit.picture !== 'idr' ? [delimiter, unit] : unit));
  const media = await openMedia(joined(units));
  let packets = 0;
  for await (const _ of media.videoTrack().packets()) packets++;
  expect(packets).toBe(48);
});

test('a damaged lhvC leaves the base view whole', async () => {
  const damaged = Buffer.from(mp4);
  damaged[damaged.indexOf('lhvC') + 9] = 200;
  const { frames, warnings } = await layersOf(damaged, { allLayers: false, strict: true });
  expect([frames.length, warnings]).toEqual([48, [expect.stringContaining('lhvC')]]);
});

describe('vexu', () => {
  const full = (type, value) => box(type, Buffer.alloc(4), typeof value === 'string' ? value : Buffer.of(value));
  const eyes = (flags, hero = undefined) => box('eyes', full('stri', flags), hero && full('hero', hero));

  test.each([
    ['no hero', eyes(3), 'left'],
    ['a right hero', eyes(3, 2), 'right'],
    ['reversed eyes', eyes(11), 'right'],
  ])('with %s tells the eyes that the stream does not', async (_, child, baseEye) => {
    const input = withVexu(child);
    expect((await trackOf(input)).baseEye).toBe(baseEye);
    const [base, second] = (await layersOf(input)).frames;
    expect([base.eye, second.eye]).toEqual([baseEye, baseEye === 'left' ? 'right' : 'left']);
  });

  test.each([
    ['equi', { type: 'equirectangular', stereo: 'mono', bounds: { left: 0, right: 0 } }],
    ['hequ', { type: 'equirectangular', stereo: 'mono', bounds: { left: 0.25, right: 0.25, top: 0 } }],
    ['fish', { type: 'other', name: 'fisheye' }],
    ['abcd', { type: 'other', name: 'abcd' }],
  ])('gives the projection %s to the frames of both eyes', async (kind, projection) => {
    const { frames } = await layersOf(withVexu(box('proj', full('prji', kind))));
    expect(frames.slice(0, 2)).toMatchObject([{ projection }, { projection }]);
  });

  test.each([
    ['side', 3, { type: 'flat', stereo: 'side-by-side' }],
    ['over', 11, { type: 'flat', stereo: 'top-bottom', rightEyeFirst: true }],
  ])('gives the packing %s', async (kind, flags, projection) => {
    expect((await trackOf(withVexu(eyes(flags), box('pack', full('pkin', kind))))).projection).toEqual(projection);
  });
});

test("the inspector counts each view's own bytes, and finds no fault", async () => {
  const [base, both] = [await inspect(mp4), await inspect(mp4, { outputLayerSet: 1 })];
  const bytes = ({ pictures }) => pictures.filter(({ layerId }) => layerId === 0).map((picture) => picture.bytes);
  expect(bytes(base)).toEqual(bytes(both));
  expect([both.pictures.length, both.stream.profile]).toEqual([96, 'Multiview Main']);
  expect(await check(mp4, { outputLayerSet: 1 })).toEqual([]);
});

test.runIf(hasVectors)("an iPhone's second view is exact, and is the left eye", async () => {
  const stream = views.find(({ name, outputLayerSet }) => name === 'multiview.mp4' && outputLayerSet === 1);
  const input = readFileSync(stream.path);
  expect(await trackOf(input)).toMatchObject({ layeredStereo: true, baseEye: 'right' });
  const { frames } = await layersOf(input, { outputLayerSet: 1, allLayers: false });
  expect(frames[0].eye).toBe('left');
  expect(md5(Buffer.concat(frames.flatMap(({ planes }) => planes)))).toBe(stream.md5);
});
