// `installWebCodecs` in Chromium and Firefox, held against FFmpeg and against the browsers' own decoders.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch } from '../../harness/browser/launch.js';
import { type PageServer, servePage } from '../../harness/browser/server.js';
import { ffmpegMd5, runFfmpeg } from '../../harness/ffmpeg.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { THOROUGH } from '../player/rig.js';
import { md5, useFolder } from '../support/run-cli.js';
import { CONSUMERS } from './webcodecs-consumers.js';

const file = useFolder();
const clip = (name) => file(`${name}.mp4`);
const words = (text) => text.split(' ');

const [RED, GREEN, BLUE, GREY] = [
  [200, 40, 40],
  [40, 200, 40],
  [40, 40, 140],
  [128, 128, 128],
];
const QUARTERS = [RED, GREEN, BLUE, GREY];
const TIMES = [0, 40_000, 80_000, 120_000, 160_000];
const HEVC = '-c:v libx265 -preset ultrafast -x265-params qp=8:log-level=none:info=0';
const SDR = { primaries: 'bt709', transfer: 'iec61966-2-1', matrix: 'bt709', fullRange: false };
const HDR = { primaries: 'bt2020', transfer: 'pq', matrix: 'bt2020-ncl', fullRange: false };

/** Five pictures of the four quarters, 96 × 48. */
function paint(name, format, codec = HEVC, [primaries, transfer, matrix] = ['bt709', 'iec61966-2-1', 'bt709']) {
  const tags = `setparams=color_primaries=${primaries}:color_trc=${transfer}:colorspace=${matrix}`;
  const filters = `loop=4:1,scale=out_color_matrix=${matrix}:out_range=tv:flags=accurate_rnd,format=${format},${tags}`;
  const input = [...words('-f rawvideo -pix_fmt rgb24 -s 96x48 -r 25 -i'), file('quarters.rgb')];
  return runFfmpeg([...input, ...words(`-vf ${filters} ${codec}`), clip(name)]);
}

/** A test pattern, with B pictures. */
const moving = (name, options) => runFfmpeg([...words(`-f lavfi -i testsrc2=s=128x64 ${options} ${HEVC}`), clip(name)]);

let server: PageServer;
beforeAll(async () => {
  const pixels = Array.from({ length: 96 * 48 }, (_, i) => QUARTERS[(i % 96 < 48 ? 0 : 1) + (i < 96 * 24 ? 0 : 2)]);
  file('quarters.rgb', Uint8Array.from(pixels.flat()));
  await Promise.all([
    ...['yuv420p', 'yuv420p10le', 'yuv422p10le', 'yuv444p12le'].map((format) => paint(format, format)),
    paint('hdr', 'yuv420p10le', HEVC, ['bt2020', 'smpte2084', 'bt2020nc']),
    paint('vp9', 'yuv420p', '-c:v libvpx-vp9 -s 32x16'),
    moving('hevc', '-frames:v 5 -pix_fmt yuv420p'),
    moving('long', '-frames:v 30 -pix_fmt yuv420p10le'),
    runFfmpeg(['-i', join(GOLDENS, 'long_open_gop.mp4'), ...words('-c copy -an -frames:v 32'), clip('vvc')]),
  ]);
  for (const name of ['yuv420p', 'hdr'])
    await runFfmpeg(['-display_rotation', '90', '-i', clip(name), '-c', 'copy', clip(`turned-${name}`)]);
  server = await servePage('test/integrations/webcodecs-cases.js', false);
  server.offerFolder(file(''), '/clips/');
  server.offerFolder(join(ROOT, 'examples/webcodecs'), '/example/');
  server.offerFolder(join(ROOT, 'node_modules/mp4box/dist'), '/node_modules/mp4box/dist/');
  server.offerFolder(join(ROOT, 'dist/browser'), '/node_modules/shadec/dist/browser/');
});
afterAll(() => server?.close());

/** The browsers' fast conversions to RGB are off by up to 7 in blue. BT.601 for BT.709 would be off by 27 in green. */
const TOLERANCE = 8;

function expectColours(found, wanted, what = 'drawImage') {
  const message = `${what} gave ${JSON.stringify(found)} for ${JSON.stringify(wanted)}`;
  expect(found, message).toHaveLength(wanted.length);
  const errors = wanted.flat().map((value, i) => Math.abs(value - found.flat()[i]));
  expect.soft(Math.max(...errors), message).toBeLessThanOrEqual(TOLERANCE);
}

function expectHues(found, what) {
  const strongest = found.slice(0, 3).map((rgb) => rgb.indexOf(Math.max(...rgb)));
  expect(strongest, `${what} gave ${JSON.stringify(found)}`).toEqual([0, 1, 2]);
}

/** FFmpeg's decoding of each frame of a file, as 64 × 32 luma samples. */
async function lumasOf(path, input = []) {
  const output = words('-fps_mode passthrough -vf scale=64:32:flags=area -pix_fmt gray -f rawvideo -');
  const bytes = await runFfmpeg([...input, '-i', path, ...output]);
  return Array.from({ length: bytes.length / 2048 }, (_, i) => bytes.subarray(2048 * i, 2048 * (i + 1)));
}

/** The index of the original that a picture is most like, if their samples are a few steps apart on average. */
function matchOf(picture, originals) {
  const errors = originals.map((each) => each.reduce((sum, value, i) => sum + Math.abs(value - picture[i]), 0));
  const least = Math.min(...errors);
  return least < 4 * picture.length ? errors.indexOf(least) : `off by ${least / picture.length}`;
}

const STATES = [
  'no callbacks: TypeError, unconfigured, 0 frames',
  'decode too soon: InvalidStateError, unconfigured, 0 frames',
  'flush too soon: InvalidStateError, unconfigured, 0 frames',
  'half a size: TypeError, unconfigured, 0 frames',
  'configure: nothing, configured, 0 frames',
  'no chunk: TypeError, configured, 0 frames',
  'delta first: DataError, configured, 0 frames',
  'queued: 5, configured, 0 frames',
  'flush: resolved, configured, 5 frames',
  'dequeue: 0, configured, 5 frames',
  'delta after flush: DataError, configured, 5 frames',
  'reset: 0, unconfigured, 5 frames',
  'its flush: AbortError, unconfigured, 5 frames',
  'again: resolved, configured, 10 frames',
  'close: AbortError, closed, 10 frames',
  ...['configure', 'decode', 'reset', 'close', 'flush'].map(
    (call) => `${call} when closed: InvalidStateError, closed, 10 frames`,
  ),
  'errors: 0, closed, 10 frames',
];

for (const name of ['chromium', 'firefox'] as const) {
  describe.runIf(findBrowser(name))(name, () => {
    const chromium = name === 'chromium';
    let browser: Browser;
    let page: Page;
    const call = (where, ...args) => page.evaluate(`${where}(...${JSON.stringify(args)})`) as Promise<never>;
    const inPage = (...args) => call('inPage', 'cpu', ...args);
    /** Headless Firefox has no WebGL2, so it draws only what WebGPU decodes. Chromium's shaders take long to compile. */
    const drawable = (...args) => call('inPage', chromium ? 'cpu' : 'gpu', ...args);

    beforeAll(async () => {
      browser = await launch(name);
      page = await browser.newPage();
      await page.goto(server.url);
    });
    afterAll(() => browser?.close());

    async function expectPlanes(frames, source, format) {
      expect(frames.map(({ real, format }) => [real, format])).toEqual(frames.map(() => [true, format]));
      expect(md5(Buffer.concat(frames.map(({ bytes }) => Buffer.from(bytes, 'base64'))))).toBe(
        await ffmpegMd5(clip(source)),
      );
    }

    test.each(['inPage', 'inWorker'])('%s, the frames are real, exact and in order', async (where) => {
      const frames = await call(where, 'cpu', 'planes', 'hevc');
      await expectPlanes(frames, 'hevc', 'I420');
      expect(frames.map(({ timestamp, duration }) => [timestamp, duration])).toEqual(TIMES.map((at) => [at, 40_000]));
    });

    test.runIf(!chromium)('so are those that WebGPU decodes', async () => {
      await expectPlanes(await call('inPage', 'gpu', 'planes', 'hevc'), 'hevc', 'I420');
    });

    test.runIf(chromium)('VVC keeps its 10 bits, in a worker', async () => {
      await expectPlanes(await call('inWorker', 'cpu', 'planes', 'vvc'), 'vvc', 'I420P10');
    });

    // Firefox makes frames only of 8-bit 4:2:0 and of RGB. Headless, it has no WebGL2, external textures or H.264.
    const uses = Object.keys(CONSUMERS).filter((use) => chromium || !/texImage2D|importExternalTexture/.test(use));
    const encoding = chromium ? 'avc1.42001f' : 'vp09.00.10.08';
    const formats = chromium
      ? { yuv420p: 'I420', yuv420p10le: 'I420P10', yuv422p10le: 'I422P10', yuv444p12le: 'I444P12' }
      : { yuv420p: 'I420', yuv420p10le: 'I420', ...(THOROUGH && { yuv422p10le: 'BGRX' }) };

    test.each(Object.entries(formats))('%s becomes %s, which the browser can use', async (source, format) => {
      const planar = format.startsWith('I');
      const seen = await (planar ? inPage : drawable)('consume', source, uses, encoding);
      expect(seen).toMatchObject({ format, ...(planar && { colorSpace: SDR }) });
      for (const use of uses) {
        // Firefox encodes any RGB frame with the matrix of BT.601, and then calls it BT.709.
        if (use === 'VideoEncoder' && !planar) expectHues(seen.colours[use], use);
        else expectColours(seen.colours[use], QUARTERS, use);
      }
    });

    test.runIf(chromium)('HDR keeps its colour space, and the browser can use it', async () => {
      const seen = await inPage('consume', 'hdr', uses, encoding);
      expect([seen.format, seen.colorSpace]).toEqual(['I420P10', HDR]);
      // The tone mapping is the browser's, so only the hues are known.
      for (const use of uses) expectHues(seen.colours[use], use);
    });

    test('turned video keeps its shape', async () => {
      const turned = await inPage('toVideoFrame', 'turned-yuv420p');
      expect(turned.size).toEqual([48, 96]);
      expectColours(turned.quarters, [GREEN, GREY, RED, BLUE]);
      const hdr = await drawable('toVideoFrame', 'turned-hdr');
      expect(hdr.size).toEqual([48, 96]);
      expectHues(
        [2, 0, 3].map((quarter) => hdr.quarters[quarter]),
        'HDR',
      );
      const mirrored = await inPage('shown', 'yuv420p10le', { rotation: 90, flip: true });
      expect(mirrored.size).toEqual([48, 96]);
      expectColours(mirrored.quarters, [RED, BLUE, GREEN, GREY]);
    });

    test("the configuration's colour space and aspect override the stream's", async () => {
      const colorSpace = { ...SDR, matrix: 'smpte170m', fullRange: true };
      const more = { colorSpace, displayAspectWidth: 4, displayAspectHeight: 1 };
      expect(await inPage('shown', 'yuv420p', more)).toMatchObject({ size: [192, 48], colorSpace });
      expect(await inPage('ownFrame', 'yuv420p', more)).toEqual({ planes: 3, size: [192, 48], colorSpace });
      const square = { colorSpace: { fullRange: true }, displayAspectWidth: 1, displayAspectHeight: 1 };
      const wanted = { size: [96, 96], colorSpace: { ...SDR, fullRange: true } };
      expect(await inPage('shown', 'yuv420p', square)).toMatchObject(wanted);
    });

    test('isConfigSupported adds the codecs, and Shadec does not take them for native', async () => {
      const answers = [
        { codec: 'hvc1.1.6.L93.B0', supported: true, natively: false },
        { codec: 'vvc1.1.L83', supported: true, natively: false },
        { codec: 'vp8', supported: true, natively: true },
        { codec: 'hvc1.9.10.L93.B0', supported: false, natively: false },
        { codec: 'hvc1', supported: false, natively: false },
        { codec: 'other', supported: false, natively: false },
      ].map((answer) => ({ ...answer, unknown: false }));
      const codecs = answers.map(({ codec }) => codec);
      expect(await inPage('support', codecs)).toEqual({ answers, invalid: 'TypeError' });
    });

    test("each call does in each state what the browser's own decoder does", async () => {
      expect(await inPage('states', 'hevc', false)).toEqual(STATES);
      const native = await inPage('states', 'vp9', true);
      expect(await inPage('states', 'vp9', false)).toEqual(native);
      expect(native).toEqual(STATES);
    });

    test("a decoder goes between the browser's codecs and Shadec's, in order", async () => {
      const widths = { vp9: 32, hevc: 128, yuv420p: 96 };
      const names = ['vp9', 'hevc', 'yuv420p', 'vp9', 'hevc'];
      expect(await inPage('reconfigure', names)).toEqual(
        names.flatMap((each) => TIMES.map((at) => [widths[each], at])),
      );
    });

    test('each of several decoders gets its dequeue events', async () => {
      expect(await inPage('paced', ['hevc', 'hevc', 'yuv420p', 'vp9'])).toEqual([TIMES, TIMES, TIMES, TIMES]);
    });

    test('no frame follows a reset in the output callback', async () => {
      expect(await inPage('resetInOutput', 'hevc')).toEqual({ first: 'AbortError', times: [0, ...TIMES] });
    });

    test('a fault closes the decoder, after the frames from before it', async () => {
      expect(await inPage('failure', 'hevc')).toEqual({
        flush: 'EncodingError',
        errors: [expect.stringMatching(/^EncodingError: .*NAL/)],
        state: 'closed',
        times: TIMES,
      });
      expect(await inPage('failure', 'hevc', { codec: 'hvc1.9.10.L93.B0' })).toEqual({
        flush: 'NotSupportedError',
        errors: ['NotSupportedError: profile 9 of HEVC is not supported'],
        state: 'closed',
        times: [],
      });
    });

    test('a chunk that is wrongly marked as a key is not lost silently', async () => {
      const warnings = [expect.stringMatching(/no random access point/)];
      expect(await inPage('falseKey', 'hevc')).toEqual({ times: TIMES, warnings });
    });

    test('a library that uses WebCodecs gets the codec too', async () => {
      expect(await inPage('mediabunny', 'hevc')).toEqual(TIMES);
    });

    test('uninstalling restores the class, and its decoders go on', async () => {
      expect(await inPage('uninstall', 'hevc')).toEqual({
        kinds: [true, true, 'VideoDecoder'],
        once: true,
        restored: true,
        badOption: 'TypeError',
        times: TIMES,
      });
    });

    test.runIf(chromium)('the entry is at most 25 KB gzipped until a stream needs a codec', async () => {
      const tab = await browser.newPage();
      await tab.goto(`${server.url}example/main.js`);
      const urls = new Set<string>();
      tab.on('request', (request) => request.url().endsWith('.js') && urls.add(request.url()));
      const answer = await tab.evaluate(`(async () => {
        (await import('/node_modules/shadec/dist/browser/webcodecs.js')).installWebCodecs();
        const decoder = new VideoDecoder({ output() {}, error: reportError });
        decoder.configure({ codec: 'vp8' });
        await decoder.flush();
        return (await VideoDecoder.isConfigSupported({ codec: 'vvc1.1.L83' })).supported;
      })()`);
      await tab.close();
      let bytes = 0;
      for (const url of urls) bytes += gzipSync(await (await fetch(url)).arrayBuffer()).length;
      console.log(`shadec/webcodecs loads ${bytes} bytes, gzipped`);
      expect([answer, bytes > 0]).toEqual([true, true]);
      expect(bytes).toBeLessThanOrEqual(25_000);
    });

    test.runIf(chromium).each(['long', 'vvc'])('the example makes thumbnails and H.264 of %s.mp4', async (source) => {
      server.routes.set('/example/video.mp4', clip(source));
      const tab = await browser.newPage();
      const failed = new Promise((_, reject) => tab.on('pageerror', reject));
      await tab.goto(`${server.url}example/index.html`);
      await Promise.race([tab.waitForSelector('a', { timeout: 0 }), failed]);
      const { exported, thumbnails } = await tab.evaluate(async () => ({
        exported: (await (await fetch(document.querySelector('a').href)).bytes()).toBase64(),
        thumbnails: Array.from(document.querySelectorAll('canvas'), (canvas) => canvas.toDataURL().split(',')[1]),
      }));
      await tab.close();

      const originals = await lumasOf(clip(source));
      const frames = await lumasOf(file('exported.mp4', Buffer.from(exported, 'base64')), ['-c:v', 'h264']);
      expect(originals.length).toBeGreaterThanOrEqual(30);
      expect(frames.map((frame) => matchOf(frame, originals))).toEqual([...originals.keys()]);
      const shown = [];
      for (const png of thumbnails) shown.push(...(await lumasOf(file('thumbnail.png', Buffer.from(png, 'base64')))));
      expect(shown.map((frame) => matchOf(frame, originals))).toEqual([0, source === 'vvc' ? 30 : 25]);
    });
  });
}
