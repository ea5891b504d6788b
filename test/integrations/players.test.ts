// The pages of examples/players, each with the npm build of its player, in browsers that have neither codec.
import { join } from 'node:path';
import type { Browser } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch } from '../../harness/browser/launch.js';
import { type PageServer, serveFiles } from '../../harness/browser/server.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { screenshot, settle, THOROUGH } from '../player/rig.js';
import { useFolder } from '../support/run-cli.js';
import { CAPTION, lowLatencyPlaylist, makeBroadcast, makeLadder, makeVvc, TONE } from './players/media.js';

/** `start` is the time of the first frame. B-frames delay it where the container has no edit list. */
const HLS_TS = { example: 'hls', source: 'mpegts.m3u8', start: 0.08 };
const HLS_MP4 = { example: 'hls', source: 'fmp4.m3u8', start: 0.08 };
const SHAKA = { example: 'shaka', source: 'aac.mpd', start: 0 };
/** dash.js pauses the element when its clock reaches the end, which may be just before it has `ended`. */
const DASH = { example: 'dash', source: 'aac.mpd', start: 0, pauses: true };
const VHS = 'videojs.getAllPlayers()[0].tech(true).vhs';
/** After a switch video.js moves the times a little, as it does those of H.264. */
const VIDEOJS_SHIFT = `${VHS}.mediaSource.sourceBuffers[0].timestampOffset`;
const VIDEOJS = { example: 'videojs', source: 'fmp4.m3u8', start: 0.08, shift: VIDEOJS_SHIFT };
const FLV = { example: 'mpegts', source: 'video.flv', start: 0.08, single: true };
const EVERY_PLAYER = [HLS_TS, HLS_MP4, SHAKA, DASH, VIDEOJS, FLV];

const of = (coding, cases) => cases.map((each) => ({ ...each, coding }));
const SETUPS = [
  {
    name: 'chromium',
    webgpu: false,
    cases: [
      ...of('hevc', EVERY_PLAYER),
      ...of('hevc', THOROUGH ? [{ ...HLS_TS, example: 'shaka' }] : []),
      ...of('vvc', THOROUGH ? [SHAKA, DASH, { ...HLS_MP4, start: 0 }] : [SHAKA, DASH]).map((each) => ({
        ...each,
        single: true,
      })),
      // The browser decodes these itself, so they show that what is expected of Shadec is what a browser does.
      ...of('h264', THOROUGH ? EVERY_PLAYER : []),
    ],
  },
  { name: 'firefox', webgpu: true, cases: of('hevc', [{ ...SHAKA, source: 'libopus.mpd' }]) },
];

const PACKAGE = '/node_modules/shadec/dist/browser/';
const ENTRY = join(ROOT, 'dist/browser/mse.js');
/** The entry, with options that the examples do not give. */
const entryWith = (options) =>
  Buffer.from(`import { installMediaSource as install } from './own-mse.js';
    export const installMediaSource = () => install(${JSON.stringify(options)});`);

const file = useFolder();
const clips = {};
let server: PageServer;

beforeAll(async () => {
  clips.hevc = await makeLadder(file('hevc'), 'hevc');
  clips.vvc = await makeVvc(file('vvc'));
  clips.broadcast = await makeBroadcast(file('broadcast'));
  if (THOROUGH) clips.h264 = await makeLadder(file('h264'), 'h264');
  // The policy keeps a player's defaults from reaching any other server.
  const policy = "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:";
  server = await serveFiles({ 'content-security-policy': policy });
  server.offerFolder(file(''), '/media/');
  server.offerFolder(join(ROOT, 'examples/players'), '/');
  server.offerFolder(join(ROOT, 'dist/browser'), PACKAGE);
  server.routes.set('/parts.html', join(import.meta.dirname, 'players/parts.html'));
  server.routes.set(`${PACKAGE}own-mse.js`, ENTRY);
  for (const name of ['hls.js', 'shaka-player', 'dashjs', 'video.js', 'mpegts.js'])
    server.offerFolder(join(ROOT, 'node_modules', name, 'dist'), `/node_modules/${name}/dist/`);
});
afterAll(() => server?.close());

/** The screen shows this frame: it is close to it, and no other is closer. */
async function expectFrame(page, frames, width, index) {
  await page.evaluate('viewer.bare()');
  const screen = await screenshot(page, width, width / 2);
  const errors = frames[width].map((frame) => {
    let sum = 0;
    for (let at = 0; at < frame.length; at++) sum += Math.abs(frame[at] - screen[at]);
    return sum / frame.length;
  });
  expect(errors[index], `frame ${errors.indexOf(Math.min(...errors))} is closer`).toBe(Math.min(...errors));
  expect(errors[index]).toBeLessThan(2);
}

/** Opens an example with the viewer in it. The test fails if the page throws, or asks anything of another server. */
async function open(browser, example, source, { onTestFinished }, options = undefined) {
  server.routes.set(`${PACKAGE}mse.js`, options ? entryWith(options) : ENTRY);
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(`${error}`));
  await page.evaluateOnNewDocument(() => {
    globalThis.refused = [];
    addEventListener('securitypolicyviolation', ({ blockedURI }) => refused.push(blockedURI));
  });
  onTestFinished(async () => {
    const refused = await page.evaluate('refused');
    await page.close();
    expect({ errors, refused }).toEqual({ errors: [], refused: [] });
  });
  await page.goto(`${server.url}${example}.html?src=/media/${source}`);
  await page.addScriptTag({ type: 'module', url: server.offer(join(import.meta.dirname, 'players/viewer.js')) });
  await page.evaluate("viewer.until(() => viewer.video.readyState >= 2, 'data')");
  return page;
}

for (const { name, webgpu, cases } of SETUPS)
  describe.runIf(findBrowser(name))(`${name} ${webgpu ? 'with' : 'without'} WebGPU`, () => {
    let browser: Browser;
    beforeAll(async () => {
      browser = await launch(name, webgpu);
    });
    afterAll(() => browser?.close());

    for (const { example, coding, source, start, shift = 0, single, pauses = false } of cases)
      test(`${example}.html plays ${coding} from ${source}`, async (context) => {
        const { frames, rate } = clips[coding];
        const middleOf = (index) => `${start + (index + 0.5) / rate} + ${shift}`;
        // Left to itself, Shadec would pass over a software adapter, and show the VVC clip as the 360° video that it is.
        const options = webgpu ? { backend: 'gpu' } : coding === 'vvc' ? { projection: 'flat' } : undefined;
        const page = await open(browser, example, `${coding}/${source}`, context, options);
        // When video.js returns to a rendition it may keep its buffer, which holds the whole clip. So it is held to the
        // larger size before it plays, and switches only once.
        const once = example === 'videojs';
        if (once) {
          await page.evaluate(`viewer.until(() => ${VHS}.playlists.state === 'HAVE_METADATA', 'playlist')`);
          await page.select('body > select', '128');
          await page.evaluate(
            `viewer.until(() => ${VHS}.playlists.media().attributes.RESOLUTION.width === 256, 'choice')`,
          );
        }
        // Firefox has no sound device here, so its AudioContext never runs.
        if (name === 'chromium') await page.evaluate(`viewer.hear(${TONE})`);

        /** Chooses a rendition, sees it play, and seeks into the middle of a GOP. */
        async function visit(width, index) {
          if (!single) await page.select('body > select', `${width / 2}`);
          await page.evaluate(`viewer.watch(${width})`);
          // Nothing tells when Firefox's worker has redrawn a picture at another size, so the size is set before the seek.
          if (name === 'firefox') {
            await page.evaluate(`viewer.seek(${middleOf(index + 1)}, ${rate})`);
            await page.evaluate('viewer.bare()');
            await settle(page);
          }
          // A seek may itself change the shift.
          for (const _ of shift ? [1, 2] : [1]) await page.evaluate(`viewer.seek(${middleOf(index)}, ${rate})`);
        }
        // What the player chose for itself may still be in the buffer, until a switch to another size clears it.
        await visit(256, 67);
        await expectFrame(page, frames, await page.evaluate('viewer.video.videoWidth'), 67);
        await visit(single ? 256 : 128, 13);
        await expectFrame(page, frames, single ? 256 : 128, 13);
        const width = once ? 128 : 256;
        await visit(width, 85);
        await expectFrame(page, frames, width, 85);

        const last = frames[256].length - 1;
        await page.evaluate(`viewer.finish(${middleOf(last)}, ${rate}, ${pauses})`);
        await expectFrame(page, frames, width, last);
      });

    test('has neither codec of its own', async () => {
      const [page] = await browser.pages();
      const answer = (codec) => MediaSource.isTypeSupported(`video/mp4; codecs="${codec}"`);
      for (const codec of ['hvc1.1.6.L30.90', 'vvc1.1.L32']) expect(await page.evaluate(answer, codec)).toBe(false);
    });

    if (name !== 'chromium') return;

    test('hls.html plays low-latency HLS into a segment that is not finished', async (context) => {
      const { frames, rate } = clips.broadcast;
      const publish = (parts) => server.routes.set('/media/broadcast/live.m3u8', lowLatencyPlaylist(parts));
      publish(9);
      const page = await open(browser, 'hls', 'broadcast/live.m3u8', context);
      publish(19);
      await page.evaluate("viewer.until(() => viewer.video.buffered.end(0) > 3.7, 'last part')");
      await page.evaluate('void viewer.play()');
      await page.evaluate('viewer.reach(3.2)');
      await page.evaluate('viewer.video.pause()');
      await page.evaluate(`viewer.seek(${87.5 / rate}, ${rate})`);
      await expectFrame(page, frames, 256, 87);
    });

    test('a seek into a small gap shows its own picture once the player has filled the gap', async (context) => {
      const { frames, rate } = clips.broadcast;
      const page = await open(browser, 'parts', 'broadcast/', context);
      await page.evaluate('started.then(() => append(19))');
      await page.evaluate(`viewer.video.currentTime = ${87.5 / rate}; viewer.reach(${89.5 / rate})`);
      await page.evaluate('append(17, 18, 19)');
      await page.evaluate(`viewer.until(() => viewer.showsTime(${87.5 / rate}, ${rate}), 'frame of the gap')`);
      await expectFrame(page, frames, 256, 87);
    });

    test('a request to another origin is refused and noted', async (context) => {
      const page = await open(browser, 'parts', 'broadcast/', context);
      const other = server.url.replace('127.0.0.1', 'localhost');
      await page.evaluate(`fetch('${other}').catch(() => viewer.until(() => refused.length, 'refusal'))`);
      expect(await page.evaluate('refused.splice(0)')).toEqual([other]);
    });

    for (const source of THOROUGH ? ['mpegts.m3u8', 'fmp4.m3u8'] : ['mpegts.m3u8'])
      test(`hls.html shows the CEA-608 caption of ${source} over the picture`, async (context) => {
        const { frames, rate } = clips.broadcast;
        const page = await open(browser, 'hls', `broadcast/${source}`, context);
        await page.evaluate(`viewer.seek(${35.5 / rate}, ${rate})`);
        expect(await page.evaluate('viewer.showCaption()')).toBe(CAPTION);
        await page.evaluate('viewer.bare()');
        // The clip is grey, and the viewer makes captions red.
        const screen = await screenshot(page, 256, 128);
        const red = screen.filter((value, at) => at % 3 === 0 && value > screen[at + 1] + 128);
        expect(red.length).toBeGreaterThan(100);
        await page.evaluate("viewer.video.textTracks[0].mode = 'hidden'");
        await expectFrame(page, frames, 256, 35);
      });
  });
