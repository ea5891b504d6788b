// Partly valid frames, stereo and minification, on frames of known patterns and on every path that draws.
import { describe, expect, test } from 'vitest';
import { containerCubeMap, cubeMap, equirectangular } from '../../dist/metadata/projection.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { usePlayer } from '../player/rig.js';
import { areaMean } from './reference.js';

/** The CPU back end without and with a device, and the GPU back end. */
const DECODED = ['webgl2', 'upload', 'gpu'];
const HALF_SPHERE = { left: 0.25, right: 0.25, top: 0, bottom: 0 };

const rectangle = (left, top, width, height) => ({ left, top, width, height });
const noise = (seed) => ({ kind: 'noise', seed });
const plain = (...values) => ({ kind: 'plain', values });
const patchwork = (parts, rest) => ({ kind: 'patchwork', parts, rest });
const moved = (pattern, ...by) => ({ kind: 'moved', pattern, by });
const GREY = plain(128, 128, 128);
const GARBAGE = plain(255, 0, 255);
const bytesOf = (text) => Buffer.from(text, 'base64');

/** Of the colours alone: the root of the mean square, and the largest. */
function errorOf(found, wanted) {
  expect(found.length).toBe(wanted.length);
  const errors = Array.from(found, (value: number, i) => Math.abs(value - wanted[i])).filter((_, i) => i % 4 < 3);
  const rms = Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / errors.length);
  return { rms, most: errors.reduce((a, b) => Math.max(a, b)) };
}

describe.runIf(findBrowser('chromium'))('drawing', () => {
  const rig = usePlayer('chromium', { script: 'test/present/page.js' });
  const call = (name, ...args) => rig.page.evaluate((name, args) => globalThis[name](...args), name, args);
  const drawEach = async (path, layers, size, list) => (await call('draw', path, layers, size, list)).map(bytesOf);
  const draw = async (path, layer, size, options = {}) => (await drawEach(path, [layer], size, [options]))[0];
  const expectSame = (found, wanted, tolerance = 0) =>
    expect(errorOf(found, wanted).most).toBeLessThanOrEqual(tolerance);

  describe.each(DECODED)('partly valid frames by %s', (path) => {
    const size = [128, 64];
    const projection = equirectangular();
    const [A, B, C] = [rectangle(0, 0, 32, 48), rectangle(16, 16, 64, 32), rectangle(96, 32, 32, 32)];
    const whole = (pattern) => ({ size, pattern, projection });
    const parts = (seed, valid) => valid.map((area) => [area, noise(seed)]);
    const partial = (seed, ...valid) => ({ ...whole(patchwork(parts(seed, valid), GARBAGE)), valid });
    const [show, pass, amend] = ['show', 'pass', 'amend'].map((action) => (...layers) => ({ action, layers }));
    const look = (options) => ({ action: 'look', options });

    /** Each scene is its steps, the picture that they should leave, and the options with which it is then drawn. */
    async function expectShown(scenes) {
      const { results, held } = await call(
        'screenShows',
        path,
        size,
        scenes.map(([steps]) => steps),
      );
      for (const [i, [, pattern, options]] of scenes.entries()) {
        expectSame(bytesOf(results[i].shown), await draw(path, whole(pattern), size, options));
        expectSame(bytesOf(results[i].snapshot), await draw(path, whole(pattern), size));
      }
      expect(held).toBe(0);
      return results;
    }

    test('a screen shows the last picture of each part, also when the view turns', async () => {
      const last = patchwork([...parts(3, [B]), ...parts(2, [A, C])], noise(1));
      const views = [{ view: { yaw: 170, pitch: -20, fov: 100 } }, { view: { yaw: -80, pitch: 30, fov: 170 } }];
      const results = await expectShown([
        [[show(whole(noise(1)))], noise(1)],
        [[show(partial(2, A, C))], patchwork(parts(2, [A, C]), noise(1))],
        [[show(partial(3, B))], last],
        [[show(partial(4))], last],
        ...views.map((options) => [[look(options)], last, options]),
        [[look({}), show(whole(noise(5)))], noise(5)],
        [[show(partial(6, C))], patchwork(parts(6, [C]), noise(5))],
      ]);
      expect(results.map(({ events }) => `${events}`)).toEqual([
        'drawn',
        'drawn',
        'drawn',
        'drawn',
        '',
        '',
        'drawn',
        'drawn',
      ]);
      expect(results.map(({ held }) => held)).toEqual(Array(8).fill(1));
      expect(results.slice(2, 6).map(({ uploaded }) => uploaded)).toEqual([path === 'gpu' ? 0 : 64 * 32, 0, 0, 0]);
    });

    test('nothing is lost with a picture that is skipped or passed over', async () => {
      const results = await expectShown([
        [[show(partial(1, A))], patchwork(parts(1, [A]), GREY)],
        [
          [show(partial(2, C)), show(whole(noise(3))), show(partial(4, A)), show(partial(5, B))],
          patchwork([...parts(5, [B]), ...parts(4, [A])], noise(3)),
        ],
        [[show(whole(noise(6)))], noise(6)],
        [
          [pass(whole(noise(7))), pass(whole(noise(8))), pass(partial(9, A)), show(partial(10, B))],
          patchwork([...parts(10, [B]), ...parts(9, [A])], noise(8)),
        ],
        [[pass(whole(noise(11))), show(partial(12, C))], patchwork(parts(12, [C]), noise(11))],
      ]);
      expect(results[1].events).toEqual(['skipped', 'skipped', 'drawn', 'drawn']);
    });

    test('a picture that catches up is drawn again, and the loss of the context loses nothing', async () => {
      const caught = patchwork(parts(2, [A, C]), noise(1));
      const results = await expectShown([
        [[show(whole(noise(1))), show(partial(2, A))], patchwork(parts(2, [A]), noise(1))],
        [[amend(partial(2, A, C))], caught],
        [[{ action: 'lose' }, look({})], caught],
      ]);
      expect(results[1].events).toEqual([]);
    });

    test('each layer has a kept picture of its own', async () => {
      const scenes = [
        [show(whole(noise(1)), whole(noise(2)))],
        [look({ stereoView: 'right' }), show(partial(3, A), partial(4, B))],
      ];
      const { results } = await call('screenShows', path, size, scenes);
      expectSame(bytesOf(results[1].shown), await draw(path, whole(patchwork(parts(4, [B]), noise(2))), size));
      expectSame(bytesOf(results[1].snapshot), await draw(path, whole(patchwork(parts(3, [A]), noise(1))), size));
    });

    test.each([0, 1, 2, 3])(
      'a cropped frame of chroma format %i is grey where it is not valid',
      async (chromaFormat) => {
        const crop = rectangle(6, 2, 116, 58);
        // The second frame must show nothing of the first.
        for (const [coded, valid] of [
          [A, rectangle(0, 0, 26, 46)],
          [C, rectangle(90, 30, 26, 28)],
        ]) {
          const frame = { size, crop, chromaFormat, pattern: patchwork(parts(1, [coded]), GARBAGE), valid: [valid] };
          const wanted = { size: [116, 58], chromaFormat, pattern: moved(patchwork(parts(1, [coded]), GREY), -6, -2) };
          for (const canvas of [
            [200, 100],
            [40, 20],
          ])
            expectSame(await draw(path, frame, canvas), await draw(path, wanted, canvas), 1);
          expect(await call('videoFrame', path, frame)).toBe(await call('videoFrame', path, wanted));
          if (path === 'webgl2') continue;
          const [found, plain] = [await call('texture', path, frame, {}), await call('texture', path, wanted, {})];
          expectSame(bytesOf(found.pixels), bytesOf(plain.pixels), 1);
        }
      },
    );
  });

  describe('stereo', () => {
    const EYE = [96, 64];
    const CANVAS = [24, 16];
    const STEREO_VIEWS = ['left', 'right', 'both', 'anaglyph'];
    const SHAPES = {
      flat: { type: 'flat', stereo: 'mono' },
      '360°': equirectangular(),
      '180°': equirectangular({ bounds: HALF_SPHERE }),
      'a cube map': cubeMap(),
    };
    const VIEW = { yaw: 60, pitch: 25, fov: 140 };

    function packed(projection, stereo, rightEyeFirst) {
      const [x, y] = stereo === 'side-by-side' ? [EYE[0], 0] : [0, EYE[1]];
      const [first, second] = rightEyeFirst ? [noise(2), noise(1)] : [noise(1), noise(2)];
      const pattern = patchwork([[rectangle(0, 0, ...EYE), first]], moved(second, x, y));
      return { size: [EYE[0] + x, EYE[1] + y], pattern, projection: { ...projection, stereo, rightEyeFirst } };
    }

    /** Each eye must look as it does when it is a picture by itself, so nothing of the other has bled into it. */
    async function expectEyes(path, layers, projection, view, tolerance = 1) {
      const alone = (seed) => draw(path, { size: EYE, pattern: noise(seed), projection }, CANVAS, { view });
      const [left, right] = [await alone(1), await alone(2)];
      expect(errorOf(left, right).most).toBeGreaterThan(4 * tolerance);
      const views = ['left', 'right', 'anaglyph'].map((stereoView) => ({ view, stereoView }));
      const found = await drawEach(path, layers, CANVAS, views);
      const anaglyph = right.map((value, i) => (i % 4 ? value : left[i]));
      for (const [i, wanted] of [left, right, anaglyph].entries()) expectSame(found[i], wanted, tolerance);
      const [both] = await drawEach(path, layers, [2 * CANVAS[0], CANVAS[1]], [{ view, stereoView: 'both' }]);
      const half = (which) => both.filter((_, i) => Math.floor(i / (4 * CANVAS[0])) % 2 === which);
      for (const [i, wanted] of [left, right].entries()) expectSame(half(i), wanted, tolerance);
      return { left, right };
    }

    describe.each(['webgl2', 'gpu', 'native'])('packed, by %s', (path) => {
      test.each(Object.entries(SHAPES))('%s', async (_, projection) => {
        await expectEyes(path, [packed(projection, 'side-by-side', false)], projection, VIEW);
        await expectEyes(path, [packed(projection, 'top-bottom', true)], projection, VIEW);
      });
    });

    test('a browser with only a 2D context shows the eyes of flat video', async () => {
      const pattern = patchwork([[rectangle(0, 0, 32, 32), plain(200, 128, 128)]], plain(60, 128, 128));
      const layer = { size: [64, 32], pattern, projection: { type: 'flat', stereo: 'side-by-side' } };
      const found = await drawEach(
        '2d',
        [layer],
        [64, 32],
        STEREO_VIEWS.map((stereoView) => ({ stereoView, fit: 'fill' })),
      );
      const colours = found.map((pixels) => [16, 48].map((x) => `${[...pixels.subarray(4 * x, 4 * x + 3)]}`).join(' '));
      const [light, dark, mixed] = ['200,200,200', '60,60,60', '200,60,60'];
      expect(colours).toEqual([`${light} ${light}`, `${dark} ${dark}`, `${light} ${dark}`, `${mixed} ${mixed}`]);
    });

    test.each(DECODED)('two layers by %s, whose base is either eye', async (path) => {
      const projection = SHAPES['180°'];
      const layers = ['left', 'right'].map((eye, i) => ({ size: EYE, pattern: noise(1 + i), projection, eye }));
      await expectEyes(path, layers, projection, undefined);
      const { right } = await expectEyes(path, layers.reverse(), projection, VIEW);
      expectSame((await drawEach(path, layers, CANVAS, [{ view: VIEW }]))[0], right);
    });

    test('without the option, a view has the left eye, and no view has the picture as it is packed', async () => {
      const layer = packed(SHAPES['360°'], 'top-bottom', false);
      const list = [{ view: VIEW }, { view: VIEW, stereoView: 'left' }, {}];
      const [unnamed, left, asPacked] = await drawEach('webgl2', [layer], CANVAS, list);
      expectSame(unnamed, left);
      expectSame(asPacked, await draw('webgl2', { ...layer, projection: undefined }, CANVAS));
    });

    test('mono video ignores it', async () => {
      const layer = {
        size: EYE,
        pattern: noise(1),
        projection: equirectangular({ guardBands: { left: 8, right: 8 } }),
      };
      const list = [undefined, ...STEREO_VIEWS].map((stereoView) => ({ stereoView }));
      const [first, ...others] = await drawEach('webgl2', [layer], CANVAS, list);
      for (const other of others) expectSame(other, first);
    });

    test('a texture has the size of the eyes that it shows', async () => {
      const layer = packed(SHAPES.flat, 'top-bottom', false);
      const sizes = [];
      for (const stereoView of [undefined, ...STEREO_VIEWS])
        sizes.push((await call('texture', 'gpu', layer, { stereoView })).size.join('×'));
      expect(sizes).toEqual(['96×128', '96×64', '96×64', '192×64', '96×64']);
    });

    test('another value is refused', async () => {
      const layer = { size: EYE, pattern: GREY };
      const message = 'stereoView must be one of left, right, both, anaglyph, not middle';
      for (const path of ['webgl2', 'gpu', 'native'])
        await expect(draw(path, layer, CANVAS, { stereoView: 'middle' })).rejects.toThrow(message);
      await expect(call('texture', 'gpu', layer, { stereoView: 'middle' })).rejects.toThrow(message);
    });
  });

  describe('minification', () => {
    const CANVAS = [29, 19];
    const PATHS = ['webgl2', 'gpu', 'native'];
    const SPHERE = { size: [1024, 512], projection: equirectangular() };
    const CUBE = { size: [768, 512], projection: containerCubeMap() };
    // biome-ignore format: a table
    const CASES = [
      ['flat', { size: [300, 200] }, undefined, [150, 100]],
      ['the horizon', SPHERE, { yaw: 10 }, [540, 256]],
      ['the seam', SPHERE, { yaw: 179, pitch: 10, roll: 30 }, [1000, 220]],
      ['a pole', SPHERE, { yaw: 40, pitch: 85 }, [512, 0]],
      ['180°', { ...SPHERE, projection: equirectangular({ stereo: 'side-by-side', bounds: HALF_SPHERE }) }, { yaw: 20 }, [300, 256]],
      ['the corner of a cube', CUBE, { yaw: 45, pitch: 35 }, [470, 300]],
      ['an equi-angular cube', { ...CUBE, projection: cubeMap({ mapping: 'equi-angular' }) }, { yaw: 30, pitch: -20 }, [450, 180]],
    ];

    test.each(CASES)(
      '%s is the mean over each pixel, which point sampling is not',
      async (_, packing, view, centre) => {
        for (const pattern of [{ kind: 'zone', centre, radius: 300 }, { kind: 'checks' }, { kind: 'tints' }]) {
          const layer = { ...packing, pattern };
          const wanted = areaMean(layer, CANVAS, view, 31);
          expect(errorOf(areaMean(layer, CANVAS, view, 1), wanted).rms).toBeGreaterThan(50);
          for (const path of PATHS) {
            const { rms, most } = errorOf(await draw(path, layer, CANVAS, { view, fit: 'fill' }), wanted);
            // In a view, a pixel covers no upright box, and the reference has an error of its own.
            expect(rms, `${pattern.kind} by ${path}`).toBeLessThan(view ? 5 : 1.5);
            expect(most, `${pattern.kind} by ${path}`).toBeLessThan(view ? 36 : 8);
          }
        }
      },
    );

    test.each(PATHS)('by %s, a face takes nothing from those that are packed beside it', async (path) => {
      const pattern = patchwork([[rectangle(256, 256, 256, 256), plain(40, 100, 150)]], GARBAGE);
      // The outermost pixels have their centres on the front face, and reach beyond it.
      const found = await draw(path, { ...CUBE, pattern }, [23, 23], { view: { fov: 92 } });
      expectSame(found, await draw(path, { ...CUBE, pattern: plain(40, 100, 150) }, [23, 23], { view: {} }), 1);
    });

    test.each(PATHS)('by %s, 1:1 shows the samples and magnification interpolates them', async (path) => {
      const layer = { size: [32, 16], pattern: { kind: 'checks' } };
      expectSame(await draw(path, layer, layer.size), areaMean(layer, layer.size, undefined, 1));
      const doubled = await draw(path, layer, [64, 32]);
      // A quarter of the way from 28 to 228, both across and down.
      expect([0, 1, 2].map((x) => doubled[4 * (64 + x)])).toEqual([78, 103, 153]);
    });

    test('a pixel that covers more samples than it reads still has their mean', async () => {
      const layer = {
        size: [1024, 512],
        pattern: patchwork([[rectangle(0, 0, 256, 512), plain(228, 128, 128)]], plain(28, 128, 128)),
      };
      for (const path of PATHS) expectSame(await draw(path, layer, [1, 1], { fit: 'fill' }), [78, 78, 78, 255], 2);
    });
  });
});
