// The demo's page as a viewer uses it: on a phone, in a browser that has no WebGPU and allows no sound before a click.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { playerRoutes } from '../../../dist/tools/cli/play.js';
import { serve } from '../../../dist/tools/cli/server.js';
import { launch } from '../../../harness/browser/launch.js';
import { runFfmpeg } from '../../../harness/ffmpeg.js';
import { ROOT, TYPESCRIPT } from '../../../harness/setup/shell.js';
import { findBrowser } from '../../../harness/setup/tools.js';
import { GOLDENS } from '../../../harness/streams.js';
import { finish, golden, start, useFolder } from '../../support/run-cli.js';

const PHONE = { width: 390, height: 660, isMobile: true, hasTouch: true };
const WAIT = { timeout: 90_000, polling: 50 };
const file = useFolder();
const demo = (...args) => finish(start(args, {}, [...TYPESCRIPT, join(ROOT, 'harness/demo.ts')]));

describe.runIf(findBrowser('chromium'))('the demo', () => {
  let browser: Browser;
  let page: Page;
  let site: Awaited<ReturnType<typeof serve>>;
  let routes: Map<string, string | Uint8Array>;
  const errors = [];
  beforeAll(async () => {
    const inputs = ['testsrc2=size=64x64:rate=5', 'sine'].flatMap((source) => ['-f', 'lavfi', '-i', source]);
    const coding = '-t 4 -c:v libx265 -x265-params keyint=5:pools=none:log-level=none'.split(' ');
    await runFfmpeg([...inputs, ...coding, file('tone.mp4')]);
    for (const [name, format] of [
      ['mute.m2t', 'mpegts'],
      ['mute.mp4', 'mp4'],
    ])
      await runFfmpeg(['-i', file('tone.mp4'), '-an', '-c', 'copy', '-f', format, file(name)]);
    routes = await playerRoutes(file('tone.mp4'), true);
    site = await serve(routes, 0);
    browser = await launch('chromium', false, false, false);
    page = await browser.newPage();
    page.on('pageerror', (error) => errors.push(`${error}`));
    await page.setViewport(PHONE);
    await page.evaluateOnNewDocument(() => {
      Object.defineProperty(globalThis, 'video', { get: () => document.querySelector('shadec-video') });
      globalThis.loads = 0;
      globalThis.notices = [];
      addEventListener('loadeddata', () => loads++, true);
      addEventListener('notice', ({ detail }) => notices.push(detail.message), true);
    });
    await page.goto(site.url);
  });
  afterEach(() => expect(errors.splice(0)).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    site?.server.close();
  });

  const run = (script, ...args) => page.evaluate(script, ...args);
  const until = (script, ...args) => page.waitForFunction(script, WAIT, ...args);
  const visible = (selector) => page.$eval(selector, (element) => element.checkVisibility());
  const text = (selector) => page.$eval(selector, (element) => element.textContent);
  const onScreen = (selector) =>
    page.$eval(selector, (element) => {
      const { left, top, right, bottom } = element.getBoundingClientRect();
      const uncovered = element.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
      return uncovered && left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight;
    });
  async function loading(action) {
    const before = await run(() => loads);
    await action();
    await until((before) => loads > before, before);
  }
  const choose = async (path) => (await page.$('#file')).uploadFile(path);
  const pick = (path) => loading(() => choose(path));
  async function enter(address) {
    await page.$eval('#address', (input, value) => void Object.assign(input, { value }).focus(), address);
    await page.keyboard.press('Enter');
  }

  // This must come first, and use no script of puppeteer's until the tap: those count as the viewer's gestures.
  test('silent autoplay is explained, and a tap brings the sound', async () => {
    const explained = (timeout) =>
      new Promise((done) => {
        const button = document.getElementById('unmute');
        setInterval(() => video.currentTime > 0 && button.checkVisibility() && done(button.textContent), 50);
        setTimeout(
          () => done(`${[video.currentTime, video.paused, video.readyState, video.silenceReason, notices]}`),
          timeout,
        );
      });
    const session = await page.createCDPSession();
    const expression = `(${explained})(${WAIT.timeout})`;
    const { result } = await session.send('Runtime.evaluate', { expression, awaitPromise: true });
    expect(result.value).toMatch(/Turn on the sound.*browser/s);
    const { result: middle } = await session.send('Runtime.evaluate', {
      expression: '(({ x, y }) => [x + 20, y + 20])(unmute.getBoundingClientRect())',
      returnByValue: true,
    });
    await page.touchscreen.tap(...middle.value);
    await until(() => unmute.hidden);
    expect(await run(() => [video.silenceReason, video.muted, video.paused])).toEqual([null, false, false]);
  });

  test('the next file has its own projection and the first view, and does not loop', async () => {
    expect(await run(() => [video.loop, loop.checked])).toEqual([true, true]);
    expect(await visible('#reset')).toBe(false);
    await page.select('#projection', 'equirectangular');
    const turn = () => run(() => void Object.assign(video, { yaw: 70, pitch: -20, fov: 40 }));
    const view = () => run(() => [video.yaw, video.pitch, video.fov]);
    await turn();
    await page.click('#reset');
    await until(() => video.yaw === 0);
    expect(await view()).toEqual([0, 0, 90]);
    await turn();
    await pick(file('mute.mp4'));
    expect(await view()).toEqual([0, 0, 90]);
    expect(await run(() => [video.activeProjection, projection.value, video.loop, loop.checked])).toEqual([
      null,
      '',
      false,
      false,
    ]);
  });

  test('the same file can be picked twice', async () => {
    await pick(file('mute.mp4'));
    // A browser reports a choice only if it differs from what the input holds.
    expect(await page.$eval('#file', ({ files }) => files.length)).toBe(0);
    await run(() => video.pause());
    await pick(file('mute.mp4'));
    expect(await run(() => video.paused)).toBe(false);
  });

  test('a phone has the speed and every other control, and statistics only when they are asked for', async () => {
    await pick(file('mute.mp4'));
    await run(() => [video.pause(), scrollTo(0, 0)]);
    await until(() => document.querySelector('media-controller').hasAttribute('mediapaused'));
    for (const control of ['play-button', 'time-range', 'mute-button', 'playback-rate-button', 'fullscreen-button'])
      expect([control, await onScreen(`media-${control}`)]).toEqual([control, true]);
    await page.tap('media-playback-rate-button');
    await until(() => video.playbackRate === 1.5);
    expect(await visible('#stats')).toBe(false);
    await page.click('#overlay');
    expect([await visible('#stats'), await text('#stats')]).toEqual([true, expect.stringMatching(/CPU.*64×64/)]);
    expect(await run(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
    await page.click('#overlay');
    expect(await visible('#stats')).toBe(false);
  });

  test('the statistics draw the parts that are decoded, and all of them on request', async () => {
    await pick(join(ROOT, 'test/player/clips/erp_subpics_start.266'));
    await page.click('#overlay');
    onTestFinished(() =>
      run(() => {
        for (const box of [overlay, whole]) if (box.checked) box.click();
      }),
    );
    await run(() => {
      const areaOf = ({ offsetWidth, offsetHeight }) => offsetWidth * offsetHeight;
      globalThis.lit = () => [...parts.children].reduce((sum, part) => sum + areaOf(part), 0) / areaOf(parts);
    });
    // The clip's last picture is its first in decoding order, so it was decoded whole, before the projection was known.
    await until(() => video.ended && lit() > 0.97);
    // The map is drawn by a timer, so only a picture that stands is sure to appear on it.
    await run(() => void Object.assign(video, { currentTime: 0.45 }));
    await until(() => lit() > 0.1 && lit() < 0.5);
    expect(await run(() => [video.paused, video.currentTime])).toEqual([true, 0.45]);
    expect([await text('#figures'), await visible('#eyes')]).toEqual([expect.stringMatching(/Decoded\d+%/), false]);
    await page.click('#whole');
    await until(() => lit() > 0.97);
  });

  test('stereo video has a choice of eyes, which the next file does not keep', async () => {
    await pick(join(GOLDENS, 'stereo_layers.mp4'));
    await until(() => eyes.checkVisibility());
    await page.select('#eyes', 'anaglyph');
    expect(await run(() => video.stereoView)).toBe('anaglyph');
    await pick(file('mute.mp4'));
    expect([await run(() => video.stereoView), await visible('#eyes'), await visible('#headset')]).toEqual([
      '',
      false,
      false,
    ]);
  });

  test('a refused file has its message on the screen and no spinner, and the next file clears it', async () => {
    await page.setViewport({ ...PHONE, height: 260 });
    onTestFinished(() => page.setViewport(PHONE));
    await run(() => scrollTo(0, 1000));
    await choose(file('<b>letter.txt', 'Dear reader,\n'));
    await until(() => !failure.hidden);
    expect([await text('#name'), await text('#reason')]).toEqual([
      '<b>letter.txt',
      expect.stringMatching('text, not video'),
    ]);
    expect([await onScreen('#reason'), await visible('media-loading-indicator')]).toEqual([true, false]);
    await pick(file('mute.mp4'));
    expect([await visible('#failure'), await visible('media-control-bar')]).toEqual([false, true]);
  });

  test('a warning stays, once, through seeks, and the notice about WebGPU keeps apart from it', async () => {
    const bytes = readFileSync(file('mute.m2t'));
    await pick(file('cut.m2t', bytes.subarray(0, bytes.length - 100)));
    await until(() => warnings.children.length);
    const seekTo = (time) =>
      run(async (time) => {
        video.currentTime = time;
        await new Promise((done) => video.addEventListener('seeked', done, { once: true }));
      }, time);
    await run(() => video.pause());
    for (const time of [3.5, 0, 3.5, 0]) await seekTo(time);
    const real = await run(() => [...new Set(notices)].filter((message) => !message.includes('WebGPU')));
    expect(await page.$$eval('#warnings li', (all) => all.map((each) => each.textContent))).toEqual(real);
    expect(await text('#fallback')).toMatch(/^WebGPU is not available/);
    await pick(file('mute.mp4'));
    expect(await text('#warnings')).toBe('');
  });

  test('an address of a playlist plays, with a menu of its qualities', async () => {
    const master = ['#EXTM3U'];
    routes.set('/a.ts', file('mute.m2t'));
    for (const [name, rate] of [
      ['low', 50_000],
      ['high', 2_000_000],
    ]) {
      routes.set(`/${name}.m3u8`, Buffer.from('#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\na.ts\n#EXT-X-ENDLIST\n'));
      master.push(`#EXT-X-STREAM-INF:BANDWIDTH=${rate},RESOLUTION=64x64,CODECS="hvc1.1.6.L30.90"`, `${name}.m3u8`);
    }
    routes.set('/master.m3u8', Buffer.from(master.join('\n')));
    expect(await visible('#quality')).toBe(false);
    await loading(() => enter(`${site.url}master.m3u8?token=secret`));
    await until(() => quality.checkVisibility());
    const options = await page.$$eval('#quality option', (all) => all.map((each) => each.text));
    expect([await text('#name'), ...options]).toEqual([
      'master.m3u8',
      'Automatic',
      '64p, 50 kbit/s',
      '64p, 2.0 Mbit/s',
    ]);
    await page.select('#quality', '1');
    expect(await run(() => video.videoRenditions.selectedIndex)).toBe(1);
    await pick(file('mute.mp4'));
    expect(await visible('#quality')).toBe(false);
  });

  test('a camera’s WebSocket plays in real time, and any other kind of address is refused', async () => {
    const camera = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => camera.close());
    camera.on('connection', (socket) => socket.send(Buffer.concat(Array(3).fill(golden('tiny.265').bytes))));
    await once(camera, 'listening');
    await loading(() => enter(`ws://127.0.0.1:${camera.address().port}/door`));
    expect([await text('#name'), await run(() => [video.videoWidth, video.latency])]).toEqual([
      'door',
      [64, 'realtime'],
    ]);
    await enter('clip.mp4');
    expect([await visible('#failure'), await text('#reason')]).toEqual([
      true,
      expect.stringMatching('must start with'),
    ]);
    expect(await run(() => [video.src, video.latency])).toEqual(['', '']);
  });

  test('its static files play and seek under any path, from a host with no byte ranges and no isolation', async () => {
    expect([(await demo('--out', file('site'))).status, (await demo('--out', '')).status]).toEqual([0, 2]);
    expect(
      readFileSync(file('site/erp_4k_subpics.mp4')).equals(readFileSync(join(GOLDENS, 'erp_4k_subpics.mp4'))),
    ).toBe(true);
    // The bundled clip is too large to decode on the CPU in a test.
    file('site/erp_4k_subpics.mp4', readFileSync(file('mute.mp4')));
    const missed = [];
    const host = createServer(({ url }, response) => {
      const path = url.startsWith('/a/b/') ? file(`site/${url.slice(5) || 'index.html'}`) : '';
      const type = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' }[extname(path)];
      if (existsSync(path)) response.writeHead(200, { 'content-type': type ?? 'text/plain' }).end(readFileSync(path));
      else missed.push(url) && response.writeHead(404).end();
    });
    onTestFinished(() => host.close());
    await once(host.listen(0, '127.0.0.1'), 'listening');
    await page.goto(`http://127.0.0.1:${host.address().port}/a/b/`);
    await until(() => video.currentTime > 0 || !failure.hidden);
    expect([await text('#reason'), await run(() => [video.seekable.length, video.loop]), missed]).toEqual([
      '',
      [1, true],
      [],
    ]);
  });
});
