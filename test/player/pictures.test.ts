import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { useFolder } from '../support/run-cli.js';
import { difference, SETUPS, screenshot, THOROUGH, usePlayer } from './rig.js';

const file = useFolder();
const SPHERE = file('sphere.mp4');
const ACCURATE = 'flags=bilinear+accurate_rnd+full_chroma_int';

// With the first picture alone, FFmpeg has no others to decode ahead.
beforeAll(() => runFfmpeg(['-i', join(GOLDENS, 'erp_2k.mp4'), '-frames:v', '1', '-c', 'copy', SPHERE]).then(() => {}));

async function encode(name, filters, parameters = '') {
  await runFfmpeg([
    '-i',
    SPHERE,
    '-frames:v',
    '1',
    '-vf',
    filters,
    '-c:v',
    'libx265',
    '-preset',
    'ultrafast',
    '-x265-params',
    `qp=16:log-level=none${parameters}`,
    file(name),
  ]);
  return file(name);
}

const rgbOf = (path, filters) =>
  runFfmpeg(['-i', path, '-frames:v', '1', '-vf', `${filters},format=rgb24`, '-f', 'rawvideo', '-']);
const view = (input, yaw, pitch) =>
  `scale=${ACCURATE},format=gbrp,v360=${input}:flat:yaw=${yaw}:pitch=${pitch}:h_fov=90:v_fov=90:w=400:h=400`;

describe.runIf(findBrowser('chromium')).each(SETUPS)('%j', (setup) => {
  const rig = usePlayer('chromium', setup);
  // SwiftShader is slow to decode large pictures, and to compile VVC's kernels.
  const sparing = setup.webgpu && !THOROUGH;
  const [width, height] = sparing ? [270, 480] : [540, 960];

  async function show(path, width, height, attributes = {}, look = {}) {
    const src = rig.server.offer(readFileSync(path));
    await rig.page.setViewport({ width: 1000, height: 1000 });
    await rig.page.evaluate(
      (all, width, height, look) => once(Object.assign(mount(all, width, height), look), 'canplay'),
      { src, ...attributes },
      width,
      height,
      look,
    );
    return () => screenshot(rig.page, width, height);
  }

  async function expectClose(name, shown, wanted, mean, most) {
    const found = difference(await shown(), wanted);
    console.log(`${name}: a mean difference of ${found.mean.toFixed(2)}, and 99% within ${found.most}`);
    expect(found.mean).toBeLessThan(mean);
    expect(found.most).toBeLessThanOrEqual(most);
  }

  test.each(
    [
      ['BT.601', 'bt601', 'tv', 'yuv420p', 'left'],
      ['BT.709, full range', 'bt709', 'pc', 'yuv420p', 'center'],
      ['BT.2020, 10 bits', 'bt2020', 'tv', 'yuv420p10le', 'topleft'],
      ['4:2:2', 'bt709', 'tv', 'yuv422p10le', 'left'],
      ['4:4:4, 12 bits', 'bt709', 'tv', 'yuv444p12le', 'left'],
      ['4:0:0', 'bt709', 'pc', 'gray', 'auto'],
    ].slice(sparing ? 4 : 0),
  )(`%s at ${width}×${height} agrees with FFmpeg's conversion`, async (name, matrix, range, format, siting) => {
    const path = await encode(
      'colour.265',
      `scale=${width}:${height}:out_color_matrix=${matrix}:out_range=${range}:out_chroma_loc=${siting},setsar=1,format=${format}`,
    );
    await expectClose(
      name,
      await show(path, width, height, { projection: 'flat' }),
      await rgbOf(path, `scale=${ACCURATE}`),
      1,
      3,
    );
  });

  test('rotation and the sample aspect ratio are applied once', async () => {
    const plain = await encode('plain.mp4', 'scale=200:200,setsar=2');
    await runFfmpeg(['-display_rotation', '90', '-i', plain, '-c', 'copy', file('turned.mp4')]);
    const shown = await show(file('turned.mp4'), 200, 400, { projection: 'flat' });
    expect(await rig.page.evaluate(() => [video.videoWidth, video.videoHeight])).toEqual([200, 400]);
    await expectClose('turned', shown, await rgbOf(file('turned.mp4'), `scale=200:400:${ACCURATE}`), 2, 12);
  });

  test('the 360° view agrees with v360: ahead, at the seam and at a pole', async () => {
    // The copy in HEVC names no projection.
    const path = sparing ? await encode('hevc-sphere.mp4', 'format=yuv420p') : SPHERE;
    const shown = await show(path, 400, 400, sparing ? { projection: 'equirectangular' } : {});
    for (const [name, yaw, pitch] of [
      ['ahead', 30, 10],
      ['the seam', 180, 0],
      ['a pole', 0, 90],
    ]) {
      await rig.page.evaluate((look) => void Object.assign(video, look), { yaw, pitch });
      await expectClose(name, shown, await rgbOf(path, view('e', yaw, pitch)), 1.5, 16);
    }
  });

  // One shader serves both APIs, and decoding on SwiftShader is slow.
  test.skipIf(sparing).each([
    ['a cube map', 'v360=e:c3x2:out_forder=rludfb:out_frot=002200:w=1440:h=960', { projection: 'cubemap' }],
    ['an equi-angular cube map', 'v360=e:eac:w=1440:h=960', { projection: 'equi-angular' }],
    [
      '180°, side by side',
      'crop=960:960,split[a][b];[b]negate[c];[a][c]hstack',
      { projection: 'equirectangular-180', stereo: 'side-by-side' },
    ],
    [
      'top and bottom',
      'split[a][b];[b]negate[c];[a][c]vstack',
      { projection: 'equirectangular', stereo: 'top-bottom' },
    ],
  ])('%s shows the same scene', async (name, filters, attributes) => {
    const path = await encode('packed.mp4', `${filters},format=yuv420p`);
    for (const [yaw, pitch] of name.includes('cube')
      ? [
          [40, 35],
          [-140, -35],
        ]
      : [[20, 10]]) {
      await expectClose(
        name,
        await show(path, 400, 400, attributes, { yaw, pitch }),
        await rgbOf(SPHERE, view('e', yaw, pitch)),
        5,
        70,
      );
    }
  });

  test('drag, keys, wheel, the device and touch move the view, and a drag is no click', async () => {
    const { page } = rig;
    await show(await encode('small.mp4', 'scale=128:64'), 400, 400, { gyroscope: '', projection: 'equirectangular' });
    await page.evaluate('settle()');
    const look = () => page.evaluate(() => [video.yaw, video.pitch, video.fov].map(Math.round));
    await page.evaluate(() => document.body.addEventListener('click', () => events.push('click')));
    await page.mouse.move(200, 200);
    await page.mouse.down();
    await page.mouse.move(130, 235, { steps: 4 });
    // A pointer that rests before its release leaves the view where it is.
    await page.evaluate('sleep(150)');
    await page.mouse.up();
    expect(await look()).toEqual([20, 10, 90]);
    await page.keyboard.press('ArrowLeft');
    await page.mouse.wheel({ deltaY: -118 });
    await page.evaluate(() => until(() => video.fov < 90, 'the wheel'));
    expect(await look()).toEqual([15, 10, 80]);
    await page.evaluate(() => {
      for (const alpha of [0, 330])
        dispatchEvent(new DeviceOrientationEvent('deviceorientation', { alpha, beta: 110, gamma: 0 }));
    });
    expect(await look()).toEqual([45, 20, 80]);
    await page.touchscreen.touchStart(200, 200);
    await page.touchscreen.touchMove(130, 200);
    await page.touchscreen.touchEnd();
    await page.evaluate(() => until(() => video.yaw > 55, 'the touch'));
    expect(await page.evaluate('events')).not.toContain('click');
  });
});
