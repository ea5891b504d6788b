import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { screenshot, usePlayer } from './rig.js';

const file = useFolder();
/** Each eye's sphere has two samples a degree, and a white square of 2° about its marker. */
const MARKERS = { left: { yaw: 170, pitch: 20 }, right: { yaw: 160, pitch: 10 } };

/** The centre of the light in the columns from `left` up to `right`. */
function centreOfLight(rgb, width, left, right) {
  const sum = { x: 0, y: 0, light: 0 };
  for (let i = 0; i < rgb.length / 3; i++) {
    const [x, y, light] = [i % width, Math.floor(i / width), rgb[3 * i + 1]];
    if (x < left || x >= right || light < 16) continue;
    sum.x += (x + 0.5) * light;
    sum.y += (y + 0.5) * light;
    sum.light += light;
  }
  return { x: sum.x / sum.light, y: sum.y / sum.light };
}

describe.runIf(findBrowser('chromium'))('hotspots', () => {
  const rig = usePlayer('chromium', { webgpu: false });
  let src: string;

  beforeAll(async () => {
    const boxes = Object.values(MARKERS).map(
      ({ yaw, pitch }, eye) => `drawbox=${2 * (179 + yaw)}:${360 * eye + 2 * (89 - pitch)}:4:4:white:fill`,
    );
    await runFfmpeg([
      ...['-f', 'lavfi', '-i', `color=black:720x720,${boxes}`, '-frames:v', '1', '-c:v', 'libx265'],
      ...['-preset', 'ultrafast', '-x265-params', 'qp=4:log-level=none', file('markers.mp4')],
    ]);
    src = rig.server.offer(readFileSync(file('markers.mp4')));
  });

  const show = (width, height, attributes = {}) =>
    rig.page.evaluate(
      (all, width, height) => once(mount(all, width, height), 'canplay').then(() => {}),
      { src, projection: 'equirectangular', stereo: 'top-bottom', ...attributes },
      width,
      height,
    );

  /** The worker draws a new view a moment after the element has taken it, and no event tells when. */
  const expectMarker = (...place) => vi.waitFor(() => compareMarker(...place), { timeout: 30_000 });

  async function compareMarker(eye, width, height, left = 0, right = width) {
    const drawn = centreOfLight(await screenshot(rig.page, width, height), width, left, right);
    const { yaw, pitch } = MARKERS[eye];
    const point = await rig.page.evaluate((...all) => video.project(...all), yaw, pitch, eye);
    const direction = await rig.page.evaluate(({ x, y }) => video.unproject(x, y), drawn);
    expect(point.visible).toBe(true);
    expect(Math.hypot(point.x - drawn.x, point.y - drawn.y)).toBeLessThan(0.5);
    expect(Math.hypot(direction.yaw - yaw, direction.pitch - pitch)).toBeLessThan(0.2);
  }

  test.each([
    [400, 200, { yaw: -165, pitch: 10 }],
    [200, 400, { yaw: 160, pitch: 40, fov: 70 }],
    [400, 300, { yaw: 140, pitch: 0, roll: 35, fov: 120 }],
  ])('project gives the place of a marker in %d×%d, looking at %j', async (width, height, view) => {
    await show(width, height);
    await rig.page.evaluate((view) => video.lookAt(view, { duration: 50 }), view);
    await expectMarker('left', width, height);
  });

  test('the same on a dense screen, under any object-fit, after the device has turned', async () => {
    await show(400, 200, { gyroscope: '' });
    await rig.page.evaluate(() => {
      globalThis.devicePixelRatio = 2;
      video.style.objectFit = 'none';
      for (const alpha of [0, 210])
        dispatchEvent(new DeviceOrientationEvent('deviceorientation', { alpha, beta: 120, gamma: 0 }));
    });
    await expectMarker('left', 400, 200);
    await rig.page.evaluate('devicePixelRatio = 1');
  });

  test('stereo-view chooses the eye, or gives each its half', async () => {
    await show(480, 300, { 'stereo-view': 'right' });
    await rig.page.evaluate(() => video.lookAt({ yaw: 150, roll: -20 }, { duration: 0 }));
    await expectMarker('right', 480, 300);
    await rig.page.evaluate("video.stereoView = 'both'");
    await expectMarker('left', 480, 300, 0, 240);
    await expectMarker('right', 480, 300, 240, 480);
    await rig.page.evaluate("video.stereoView = 'unknown'");
    await expectMarker('left', 480, 300);
  });

  test('eyes that are layers have their halves too', async () => {
    await show(400, 200, { src: '/goldens/stereo_layers.mp4', stereo: '', 'stereo-view': 'both' });
    expect(await rig.page.evaluate(() => ['left', 'right'].map((eye) => video.project(0, 0, eye).x))).toEqual([
      100, 300,
    ]);
  });

  test('viewchange tells of all that moves a hotspot', async () => {
    await show(400, 200);
    const places = await rig.page.evaluate(async () => {
      const places = [];
      for (const change of [{ width: 200 }, { stereoView: 'both' }, { stereo: 'mono' }, { projection: 'flat' }]) {
        await settle();
        await once(Object.assign(video, change), 'viewchange');
        places.push(video.project(0, 0)?.x ?? video.unproject(0, 0));
      }
      return places;
    });
    expect(places).toEqual([100, 50, 100, null]);
  });

  test('bad arguments are named', async () => {
    await show(400, 200);
    for (const [call, message] of [
      ['project(1)', 'pitch must be a finite number'],
      ['project(1, 2, "both")', 'eye must be left or right'],
      ['unproject("1", 2)', 'x must be a finite number'],
      ['lookAt({ yaw: NaN })', 'yaw must be a finite number'],
      ['roll = undefined', 'roll must be a finite number'],
    ])
      await expect(rig.page.evaluate(`video.${call}`)).rejects.toThrow(message);
  });

  test("a mouse's drag runs on, unless the viewer asks for reduced motion", async () => {
    const input = await rig.page.createCDPSession();
    async function fling(value) {
      await rig.page.emulateMediaFeatures([{ name: 'prefers-reduced-motion', value }]);
      await show(400, 200);
      await rig.page.evaluate('settle()');
      // The events bring their own times, so the machine's speed does not count.
      const start = Date.now() / 1000;
      for (const [type, x, ms] of [
        ['mousePressed', 200, 0],
        ['mouseMoved', 190, 80],
        ['mouseReleased', 190, 80],
      ] as const)
        await input.send('Input.dispatchMouseEvent', { type, x, y: 100, button: 'left', timestamp: start + ms / 1000 });
    }
    await fling('reduce');
    expect(await rig.page.evaluate('settle().then(() => video.yaw)')).toBeCloseTo((10 / 200) * (180 / Math.PI));
    await fling('no-preference');
    await rig.page.evaluate(() => until(() => video.yaw > 10, 'inertia'));
  });
});
