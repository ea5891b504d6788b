// Decoding only what is in view, as a viewer sees it. The clips are the first pictures of two with 10×5 independent parts.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { findBrowser } from '../../harness/setup/tools.js';
import { screenshot, THOROUGH, usePlayer } from './rig.js';

const [WIDTH, HEIGHT] = [192, 108];
const FRAME_RATE = 30;
const WAIT = { timeout: 60_000 };
/** Where parts of two pictures meet, the filter mixes them, and so may pass what either has. */
const TOLERANCE = 24;
/** A start code, the header of HEVC's prefix SEI, and the type of the equirectangular projection's message. */
const PROJECTION_SEI = [0, 0, 1, 0x4e, 1, 150];

/** To the front, to the back, and flat. */
const VIEWS = [{ view: { yaw: 0 } }, { view: { yaw: 180 } }, { projection: { type: 'flat', stereo: 'mono' } }];

const fromBase64 = (text) => Buffer.from(text, 'base64');
const same = (a, b) => Buffer.compare(Uint8Array.from(a), Uint8Array.from(b)) === 0;

describe.runIf(findBrowser('chromium'))('regions', () => {
  const rig = usePlayer('chromium', { webgpu: false, script: 'test/player/regions-page.js' });
  const run = (script, ...args) => rig.page.evaluate(script, ...args);
  const look = () => screenshot(rig.page, WIDTH, HEIGHT);

  describe.each(['erp_subpics_start.266', 'erp_mcts_start.265'])('%s', (name) => {
    const inFull = THOROUGH || name.endsWith('.266');
    let src: string;
    /** The views of each picture of a whole decode. */
    let ahead: Buffer[];
    let behind: Buffer[];
    let flat: Buffer[];
    let bounds: { low: number; high: number }[];

    beforeAll(async () => {
      src = rig.server.offer(join(import.meta.dirname, 'clips', name));
      const views = await run((...all) => viewsOf(...all), src, VIEWS, WIDTH, HEIGHT);
      [ahead, behind, flat] = views.map((texts) => texts.map(fromBase64));
      bounds = Array.from(behind[0], (_, i) => {
        const values = behind.map((view) => view[i]);
        return { low: Math.min(...values) - TOLERANCE, high: Math.max(...values) + TOLERANCE };
      });
    });

    /** How many values no picture has at that place. Black, grey or garbage has thousands. */
    const strays = (rgb) => bounds.filter(({ low, high }, i) => rgb[i] < low || rgb[i] > high).length;

    /** The worker draws a new view a moment after the element has taken it, and no event tells when. */
    const isUnturned = (rgb) => ahead.some((view) => same(view, rgb));

    /** Takes screenshots of a half turn until one is wanted. Those before it must show earlier pictures. */
    async function watchUntil(isWanted) {
      let turned = false;
      for (const deadline = Date.now() + WAIT.timeout; Date.now() < deadline; ) {
        const rgb = await look();
        turned ||= !isUnturned(rgb);
        if (!turned) continue;
        expect(strays(rgb)).toBe(0);
        if (isWanted(rgb)) return;
      }
      expect.fail('the screen did not become that of a whole decode');
    }

    const open = (attributes = {}) =>
      run(
        (all, width, height) => once(mount(all, width, height), 'canplay').then(() => {}),
        { src, ...attributes },
        WIDTH,
        HEIGHT,
      );

    test('while it plays, a half turn ends in the pictures of a whole decode, for a part of the work', async () => {
      await open({ loop: '' });
      await run(async () => {
        video.playbackRate = 0.5;
        await video.play();
        await until(() => video.stats.decodedShare < 0.4 && !isDecoded(0.99), 'a small share');
        video.yaw = 180;
        globalThis.drawings = logDrawings();
      });
      await watchUntil((rgb) => behind.slice(1).some((view) => same(view, rgb)));
      const texts = await run(async () => {
        const { length } = drawings;
        await until(() => video.stats.decodedShare < 0.4 && isDecoded(0.99) && !isDecoded(0.5), 'the back alone');
        await until(() => drawings.length > length, 'a picture after the screenshot');
        return drawings;
      });
      const drawn = texts.map(fromBase64);
      const turn = drawn.findIndex((rgb) => !isUnturned(rgb));
      expect([turn >= 0, Math.max(...drawn.slice(turn).map(strays))]).toEqual([true, 0]);
      expect(await run(() => [video.paused, notices.filter(({ message }) => !/WebGPU/.test(message))])).toEqual([
        false,
        [],
      ]);
    });

    test('while it is paused, and after the end, a half turn ends in the same picture of a whole decode', async () => {
      await open();
      for (const index of [13, behind.length - 1]) {
        await run(
          async (time, plays) => {
            Object.assign(video, { yaw: 0, currentTime: time });
            await once(video, 'seeked');
            if (plays) await Promise.all([once(video, 'ended'), video.play()]);
          },
          13.5 / FRAME_RATE,
          index > 13,
        );
        expect(await run(() => [isDecoded(0.5), isDecoded(0.99)])).toEqual([true, false]);
        await run(() => void Object.assign(video, { yaw: 180 }));
        await watchUntil((rgb) => same(behind[index], rgb));
        expect(same(behind[index], behind[0])).toBe(false);
      }
    });

    test.runIf(inFull)('the same for an input that cannot seek, paused on its way', async () => {
      // Pictures that are decoded before the projection is known are whole. The clip's second time has none of those.
      await run(
        async (url, width, height, duration) => {
          const clip = await (await fetch(url)).blob();
          Object.assign(mount({}, width, height), { fov: 100, srcObject: new Blob([clip, clip]).stream() });
          const shown = logFrames();
          await video.play();
          await until(() => shown.at(-1)?.mediaTime > duration, 'the second time');
          video.pause();
          video.fov = 90;
        },
        src,
        WIDTH,
        HEIGHT,
        behind.length / FRAME_RATE,
      );
      // The worker hears of the zoom after the pause, so the picture that it draws for that is the one that stays.
      const index = await vi.waitFor(async () => {
        const rgb = await look();
        const found = ahead.findIndex((view) => same(view, rgb));
        expect(found).not.toBe(-1);
        return found;
      }, WAIT);
      expect(await run(() => isDecoded(0.99))).toBe(false);
      await run(() => void Object.assign(video, { yaw: 180 }));
      await watchUntil((rgb) => same(behind[index], rgb));
    });

    test.runIf(inFull)('a snapshot, a flat view and `whole-picture` have all of the picture', async () => {
      const hashes = [];
      for (const attributes of [{ 'whole-picture': '' }, {}]) {
        await open(attributes);
        hashes.push(
          await run(async (time) => {
            video.currentTime = time;
            await once(video, 'seeked');
            const wasWhole = isDecoded(0.99);
            const snapshot = hashOf(await video.snapshot());
            video.projection = 'flat';
            await until(
              () => video.stats.decodedParts.reduce((sum, part) => sum + part.width * part.height, 0) > 0.999,
              'all parts',
            );
            return { wasWhole, snapshot };
          }, 9.5 / FRAME_RATE),
        );
        await expect.poll(async () => same(flat[9], await look()), WAIT).toBe(true);
      }
      expect(hashes).toEqual([
        { ...hashes[0], wasWhole: true },
        { ...hashes[0], wasWhole: false },
      ]);
    });
  });

  test('the view stays through a sequence that lacks the SEI message of the projection, and a seek into it', async () => {
    const clip = readFileSync(join(import.meta.dirname, 'clips/erp_mcts_start.265'));
    const sei = clip.indexOf(Buffer.from(PROJECTION_SEI));
    const bare = [clip.subarray(0, sei), clip.subarray(clip.indexOf(Buffer.from([0, 0, 1]), sei + 3))];
    const src = rig.server.offer(Buffer.concat([clip, ...bare]));
    const seen = await run(async (src) => {
      const types = [];
      for await (const frame of decode(src, { backend: 'cpu', region: [] })) {
        types.push(frame.projection?.type ?? 'none');
        frame.close();
      }
      await once(mount({ src }), 'canplay');
      const state = () => [video.activeProjection?.type, isDecoded(0.5), isDecoded(0.99)];
      await Promise.all([video.play(), once(video, 'ended')]);
      const atEnd = state();
      await once(Object.assign(video, { currentTime: 0.8 }), 'seeked');
      return [[types[0], types.at(-1)], atEnd, state()];
    }, src);
    const inView = ['equirectangular', true, false];
    expect(seen).toEqual([['equirectangular', 'none'], inView, inView]);
  });
});
