// Stereo in two layers (MV-HEVC) in the player. The top of the clip is red for the left eye, and blue for the right.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bundle } from '../../harness/browser/server.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { screenshot, usePlayer } from './rig.js';

const CLIP = '/goldens/stereo_layers.mp4';
const [WIDTH, HEIGHT] = [192, 108];

describe.runIf(findBrowser('chromium'))('two layers', () => {
  const rig = usePlayer('chromium', { webgpu: false });
  const run = (script, ...args) => rig.page.evaluate(script, ...args);

  const open = (attributes) =>
    run(
      async (all, width, height) => {
        mount(all, width, height);
        globalThis.shown = logFrames();
        await once(video, 'canplay');
      },
      attributes,
      WIDTH,
      HEIGHT,
    );

  /** The eye in each half of the screen, told at a row that is coloured whether the screen has one eye or two. */
  async function eyes(row = 10) {
    const rgb = await screenshot(rig.page, WIDTH, HEIGHT);
    return [WIDTH / 4, (3 * WIDTH) / 4]
      .map((x) => rgb.subarray(3 * (row * WIDTH + x)))
      .map(([red, , blue]) => (red > blue + 150 ? 'L' : blue > red + 150 ? 'R' : '?'))
      .join('');
  }

  const expectEyes = (wanted, row) => expect.poll(() => eyes(row), { timeout: 60_000 }).toBe(wanted);

  /** Resolves once a picture has been drawn anew. */
  const switchTo = (stereoView) =>
    run(async (stereoView) => {
      const { length } = shown;
      video.stereoView = stereoView;
      await until(() => shown.length > length, 'a picture');
    }, stereoView);

  test('the eyes change while it is paused, playing or ended, and the position stays', async () => {
    await open({ src: CLIP });
    await run(() => once(Object.assign(video, { currentTime: 1.1 }), 'seeked').then(() => {}));
    expect([await eyes(), await run(() => video.stats.layeredStereo)]).toEqual(['LL', true]);
    const position = () => run(() => [video.currentTime, shown.at(-1).mediaTime, video.paused, video.ended]);
    const before = await position();
    await switchTo('right');
    expect([await eyes(), await position()]).toEqual(['RR', before]);
    await run(() => void Object.assign(video, { stereoView: 'both' }));
    await expectEyes('LR', 32);

    await run(() => video.play());
    await switchTo('left');
    await run(() => until(() => video.ended, 'the end'));
    const times = await run(
      (from) => shown.map(({ mediaTime }) => mediaTime).filter((time) => time >= from),
      before[1],
    );
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    const atEnd = await position();
    await expectEyes('LL');
    await switchTo('right');
    await expectEyes('RR');
    expect(await position()).toEqual(atEnd);
    expect(await run(() => events.filter((type) => /seeking|ended|error/.test(type)))).toEqual(['seeking', 'ended']);
  });

  test('a raw stream, whose first picture tells that it has two', async () => {
    await open({ src: '/goldens/stereo_layers.265', 'stereo-view': 'right' });
    await expectEyes('RR');
    expect(await run(() => video.stats.layeredStereo)).toBe(true);
  });

  test('a browser that claims HEVC gets the base layer, and Shadec both', async () => {
    const standIn = Buffer.from(`{${Buffer.from(await bundle('test/player/claiming-browser.js'))}}`);
    rig.server.routes.set('/worker.js', join(ROOT, 'dist/worker.js'));
    rig.server.routes.set('/claiming.js', Buffer.concat([standIn, readFileSync(join(ROOT, 'dist/player-worker.js'))]));
    await rig.page.reload();
    await run(() => void Object.assign(configuration, { playerWorkerUrl: '/claiming.js', workerUrl: '/worker.js' }));
    await open({ src: CLIP });
    const paths = [await run(() => video.path)];
    for (const stereoView of ['right', 'left']) {
      await switchTo(stereoView);
      paths.push(await run(() => video.path));
      if (stereoView === 'right') expect(await eyes()).toBe('RR');
    }
    expect(paths).toEqual(['native', 'cpu', 'native']);
  });
});
