// Many players and canvases at once, the colours of both drawing APIs, and the shape of pictures on every path.
import { writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { samplesOf, srgb } from './bt2100.js';
import { CLIP, inWorkers, screenshot, usePlayer } from './rig.js';

const file = useFolder();
const SIDE = 64;
const HEVC = '-c:v libx265 -preset ultrafast -x265-params log-level=none:lossless=1';
const H264 = '-c:v libx264 -preset ultrafast -qp 4';
const BT709 = 'setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709';
const PQ_VP9 =
  '-vf setparams=color_trc=smpte2084:color_primaries=bt2020:colorspace=bt2020nc -c:v libvpx-vp9 -lossless 1';
const PATHS = [
  { path: 'cpu', decoder: 'cpu', codec: HEVC },
  { path: 'native', decoder: 'auto', codec: H264 },
  { path: 'webgpu', decoder: 'gpu', codec: HEVC },
];
/** Any two differ by 60 or more in red or in green. */
const TINTS = Array.from({ length: 20 }, (_, i) => [10 + 60 * (i >> 2), 30 + 60 * (i % 4), 90]);
const QUARTERS = { red: [200, 40, 40], green: [40, 200, 40], blue: [40, 40, 140], grey: [128, 128, 128] };

const words = (text) => text.split(' ');
const pixelAt = ({ width, rgb }, x, y) => [...rgb.slice(3 * (y * width + x), 3 * (y * width + x + 1))];
const distance = (a, b) => Math.max(...a.map((value, i) => Math.abs(value - b[i])));

function expectColours(found, wanted, tolerance) {
  expect(found).toHaveLength(wanted.length);
  expect(distance(found.flat(), wanted.flat()), JSON.stringify({ found, wanted })).toBeLessThanOrEqual(tolerance);
}

/** The name of the colour near each corner, in reading order. */
function cornersOf(image) {
  const nameOf = (pixel) => Object.keys(QUARTERS).find((name) => distance(pixel, QUARTERS[name]) < 8) ?? `${pixel}`;
  const corners = [2, image.height - 3].flatMap((y) => [2, image.width - 3].map((x) => pixelAt(image, x, y)));
  return corners.map(nameOf).join(' ');
}

/** The input options for pictures whose colours `colourAt(x, y, frame)` gives. */
function painted(width, height, frames, colourAt) {
  const pixels = Array.from({ length: width * height * frames }, (_, i) =>
    colourAt(i % width, Math.floor(i / width) % height, Math.floor(i / width / height)),
  );
  writeFileSync(file('painted.rgb'), Uint8Array.from(pixels.flat()));
  return [...words(`-y -f rawvideo -pix_fmt rgb24 -s ${width}x${height} -r 10 -i`), file('painted.rgb')];
}

const toYuv = (format = 'yuv420p') => `scale=out_color_matrix=bt709:flags=accurate_rnd,format=${format},${BT709}`;

describe.runIf(findBrowser('chromium'))('drawing', () => {
  const rig = usePlayer('chromium', { script: 'test/player/drawing.js' });
  /** By codec: a clip for each tint, which has that tint and then the next. */
  const tinted = {};

  beforeAll(async () => {
    const input = painted(SIDE, SIDE, TINTS.length + 1, (_x, _y, frame) => TINTS[frame % TINTS.length]);
    for (const [c, codec] of [HEVC, H264].entries()) {
      const paths = TINTS.map((_, i) => file(`tint-${c}-${i}.mp4`));
      const filters = (i) => `trim=start_frame=${i}:end_frame=${i + 2},setpts=PTS-STARTPTS,${toYuv()}`;
      await runFfmpeg([...input, ...paths.flatMap((path, i) => [...words(`-vf ${filters(i)} -r 10 ${codec}`), path])]);
      tinted[codec] = paths.map((path) => rig.server.offer(path));
    }
  });

  /** The colour in the middle of each tile, on the screen. */
  async function tiles(count) {
    const rgb = await screenshot(rig.page, 4 * SIDE, (count / 4) * SIDE);
    const middle = (index) => (index + 0.5) * SIDE;
    return Array.from({ length: count }, (_, i) => pixelAt({ width: 4 * SIDE, rgb }, middle(i % 4), middle(i >> 2)));
  }

  const mountAll = (sources, decoder) => rig.page.evaluate((...all) => mountAll(...all), sources, decoder, SIDE);
  const playAll = () =>
    rig.page.evaluate(() =>
      Promise.all(players.map((player) => Promise.all([once(player, 'ended'), player.play()]))).then(() => {}),
    );

  /** A picture of four quarters, 64 × 32 samples that are twice as wide as high, turned a quarter anticlockwise. */
  async function turnedClip(name, codec, format) {
    const input = painted(64, 32, 1, (x, y) => Object.values(QUARTERS)[(x >> 5) + 2 * (y >> 4)]);
    await runFfmpeg([...input, ...words(`-vf ${toYuv(format)},setsar=2 ${codec}`), file('upright.mp4')]);
    await runFfmpeg([...words('-y -display_rotation 90 -i'), file('upright.mp4'), '-c', 'copy', file(name)]);
    return rig.server.offer(file(name));
  }
  const TURNED = [32, 128, 'green grey red blue'];

  describe.each(PATHS)('on the $path path', ({ path, decoder, codec }) => {
    test('sixteen players each show their own pictures', async () => {
      expect(await mountAll(tinted[codec].slice(0, 16), decoder)).toEqual(Array(16).fill(path));
      expectColours(await tiles(16), TINTS.slice(0, 16), 4);
      await playAll();
      await rig.page.waitForFunction(() => players.every(({ stats }) => stats.presentedFrames === 2), { timeout: 0 });
      expectColours(await tiles(16), TINTS.slice(1, 17), 4);
    });

    test('wide samples and a rotation fill the element, and a snapshot has the full size', async () => {
      const src = await turnedClip(`turned-${path}.mp4`, codec);
      await rig.page.evaluate((all) => once(mount(all, 16, 64), 'canplay').then(() => {}), { src, decoder });
      expect(await rig.page.evaluate('[video.path, video.videoWidth, video.videoHeight]')).toEqual([path, 32, 128]);
      expect(cornersOf({ width: 16, height: 64, rgb: await screenshot(rig.page, 16, 64) })).toBe(TURNED[2]);
      const snapshot = await rig.page.evaluate('video.snapshot().then(pixelsOf)');
      expect([snapshot.width, snapshot.height, cornersOf(snapshot)]).toEqual(TURNED);
    });
  });

  test('players go on after the loss of the context that they share', async () => {
    await mountAll(tinted[HEVC].slice(0, 4), 'cpu');
    // The context is lost in the middle of the next drawing.
    await inWorkers(rig.page, () => {
      const { prototype } = WebGL2RenderingContext;
      const { drawArrays } = prototype;
      prototype.drawArrays = function () {
        prototype.drawArrays = drawArrays;
        this.getExtension('WEBGL_lose_context').loseContext();
        globalThis.lost = this.isContextLost();
      };
    });
    await playAll();
    await rig.page.waitForFunction(() => players.every(({ stats }) => stats.presentedFrames === 2), { timeout: 0 });
    expectColours(await tiles(4), TINTS.slice(1, 5), 4);
    expect(await inWorkers(rig.page, 'globalThis.lost')).toContain(true);
  });

  test('a GPU that finishes nothing is given two drawings, and the clock waits for it', async () => {
    // The workers outlive a player, so this one makes sure that there are some.
    await mountAll(tinted[HEVC].slice(0, 1), 'cpu');
    await inWorkers(rig.page, () => {
      const { prototype } = WebGL2RenderingContext;
      const { getSyncParameter } = prototype;
      prototype.getSyncParameter = () => prototype.UNSIGNALED;
      globalThis.releaseGpu = () => void Object.assign(prototype, { getSyncParameter });
    });
    const held = await rig.page
      .evaluate(async (src) => {
        await mount({ src, decoder: 'cpu', muted: '' }).play();
        await until(() => video.currentTime >= 0.43 && video.readyState < video.HAVE_FUTURE_DATA, 'the clock to stop');
        return video.stats.presentedFrames;
      }, CLIP)
      .finally(() => inWorkers(rig.page, 'releaseGpu()'));
    expect(held).toBeLessThanOrEqual(2);
    await rig.page.evaluate(() => until(() => video.currentTime > 1.5, 'playback').then(() => video.pause()));
  });

  test('twenty frames that are drawn at once to new canvases all show, after a lost context too', async () => {
    await rig.page.evaluate(
      async (urls, side) => {
        const frames = await Promise.all(urls.map((url) => firstFrame(url)));
        const canvases = urls.map(() => Object.assign(document.createElement('canvas'), { width: side, height: side }));
        tile(canvases, side);
        await frames[0].draw(canvases[1]);
        sharedContext().getExtension('WEBGL_lose_context').loseContext();
        await Promise.all(frames.map((frame, i) => frame.draw(canvases[i])));
        for (const frame of frames) frame.close();
      },
      tinted[HEVC],
      SIDE,
    );
    expectColours(await tiles(20), TINTS, 4);
  });

  test.each(['webgl2', 'webgpu'])("a frame for %s is drawn to a program's own context, or refuses it", async (api) => {
    const found = await rig.page.evaluate(
      async (url, api) => {
        const frame = await firstFrame(url, api);
        const results = [];
        for (const kind of ['2d', 'webgl2', 'bitmaprenderer']) {
          const canvas = new OffscreenCanvas(1, 1);
          canvas.getContext(kind, { preserveDrawingBuffer: true });
          results.push(await frame.draw(canvas).then(() => pixelsOf(canvas).rgb, String));
        }
        frame.close();
        return results;
      },
      tinted[HEVC][5],
      api,
    );
    expect(found.pop()).toMatch(/use a new canvas/);
    expectColours(found, [TINTS[5], TINTS[5]], 4);
  });

  test.each(['yuv420p', 'yuv420p10le'])('toVideoFrame() keeps the shape of turned video in %s', async (format) => {
    const image = await rig.page.evaluate(
      async (url) => {
        const frame = await firstFrame(url);
        const copy = await frame.toVideoFrame();
        const image = pixelsOf(copy, copy.displayWidth, copy.displayHeight);
        for (const each of [frame, copy]) each.close();
        return image;
      },
      await turnedClip(`${format}.mp4`, HEVC, format),
    );
    expect([image.width, image.height, cornersOf(image)]).toEqual(TURNED);
  });

  describe('colour', () => {
    /** In the primaries of BT.709. All are below the knee of the tone mapping, so they are shown as they are. */
    const LIGHTS = [
      [0.4, 0.05, 0.05],
      [0.05, 0.4, 0.1],
      [0.1, 0.05, 0.45],
      [0.18, 0.18, 0.18],
    ];
    const shown = (lights) => lights.map((light) => light.map((value) => 255 * srgb(value)));
    /** Planes of 4:4:4 with a column 16 samples wide for each colour. */
    const planesOf = (colours) =>
      [0, 1, 2].flatMap((c) =>
        Array.from({ length: 256 * colours.length }, (_, i) => colours[(i >> 4) % colours.length][c]),
      );
    const columnsOf = (image) => Array.from({ length: image.width / 16 }, (_, i) => pixelAt(image, 16 * i + 8, 8));
    const nativeImage = (all) => rig.page.evaluate((all) => drawNative(all).then(pixelsOf), all);
    const PQ = { primaries: 'bt2020', transfer: 'pq', matrix: 'bt2020-ncl', fullRange: false };
    const SDR = { primaries: 'bt709', transfer: 'bt709', matrix: 'bt709', fullRange: false };
    const deepFrame = (colours, colorSpace) => ({
      samples: planesOf(colours),
      init: { format: 'I444P10', codedWidth: 16 * colours.length, codedHeight: 16, colorSpace },
    });

    test.each([
      ['PQ', 'pq', { primaries: 9, transfer: 16, matrix: 9 }],
      ['PQ with no matrix', 'pq', { primaries: 2, transfer: 16, matrix: 2 }],
      ['HLG with no matrix', 'hlg', { primaries: 2, transfer: 18, matrix: 2 }],
      ['ICtCp in PQ', 'pq', { primaries: 9, transfer: 16, matrix: 14 }],
      ['ICtCp in HLG', 'hlg', { primaries: 9, transfer: 18, matrix: 14 }],
      ['linear light', 'linear', { primaries: 9, transfer: 8, matrix: 9 }],
    ])('%s shows the light that BT.2100 coded, by both APIs and on the native path', async (name, curve, colour) => {
      const colours = LIGHTS.map((light) => samplesOf(light, curve, colour.matrix === 14));
      const [raw, coded] = [file('patches.yuv'), file(`${name}.265`)];
      writeFileSync(raw, Uint16Array.from(planesOf(colours)));
      const tags = `hevc_metadata=colour_primaries=${colour.primaries}:transfer_characteristics=${colour.transfer}:matrix_coefficients=${colour.matrix}`;
      await runFfmpeg([
        ...words('-f rawvideo -pix_fmt yuv444p10le -s 64x16 -i'),
        raw,
        ...words(`${HEVC} -bsf:v ${tags}`),
        coded,
      ]);
      for (const api of ['webgl2', 'webgpu']) {
        const image = await rig.page.evaluate((...all) => drawFirst(...all), rig.server.offer(coded), api);
        expectColours(columnsOf(image), shown(LIGHTS), 2);
      }
      // Only the container knows the colour here, and the browser has guessed.
      expectColours(columnsOf(await nativeImage({ ...deepFrame(colours, SDR), hints: { colour } })), shown(LIGHTS), 2);
    });

    /** The picture that the browser's decoder gives the player, of planes that are coded with these options. */
    async function played(name, planes, format, options) {
      writeFileSync(file('patches.yuv'), planes);
      const input = [...words(`-f rawvideo -pix_fmt ${format} -s 64x16 -i`), file('patches.yuv')];
      await runFfmpeg([...input, ...words(options), file(name)]);
      await rig.page.evaluate(
        (src) => once(mount({ src, decoder: 'auto' }), 'canplay').then(() => {}),
        rig.server.offer(file(name)),
      );
      expect(await rig.page.evaluate('video.path')).toBe('native');
      return columnsOf(await rig.page.evaluate('video.snapshot().then(pixelsOf)'));
    }

    test.each([
      ['VP9, whose WebM alone says PQ', 'pq.webm', 'pq', false, PQ_VP9],
      ['VP9, whose colr box alone says PQ', 'colr.mp4', 'pq', false, `${PQ_VP9} -movflags +write_colr`],
      [
        'H.264 in HLG with no matrix',
        'hlg.ts',
        'hlg',
        false,
        `${H264} -bsf:v h264_metadata=transfer_characteristics=18`,
      ],
      [
        'H.264 in ICtCp',
        'ictcp.ts',
        'pq',
        true,
        `${H264} -bsf:v h264_metadata=transfer_characteristics=16:matrix_coefficients=14`,
      ],
    ])("the browser's decoder shows the light of %s", async (_, name, curve, ictcp, options) => {
      const planes = Uint16Array.from(planesOf(LIGHTS.map((light) => samplesOf(light, curve, ictcp))));
      expectColours(await played(name, planes, 'yuv444p10le', options), shown(LIGHTS), 2);
    });

    test.each([
      ['no colour', 'plain.mp4', '', [0.299, 0.114], false],
      [
        'only a matrix and full range',
        'full.mp4',
        ' -bsf:v h264_metadata=matrix_coefficients=1:video_full_range_flag=1',
        [0.2126, 0.0722],
        true,
      ],
    ])('small H.264 with %s has the matrix that HEVC would', async (_, name, tags, [kr, kb], fullRange) => {
      const planes = Uint8Array.from([...Array(1024).fill(100), ...Array(256).fill(120), ...Array(256).fill(200)]);
      const [y, cb, cr] = fullRange ? [100, -8, 72] : [(84 * 255) / 219, (-8 * 255) / 224, (72 * 255) / 224];
      const [red, blue] = [y + 2 * (1 - kr) * cr, y + 2 * (1 - kb) * cb];
      const wanted = [red, (y - kr * red - kb * blue) / (1 - kr - kb), blue];
      expectColours(await played(name, planes, 'yuv420p', H264 + tags), Array(4).fill(wanted), 2);
    });

    test("native HDR keeps its ten bits, and the stream's colour wins over the container's", async () => {
      // Eight bits of PQ have only four codes for these greys.
      const greys = Array.from({ length: 8 }, (_, i) => Array(3).fill(0.42 * 1.021 ** i));
      const frame = deepFrame(
        greys.map((light) => samplesOf(light, 'pq')),
        PQ,
      );
      const found = columnsOf(
        await nativeImage({ ...frame, hints: { colour: { primaries: 1, transfer: 1, matrix: 1 } } }),
      );
      expectColours(found, shown(greys), 1.5);
      expect(new Set(found.map(([red]) => red)).size).toBe(8);
    });

    test('native HDR goes beyond white where that is asked for', async () => {
      const levels = [0.25, 1, 4];
      const frame = deepFrame(
        levels.map((level) => samplesOf([level, level, level], 'pq')),
        PQ,
      );
      const reds = await rig.page.evaluate((all) => drawNative(all).then(extendedRedsOf), {
        ...frame,
        options: { hdr: true },
      });
      expectColours(
        levels.map((_, i) => [reds[16 * i + 8]]),
        levels.map((level) => [srgb(level)]),
        0.01,
      );
    });

    test('native HDR whose planes cannot be read is converted once', async () => {
      const frame = deepFrame(
        LIGHTS.map((light) => samplesOf(light, 'pq')),
        PQ,
      );
      // The browser's own matrix is coarse: it has eight bits, and takes a twentieth off the blue.
      expectColours(columnsOf(await nativeImage({ ...frame, opaque: true })), shown(LIGHTS), 14);
    });

    test.each([
      ['I420', [...Array(9).fill(100), ...Array(4).fill(90), ...Array(4).fill(200)]],
      ['NV12', [...Array(9).fill(100), ...Array(4).fill([90, 200]).flat()]],
    ])("native %s of an odd size takes the container's matrix and range", async (format, samples) => {
      const init = { format, codedWidth: 3, codedHeight: 3, colorSpace: SDR };
      const image = await nativeImage({ samples, init, hints: { colour: { matrix: 6, fullRange: true } } });
      const wanted = [100 + 1.402 * 72, 100 + 0.344136 * 38 - 0.714136 * 72, 100 - 1.772 * 38];
      expectColours([pixelAt(image, 0, 0), pixelAt(image, 2, 2)], [wanted, wanted], 1);
    });
  });

  test.each([true, false])("a native frame takes the container's crop and mirroring; WebGL2: %s", async (webgl) => {
    // The four quarters lie at 8, 4 in a white picture, and each is 16 × 8 samples.
    const colourAt = (x, y) =>
      x < 8 || x >= 40 || y < 4 || y >= 20 ? [255, 255, 255] : Object.values(QUARTERS)[+(x >= 24) + 2 * +(y >= 12)];
    const samples = Array.from({ length: 64 * 32 }, (_, i) => [...colourAt(i % 64, i >> 6), 255]).flat();
    const init = { format: 'RGBX', codedWidth: 64, codedHeight: 32, displayWidth: 128, displayHeight: 32 };
    const hints = { displayArea: { left: 8, top: 4, width: 32, height: 16 }, rotation: 90, mirrored: true };
    const image = await rig.page.evaluate(
      async (all, webgl) => {
        const { prototype } = OffscreenCanvas;
        const { getContext } = prototype;
        sharedContext().getExtension('WEBGL_lose_context').loseContext();
        prototype.getContext = function (kind, ...rest) {
          return kind === 'webgl2' && !webgl ? null : getContext.call(this, kind, ...rest);
        };
        return pixelsOf(await drawNative(all).finally(() => Object.assign(prototype, { getContext })));
      },
      { samples, init, hints, size: [16, 64] },
      webgl,
    );
    expect(cornersOf(image)).toBe('red blue green grey');
  });
});
