// `shadec/mse` in browsers that have neither codec: it must look to a page as the browser's own Media Source does.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch } from '../../harness/browser/launch.js';
import { type PageServer, serveFiles } from '../../harness/browser/server.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { useFolder } from '../support/run-cli.js';
import { makeClips, packageClip } from './mse/clips.js';
import { SCENES } from './mse/scenes.js';

/** Headless Firefox has no H.264, so its twin has no B-frames, and its placeholder is VP9. */
const SETUPS = [
  { name: 'chromium', own: 'hevc', twin: 'h264' },
  { name: 'firefox', own: 'hevcPlain', twin: 'vp9' },
];

const file = useFolder();
let server: PageServer;

beforeAll(async () => {
  await Promise.all([
    ...['hevc', 'hevcPlain', 'h264', 'vp9'].map((name) => makeClips(file, name)),
    makeClips(file, 'hevc', '192x96', 'hevcLarge'),
    packageClip(file, join(GOLDENS, 'long_open_gop.mp4'), 'vvc', ['edited']),
  ]);
  // The scenes are about the buffers, so their display is a dummy. The example has the real one.
  const dummy = join(import.meta.dirname, 'mse/display.js');
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, 'mse/page.js')],
    ...{ bundle: true, format: 'esm', write: false },
    plugins: [
      { name: 'dummy', setup: (bundler) => bundler.onResolve({ filter: /display\/index/ }, () => ({ path: dummy })) },
    ],
  });
  server = await serveFiles();
  server.routes.set('/', Buffer.from('<!doctype html><body><script type="module" src="/page.js"></script>'));
  server.routes.set('/page.js', outputFiles[0].contents);
  server.offerFolder(file(''), '/media/');
  server.offerFolder(join(ROOT, 'examples/mse'), '/example/');
  server.offerFolder(join(ROOT, 'dist/browser'), '/node_modules/shadec/dist/browser/');
});
afterAll(() => server?.close());

for (const { name, own, twin } of SETUPS)
  describe.runIf(findBrowser(name))(name, () => {
    let browser: Browser;
    let page: Page;
    const thrown = [];

    beforeAll(async () => {
      browser = await launch(name, false);
      page = await browser.newPage();
      page.on('pageerror', (error) => thrown.push(`${error}`));
      await page.goto(server.url);
      await page.evaluate(async () => {
        globalThis.errors = [];
        globalThis.install = (options) =>
          installMediaSource({ backend: 'cpu', onError: ({ message }) => errors.push(message), ...options });
        globalThis.installation = await install();
      });
    });
    afterAll(() => browser?.close());

    /** Runs a function in the page, which must throw nothing elsewhere. */
    async function inPage(action, ...values) {
      const result = await page.evaluate(action, ...values);
      expect(thrown.splice(0)).toEqual([]);
      return result;
    }

    for (const [scene, { held }] of Object.entries(SCENES))
      test(`is as the browser's own: ${scene}`, async () => {
        const ours = await inPage((...values) => perform(...values), scene, own);
        const theirs = await inPage((...values) => perform(...values), scene, twin);
        expect([ours.shadowed, theirs.shadowed]).toEqual([true, false]);
        expect(ours.log).toEqual(theirs.log);
        if (held) expect(ours.pairs.at(-1).held).toEqual(held);
        else expect(ours.pairs.map(({ held }) => held)).toEqual(ours.pairs.map(({ buffered }) => buffered));
        expect(ours.pairs.some(({ held }) => held.length)).toBe(true);
      });

    test('counts the pictures that lead a key frame as buffered', async () => {
      const { pairs, leading } = await inPage(async () => {
        const rig = await open('vvc-edited');
        const [init, first, , , fourth] = rig.segments;
        await rig.append(init, first);
        await rig.append(fourth);
        const leading = rig.store().groups.map(({ start, samples }) => start < samples[0].timestamp);
        await rig.close();
        return { pairs: rig.pairs, leading };
      });
      expect(leading).toEqual([true, true]);
      expect(pairs.map(({ buffered }) => buffered)).toEqual(pairs.map(({ held }) => held));
    });

    test('buffers no picture that leads a key frame beyond the append window', async () => {
      const { pairs, start } = await inPage(async () => {
        const rig = await open('vvc-edited');
        const [init, first, second] = rig.segments;
        rig.buffer.timestampOffset = 10;
        await rig.append(init, first, second);
        const { start, samples } = rig.store().groups[1];
        await rig.remove(0, Infinity);
        rig.buffer.appendWindowEnd = samples[0].timestamp / 1e6 - 0.001;
        await rig.append(first, second);
        await rig.close();
        return { pairs: rig.pairs, start };
      });
      const { buffered, held } = pairs.at(-1);
      expect(buffered).toEqual(held);
      expect(buffered[0][1]).toBeCloseTo(start / 1e6, 2);
    });

    test('plays to the end B-frames and sound that were cut at any byte', async () => {
      const result = await inPage(async () => {
        const rig = await open('hevc-muxed');
        const bytes = joined(...rig.segments);
        for (let at = 0, size = 1; at < bytes.length; at += size, size = Math.ceil(1.2 * size))
          await rig.append(bytes.subarray(at, at + size));
        const samples = rig.store().groups.map(({ samples }) => samples.length);
        rig.source.endOfStream();
        await rig.seek(1.3);
        await Promise.race([Promise.all([rig.video.play(), once(rig.video, 'ended')]), once(rig.video, 'error')]);
        const { ended, error } = rig.video;
        await rig.close();
        return { samples, ended, error: error?.message ?? null };
      });
      expect(result).toEqual({ samples: [10, 10, 10, 10, 10], ended: true, error: null });
    });

    test("changes type to and from the browser's codec, and size", async () => {
      const result = await inPage(async (twin) => {
        const rig = await open(`${twin}-whole`);
        const [small, large] = [await segmentsOf('hevc-whole'), await segmentsOf('hevcLarge-whole')];
        await rig.append(...rig.segments.slice(0, 3));
        rig.buffer.changeType(typeOf('hevc'));
        await rig.append(small[0], ...small.slice(2));
        await rig.append(large[0], large[5]);
        rig.buffer.changeType(typeOf(twin));
        await rig.append(rig.segments[0], rig.segments[4]);
        rig.source.endOfStream();
        const store = rig.store();
        const times = [0.2e6, 0.6e6, 1e6, 1.4e6, 1.8e6];
        const firsts = times.map((time) => store.entryFor(time)?.description);
        const seen = {
          buffered: rig.buffered(),
          native: times.map((time) => store.isNative(time)),
          descriptions: firsts.map((description) => (description ? firsts.indexOf(description) : null)),
        };
        rig.video.playbackRate = 4;
        await Promise.race([Promise.all([rig.video.play(), once(rig.video, 'ended')]), once(rig.video, 'error')]);
        const { ended } = rig.video;
        await rig.close();
        return { ...seen, ended };
      }, twin);
      expect(result).toEqual({
        buffered: [[0, 2]],
        native: [true, false, false, true, false],
        descriptions: [null, 1, 1, null, 4],
        ended: true,
      });
    });

    test('evicts what has been played, unseen, and otherwise refuses what is over the quota', async () => {
      const result = await inPage(async () => {
        const size = joined(...(await segmentsOf('hevc-whole'))).length;
        const maxBufferBytes = 3 * size + 20_000;
        const small = await install({ maxBufferBytes });
        const rig = await open('hevc-whole');
        const { buffer, log } = rig;
        const [init, ...media] = rig.segments;
        let lap = 0;
        const appendLap = async () => {
          buffer.timestampOffset = 2 * lap;
          await rig.append(...media);
          lap++;
        };
        await rig.append(init);
        let refusal: string | undefined;
        while (!refusal && lap < 10) refusal = await appendLap().catch((error) => error.name);
        let most = 0;
        log.length = 0;
        const first = lap;
        while (lap < first + 8) {
          await rig.seek(2 * lap - 0.38);
          await appendLap();
          most = Math.max(most, rig.store().bytes);
        }
        const events = log.filter((entry) => typeof entry === 'string').join();
        const { buffered, held } = rig.pairs.at(-1);

        // An abort comes while the browser is evicting, and the page goes straight on.
        await rig.seek(2 * lap - 0.38);
        log.length = 0;
        buffer.appendBuffer(joined(...media));
        buffer.abort();
        const updating = buffer.updating;
        buffer.timestampOffset = 100;
        const offset = buffer.timestampOffset;
        buffer.appendBuffer(media[0]);
        while (log.filter((type) => type === 'updateend').length < 2) await once(buffer, 'updateend');
        const aborted = { updating, offset, events: log.join(), last: rig.held().at(-1), end: rig.held().at(-2)[1] };
        await rig.close();
        small.uninstall();
        return { refusal, share: most / maxBufferBytes, events, buffered, held, end: 2 * lap, aborted };
      });
      const { refusal, share, events, buffered, held, end, aborted } = result;
      expect(refusal).toBe('QuotaExceededError');
      expect(events).toBe(Array(8).fill('updating: true,updatestart,update,updateend').join());
      // The quota is checked against the bytes that are appended, and each sample then counts a little more.
      expect(share).toBeLessThan(1.2);
      expect(held).toEqual(buffered);
      expect(buffered).toEqual([[expect.toSatisfy((start) => start > end - 8), end]]);
      expect(aborted).toEqual({
        updating: false,
        offset: 100,
        events: 'updatestart,abort,updateend,updatestart,update,updateend',
        last: [100, 100.4],
        end,
      });
    });

    test('fails the element with the cause, for DRM and for a missing initialisation segment', async () => {
      const results = await inPage(async () => {
        const [init, media] = await segmentsOf('hevc-whole');
        const encrypted = init.slice();
        encrypted.set(new TextEncoder().encode('encv'), String.fromCharCode(...init).lastIndexOf('hvc1'));
        const results = [];
        errors.length = 0;
        for (const bytes of [encrypted, media]) {
          const rig = await open('hevc-whole');
          const failed = once(rig.video, 'error');
          await rig.append(bytes);
          await failed;
          results.push([rig.log.includes('error'), rig.video.error.message, errors.pop()]);
          await rig.close();
        }
        return results;
      });
      const causes = [
        'encrypted media (DRM) in VVC or HEVC is not supported',
        'a media segment comes before any initialisation segment',
      ];
      expect(results).toEqual(causes.map((cause) => [true, `Shadec: ${cause}`, cause]));
    });

    test('fails the element when its display does, even after the end of the stream', async () => {
      const result = await inPage(async () => {
        const rig = await open('hevc-whole');
        await rig.append(...rig.segments);
        rig.source.endOfStream();
        installation.displayOf(rig.video).fail(new Error('the device is lost'));
        await once(rig.video, 'error');
        const result = [rig.video.error.message, errors.pop(), !!installation.displayOf(rig.video)];
        await rig.close();
        return result;
      });
      expect(result).toEqual(['Shadec: the device is lost', 'the device is lost', false]);
    });

    test('finds the element however the source is attached', async () => {
      const found = await inPage(async () => {
        const [init] = await segmentsOf('hevc-whole');
        const child = (url) => Object.assign(document.createElement('source'), { src: url });
        const shadowTree = (mode) => document.body.appendChild(document.createElement('div')).attachShadow({ mode });
        installation.uninstall();
        const keptByPlayer = URL.createObjectURL;
        installation = await install();
        const ways = {
          detached: (video, source) => Object.assign(video, { src: URL.createObjectURL(source) }),
          attribute: (video, source) => video.setAttribute('src', URL.createObjectURL(source)),
          child(video, source) {
            shadowTree('closed').append(video);
            video.append(child(URL.createObjectURL(source)));
          },
          markup(video, source) {
            shadowTree('open').append(video);
            video.innerHTML = `<source src="${URL.createObjectURL(source)}">`;
          },
          unpatchedUrl: (video, source) => video.append(child(keptByPlayer(source))),
          unpatchedUrlBeforeAFile(video, source) {
            video.append(child(keptByPlayer(source)));
            document.createElement('video').src = URL.createObjectURL(new Blob([init]));
          },
        };
        class Subclass extends MediaSource {
          addSourceBuffer(type) {
            return super.addSourceBuffer(type.trim());
          }
        }
        // All are attached at once, so that none can be told by being the only one.
        const attempts = Object.entries(ways).map(async ([way, attach]) => {
          const [video, source] = [document.createElement('video'), new Subclass()];
          const opened = once(source, 'sourceopen');
          attach(video, source);
          await opened;
          source.addSourceBuffer(typeOf('hevc')).appendBuffer(init);
          await once(video, 'loadedmetadata');
          const during = !!installation.displayOf(video);
          video.replaceChildren();
          video.removeAttribute('src');
          video.load();
          await once(video, 'emptied');
          return [way, during && !installation.displayOf(video)];
        });
        return Promise.all(attempts);
      });
      expect(found).toHaveLength(6);
      expect(found.filter(([, ok]) => !ok)).toEqual([]);
    });

    test.runIf(name === 'chromium')(
      'the example plays, and loads at most 25 KB gzipped before a stream needs a codec',
      async () => {
        const example = await browser.newPage();
        const scripts = [];
        example.on('request', (request) => request.url().endsWith('.js') && scripts.push(request.url()));
        const playToEnd = async (coding) => {
          const type = await inPage((clip) => typeOf(clip), `${coding}-muxed`);
          await example.goto(
            `${server.url}example/index.html?${new URLSearchParams({ src: `/media/${coding}-muxed.mp4`, type })}`,
          );
          await example.waitForFunction('document.querySelector("video").ended', { timeout: 0 });
          return example.$eval('video', (video) => [video.videoWidth, video.videoHeight]);
        };
        expect(await playToEnd(twin)).toEqual([128, 64]);
        const sizes = await Promise.all(
          scripts.map(async (url) => gzipSync(await (await fetch(url)).arrayBuffer()).length),
        );
        const bytes = sizes.reduce((sum, size) => sum + size);
        console.log(`shadec/mse loads ${bytes} bytes, gzipped`);
        expect(bytes).toBeLessThanOrEqual(25_000);
        expect(await playToEnd(own)).toEqual([128, 64]);
        await example.close();
      },
    );

    test('answers questions about codecs truthfully', async () => {
      const answers = await inPage(async () => {
        const mp4 = (codecs) => `video/mp4; codecs="${codecs}"`;
        const video = (width, height) => ({
          contentType: mp4('vvc1.1.L51'),
          width,
          height,
          framerate: 30,
          bitrate: 1e5,
        });
        const ask = async (configuration) => {
          const info = await navigator.mediaCapabilities.decodingInfo({ type: 'media-source', ...configuration });
          return [info.supported, info.smooth, info.powerEfficient];
        };
        const yes = [...['hev1.2.4.L120.B0', 'vvi1.1.L51', 'hvc1'].map(mp4), 'video/mp4;codecs=opus,hvc1.1.6.L30.90'];
        const no = [...['hvc1.9.4.L30', 'hvc1.x', 'dvh1.05.06', 'vvc1.1.L51,none'].map(mp4), 'video/webm;codecs=hvc1'];
        return {
          wrong: [
            ...yes.filter((type) => !MediaSource.isTypeSupported(type)),
            ...no.filter(MediaSource.isTypeSupported),
          ],
          canPlay: ['vvc1.1.L51', 'vp09.00.10.08', 'none'].map((codec) => new Audio().canPlayType(mp4(codec))),
          canPlayVideo: document.createElement('video').canPlayType(mp4('vvc1.1.L51')),
          small: await ask({ video: video(320, 180) }),
          large: await ask({ video: video(3840, 2160) }),
          file: await ask({ video: video(320, 180), type: 'file' }),
          badSound: await ask({ video: video(320, 180), audio: { contentType: 'audio/mp4; codecs="dtsx"' } }),
        };
      });
      expect(answers).toEqual({
        wrong: [],
        canPlay: ['', 'probably', ''],
        canPlayVideo: 'maybe',
        small: [true, true, false],
        large: [true, false, false],
        file: [false, false, false],
        badSound: [false, false, false],
      });
    });

    test('keeps to chosen elements, and leaves nothing behind once the last stream is detached', async () => {
      const result = await inPage(async () => {
        const owners = [
          MediaSource,
          URL,
          ...[MediaSource, SourceBuffer, HTMLMediaElement, HTMLSourceElement, MediaCapabilities].map(
            (type) => type.prototype,
          ),
        ];
        const patched = () =>
          owners
            .flatMap((owner) => Object.entries(Object.getOwnPropertyDescriptors(owner)))
            .filter(
              ([, { value, get }]) =>
                typeof (get ?? value) === 'function' && !`${get ?? value}`.includes('[native code]'),
            )
            .map(([name]) => name);
        installation.uninstall();
        installation.uninstall();
        const atFirst = patched();
        const chosen = await install({ elements: 'body > video' });
        const again = await install({ elements: [] });
        const other = await attach(document.createElement('video'));
        const refused = thrownBy(() => other.source.addSourceBuffer(typeOf('hevc')));
        again.uninstall();
        const rig = await open('hevc-whole');
        chosen.uninstall();
        const supported = MediaSource.isTypeSupported(typeOf('hevc'));
        await rig.append(...rig.segments);
        const [held, store, during] = [rig.held(), rig.store(), patched().includes('appendBuffer')];
        await rig.close();
        const atLast = patched();
        installation = await install();
        return { atFirst, refused, supported, held, during, atLast, bytes: store.bytes };
      });
      expect(result).toEqual({
        atFirst: [],
        refused: 'NotSupportedError',
        supported: false,
        held: [[0, 2]],
        during: true,
        atLast: [],
        bytes: 0,
      });
    });
  });
