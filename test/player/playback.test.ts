// The player at play: controls, seeks, timing, reloads and faults. They share one page for each setup, because a
// software adapter takes long to compile the shaders.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { randomOf } from '../../harness/fuzz/mutate.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { useFolder } from '../support/run-cli.js';
import { CLIP, inWorkers, SETUPS, THOROUGH, usePlayer } from './rig.js';
import { FRAME_MS, judge, makeSyncClip, TONE } from './sync.js';

const REPEATS = THOROUGH ? 50 : 3;
const EVERYWHERE = [
  ...SETUPS.map((setup) => ({ browser: 'chromium', ...setup })),
  { browser: 'firefox', isolated: false, webgpu: true },
];

const file = useFolder();
const syncClip = file('sync.mp4');
beforeAll(async () => {
  await makeSyncClip(syncClip);
  // A seek decodes from the entry point before its target, which is slow on SwiftShader, so those are close together.
  const x265 = ['-c:v', 'libx265', '-preset', 'ultrafast', '-x265-params', 'keyint=8:open-gop=1:log-level=none'];
  await runFfmpeg(['-i', join(GOLDENS, 'long_open_gop.mp4'), ...x265, '-c:a', 'copy', file('hevc.mp4')]);
});

for (const { browser, ...setup } of EVERYWHERE) {
  describe.runIf(findBrowser(browser))(`${browser}, ${JSON.stringify(setup)}`, () => {
    const rig = usePlayer(browser, setup);
    const run = (script, ...args) => rig.page.evaluate(script, ...args);
    // SwiftShader takes most of a minute to compile VVC's kernels, so in CI those play on WebGPU in Firefox alone.
    let clip = CLIP;
    beforeAll(() => {
      if (browser === 'chromium' && setup.webgpu && !THOROUGH) clip = rig.server.offer(file('hevc.mp4'));
    });

    test('the controls play, pause, seek and loop', async () => {
      const { page } = rig;
      await run((src) => once(mount({ src, loop: '' }, 512, 256, true), 'canplay'), clip);
      expect(await run(() => [video.path, video.videoWidth, Math.round(video.duration), video.paused])).toEqual([
        setup.webgpu ? 'webgpu' : 'cpu',
        256,
        10,
        true,
      ]);
      await page.click('media-play-button');
      await run(() => until(() => video.currentTime > 0.3 && video.stats.presentedFrames > 3, 'playback'));
      await page.mouse.click(256, 80);
      await run(() => until(() => video.paused, 'a click on the picture to pause it'));
      await page.click('media-time-range');
      await run(() => until(() => Math.abs(video.currentTime - 5) < 1 && !video.seeking, 'the seek'));
      await run(async () => {
        video.currentTime = video.duration - 0.3;
        await video.play();
        await until(() => video.currentTime > 0.1 && video.currentTime < 3, 'the loop');
        video.pause();
        await once(video, 'pause');
      });
      const events = await run(() => events.filter((type) => !/waiting|playing|canplay/.test(type)).join(' '));
      expect(events).toMatch(
        /^loadstart loadedmetadata play pause (seeking )+seeked seeking play seeked seeking seeked pause$/,
      );
      await page.click('media-fullscreen-button');
      await run(() => until(() => document.fullscreenElement && video.clientWidth === innerWidth, 'fullscreen'));
      await run(() => document.exitFullscreen());
    });

    test(`the picture after each of ${REPEATS} seeks is the linear decode's, and the end fires ended`, async () => {
      const random = randomOf(6);
      const targets = Array.from({ length: REPEATS }, () => random(299));
      const result = await run(
        async (src, targets) => {
          await once(mount({ src, projection: 'flat' }), 'canplay');
          const frames = await linearDecode(src, (index) => index === 299 || targets.includes(index));
          for (const index of targets) await seekAndCompare(frames[index].time + (index % 3) * 0.015, frames[index]);
          const ended = once(video, 'ended');
          await seekAndCompare(video.duration + 1, frames[299]);
          await ended;
          const pictures = new Set(targets.map((index) => frames[index].hash));
          const fallbacks = notices.filter(({ message }) => message.includes('WebGPU')).length;
          return [pictures.size, video.ended, video.currentTime === video.duration, fallbacks];
        },
        clip,
        targets,
      );
      expect(result).toEqual([new Set(targets).size, true, true, setup.webgpu ? 0 : 1]);
    }, 900_000);

    describe.runIf(browser === 'chromium' || THOROUGH)('picture against sound', () => {
      // Headless Firefox has no sound device, so there the picture is held against the element's clock.
      const prepare = () =>
        run(
          (clip, sound) => prepareWatch(clip, sound),
          { src: rig.server.offer(syncClip), frameMs: FRAME_MS, tone: TONE },
          browser === 'chromium',
        );
      const watch = async (seconds) => judge(await run((...args) => watch(...args), seconds, 10 * seconds));

      test('frames are drawn in time, and the one on screen is fresh', async () => {
        await prepare();
        const { figures, faults } = await watch(3);
        console.log('Picture against sound, in ms:', JSON.stringify(figures));
        expect([await run(() => video.path), faults]).toEqual([setup.webgpu ? 'webgpu' : 'cpu', []]);
      });

      test.skipIf(setup.webgpu)('a frozen picture fails, though the player reports every frame', async () => {
        await prepare();
        await inWorkers(rig.page, () => {
          // A texture that is never renewed is drawn again and again.
          globalThis.texImage2D = WebGL2RenderingContext.prototype.texImage2D;
          WebGL2RenderingContext.prototype.texImage2D = () => {};
        });
        const { faults } = await watch(1.5).finally(() =>
          inWorkers(rig.page, () => void Object.assign(WebGL2RenderingContext.prototype, { texImage2D })),
        );
        expect(faults).toEqual(['the frame on screen is old']);
      });

      test.skipIf(setup.webgpu)('a drifting picture fails', async () => {
        await prepare();
        await run(() => {
          const postMessage = Worker.prototype.postMessage;
          const [start, mostLag] = [1e6 * video.currentTime, 200_000];
          globalThis.mend = () => void Object.assign(Worker.prototype, { postMessage });
          Worker.prototype.postMessage = function (message, ...rest) {
            const { command } = message;
            if (command?.kind === 'clock') {
              // Each correction of the clock keeps the lag so far, up to where the player would wait for the picture.
              const { time, at, rate } = command.clock;
              const lag = Math.min(0.2 * (time - start), mostLag);
              command.clock = { time: time - lag, at, rate: lag < mostLag ? 0.8 * rate : rate };
            }
            postMessage.call(this, message, ...rest);
          };
        });
        const { faults } = await watch(1.5).finally(() => run(() => mend()));
        expect(faults).toContain('frames are drawn out of time');
        expect(faults).not.toContain('too little was played');
      });
    });

    test.runIf(browser === 'chromium')(`${REPEATS} reloads leave no more workers and no more GPU memory`, async () => {
      const engine = async () => {
        for (const worker of rig.page.workers())
          if (await worker.evaluate(() => globalThis.tracked).catch(() => false)) return worker;
      };
      const reload = (count) =>
        run(
          async (src, count) => {
            for (let i = 0; i < count; i++) {
              if (i % 2) mount({ src, autoplay: '', muted: '' });
              else video.src = src;
              await (i % 5 === 3 ? sleep(i) : once(video, 'canplay'));
            }
            await once(mount({ src }), 'canplay');
            await sleep(500);
          },
          clip,
          count,
        );
      await run((src) => once(mount({ src }), 'canplay'), clip);
      const [worker] = rig.page.workers();
      await worker.evaluate(() => {
        globalThis.tracked = new Set();
        for (const [method, type] of globalThis.GPUDevice
          ? [
              ['createTexture', GPUTexture],
              ['createBuffer', GPUBuffer],
            ]
          : []) {
          const [create, destroy] = [GPUDevice.prototype[method], type.prototype.destroy];
          GPUDevice.prototype[method] = function (descriptor) {
            const made = create.call(this, descriptor);
            tracked.add(made);
            return made;
          };
          type.prototype.destroy = function () {
            tracked.delete(this);
            destroy.call(this);
          };
        }
      });
      const measure = async () => ({
        workers: rig.page.workers().length,
        bytes: await (await engine()).evaluate(() =>
          [...tracked].reduce(
            (sum, each) => sum + (each.size ?? 8 * each.width * each.height * each.depthOrArrayLayers),
            0,
          ),
        ),
      });
      await reload(THOROUGH ? 10 : 3);
      const before = await measure();
      await reload(REPEATS);
      const after = await measure();
      expect(before.bytes > 0).toBe(setup.webgpu);
      expect(after.workers).toBeLessThanOrEqual(before.workers);
      expect(after.bytes).toBeLessThanOrEqual(1.05 * before.bytes);
    });

    test.runIf(browser === 'chromium').each(
      [
        ['a lost device', () => globalThis.device?.destroy(), 'gpu-failure'],
        ['a killed worker', () => globalThis.victim?.terminate(), 'worker-failure'],
      ].slice(setup.webgpu ? 0 : 1, THOROUGH || !setup.webgpu ? 2 : 1),
    )('after %s playback goes on with the right pictures', async (_, fault, code) => {
      await run((src) => once(mount({ src, muted: '', projection: 'flat' }), 'canplay'), clip);
      // Only the player's own worker has a device, and workers of its own.
      await inWorkers(rig.page, () => {
        for (const [type, method, name] of [
          [globalThis.GPUDevice, 'createCommandEncoder', 'device'],
          [Worker, 'postMessage', 'victim'],
        ]) {
          const original = type?.prototype[method];
          if (!original) continue;
          type.prototype[method] = function (...args) {
            globalThis[name] = this;
            return original.apply(this, args);
          };
        }
      });
      await run(async () => {
        video.currentTime = 1;
        await video.play();
        await until(() => video.currentTime > 1.3, 'playback');
      });
      await inWorkers(rig.page, fault);
      const result = await run(async (src) => {
        await until(() => notices.length, 'the report');
        const time = video.currentTime;
        const frames = logFrames();
        await until(() => frames.at(-1)?.mediaTime > time + 0.5, 'playback');
        video.pause();
        // A decoder that is behind presents more frames after the pause, so the canvas may hold any that came meanwhile.
        const first = frames.length - 1;
        await settle();
        const hash = hashOf();
        await settle();
        const times = frames.slice(first).map(({ mediaTime }) => mediaTime);
        const right = await linearDecode(src, (_, own) => times.includes(own), times.at(-1));
        return [
          notices.map((notice) => notice.code),
          video.error,
          Math.abs(frames[0].mediaTime - time) < 0.5,
          right.some((frame) => frame.hash === hash),
        ];
      }, clip);
      expect(result).toEqual([expect.arrayContaining([code]), null, true, true]);
    });

    test.runIf(browser === 'chromium' && setup.webgpu && process.platform === 'linux')(
      'the player asks for the adapter of its power-preference, and passes over SwiftShader',
      async () => {
        await run((src) => once(mount({ src, decoder: 'cpu' }), 'canplay'), clip);
        await inWorkers(rig.page, () => {
          const { requestAdapter } = GPU.prototype;
          GPU.prototype.requestAdapter = function (options) {
            globalThis.asked = options.powerPreference;
            return requestAdapter.call(this, options);
          };
        });
        const result = await run(async (src) => {
          await once(mount({ src, decoder: 'auto', 'power-preference': 'low-power' }), 'canplay');
          return [video.path, video.powerPreference, notices.map(({ message }) => message)];
        }, clip);
        expect(result).toEqual(['cpu', 'low-power', expect.arrayContaining([expect.stringContaining('SwiftShader')])]);
        expect(await inWorkers(rig.page, () => globalThis.asked)).toContain('low-power');
      },
    );
  });
}
