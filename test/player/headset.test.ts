// `enterVR()`, under the WebXR emulator iwer. The spheres are painted with their own directions, so every pixel that an
// eye sees can be checked against three.js's arithmetic. The right eye's picture is the negative of the left's.
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Euler, MathUtils, Quaternion, Vector3 } from 'three';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { INSECURE_HOST } from '../../harness/browser/launch.js';
import { bundle } from '../../harness/browser/server.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { findBrowser, findFfmpeg } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { CLIP, difference, THOROUGH, usePlayer } from './rig.js';

const file = useFolder();
/** The pixels along a side of an eye's field, which is 90° each way. */
const SIDE = 48;

const [LONGITUDE, LATITUDE] = ['(2*PI*((X+0.5)/W-0.5))', '(PI*(0.5-(Y+0.5)/H))'];
const paint = (value) => `'127.5+120*${value}'`;
/** Red is rightwards, green upwards and blue ahead. */
const DIRECTIONS = `nullsrc=s=512x256:d=0.04,format=gbrp,geq=r=${paint(`cos(${LATITUDE})*sin(${LONGITUDE})`)}:g=${paint(`sin(${LATITUDE})`)}:b=${paint(`cos(${LATITUDE})*cos(${LONGITUDE})`)}`;
const pair = (stack) => `split[a][b];[b]negate[c];[a][c]${stack}`;
const HEVC = ['-c:v', 'libx265', '-preset', 'ultrafast', '-x265-params', 'qp=4:log-level=none'];
const H264 = ['-c:v', 'libx264', '-qp', '4'];
const TOP_BOTTOM = { projection: 'equirectangular', stereo: 'top-bottom' };

function turned(yaw, pitch, roll) {
  const [x, y, z] = [pitch, -yaw, -roll].map(MathUtils.degToRad);
  return new Quaternion().setFromEuler(new Euler(x, y, z, 'YXZ'));
}

/** An eye's pixels, from the colour of each ray. A ray is in WebXR's axes, where z points backwards. */
function traced(head, [shiftX, shiftY], colourOf) {
  return Array.from({ length: SIDE * SIDE }, (_, i) => {
    const [x, y] = [i % SIDE, Math.floor(i / SIDE)].map((at) => (2 * at + 1) / SIDE - 1);
    return colourOf(new Vector3(x + shiftX, shiftY - y, -1).applyQuaternion(head).normalize());
  }).flat();
}

const colourAlong = ({ x, y, z }, sign) => [x, y, -z].map((part) => Math.round(127.5 + 120 * sign * part));

function expectClose(seen, wanted, limit = { mean: 1.5, most: 5 }) {
  const { mean, most } = difference(seen, wanted);
  expect(mean).toBeLessThan(limit.mean);
  expect(most).toBeLessThanOrEqual(limit.most);
}

async function addHelpers(page) {
  await page.addScriptTag({ content: `${Buffer.from(await bundle('test/player/headset-page.js'))}`, type: 'module' });
  await page.waitForFunction('globalThis.plugIn', { polling: 10 });
}

function useHeadset(webgpu) {
  const rig = usePlayer('chromium', { webgpu });
  beforeAll(async () => {
    await rig.page.setViewport({ width: 2 * SIDE, height: SIDE });
    await addHelpers(rig.page);
    await rig.page.evaluate('plugIn()');
  });
  afterEach(() =>
    rig.page.evaluate(async () => {
      await takeOff();
      await until(() => !openPictures(), 'every picture to be closed');
    }),
  );
  const made = new Map();
  const clip = async (filters, codec = HEVC, turn = []) => {
    const key = `${filters} ${codec} ${turn}`;
    if (made.has(key)) return made.get(key);
    const [plain, path] = [file(`${made.size}-plain.mp4`), file(`${made.size}.mp4`)];
    const graph = `${DIRECTIONS},${filters},scale=out_color_matrix=bt709,format=yuv420p`;
    await runFfmpeg(['-filter_complex', graph, '-colorspace', 'bt709', ...codec, plain]);
    await runFfmpeg([...turn, '-i', plain, '-c', 'copy', path]);
    return made.set(key, rig.server.offer(path)).get(key);
  };
  const eyesFor = (head) => rig.page.evaluate(`headset.quaternion.set(${head.toArray()}), eyes()`);
  return {
    rig,
    clip,
    eyesFor,
    wear: (...all) => rig.page.evaluate((...given) => putOn(...given), ...all),
    async expectSphere(angles, { stereo = true, heading = 0, skew = [0, 0] } = {}) {
      const [yaw, pitch, roll] = angles;
      const seen = await eyesFor(turned(...angles));
      for (const [i, outwards] of [-skew[0], skew[0]].entries()) {
        const colourOf = (ray) => colourAlong(ray, stereo && i ? -1 : 1);
        expectClose(seen[i], traced(turned(yaw + heading, pitch, roll), [outwards, skew[1]], colourOf));
      }
    },
  };
}

/** Each eye of the layered golden, on a sphere, against `frame.draw()` of that eye's frame. */
async function expectLayers({ rig, wear, eyesFor }) {
  const src = '/goldens/stereo_layers.mp4';
  await wear({ src, projection: 'equirectangular' }, {}, 2);
  const seen = await eyesFor(turned(30, 10, 0));
  const wanted = await rig.page.evaluate(
    async (url, side) => {
      const drawn = {};
      for await (const frame of decode(url, { backend: 'cpu', allLayers: true })) {
        const context = new OffscreenCanvas(side, side).getContext('2d');
        await frame.draw(context.canvas, { view: { yaw: 30, pitch: 10 }, projection: video.activeProjection });
        drawn[frame.eye] = [...context.getImageData(0, 0, side, side).data].filter((_, i) => i % 4 < 3);
        frame.close();
        if (drawn.left && drawn.right) break;
      }
      return [drawn.left, drawn.right];
    },
    src,
    SIDE,
  );
  expect(difference(...wanted).mean).toBeGreaterThan(6);
  for (const i of [0, 1]) expectClose(seen[i], wanted[i], { mean: 2, most: 20 });
}

const AVAILABLE = findBrowser('chromium') && findFfmpeg();

describe.runIf(AVAILABLE)('in a headset', () => {
  const kit = useHeadset(false);
  const { rig, clip, wear, eyesFor, expectSphere } = kit;
  const inPage = (...all) => rig.page.evaluate(...all);

  test('each eye sees its own half, and the view follows the head while paused, with no new picture', async () => {
    await wear({ src: await clip(pair('vstack')), ...TOP_BOTTOM });
    const before = await inPage('kinds.length');
    // biome-ignore format: a table
    for (const angles of [[0, 0, 0], [70, 20, 0], [180, -30, 25], [-40, 90, 0], [10, -90, 60]]) await expectSphere(angles);
    expect(await inPage('[kinds.length, video.paused, events.at(-1)]')).toEqual([before, true, 'vr true']);
  });

  test("each eye has its own asymmetric field, straight ahead is the page's yaw, and the worker is told", async () => {
    await wear({ src: await clip(pair('vstack')), ...TOP_BOTTOM }, { yaw: 100, pitch: 40, fov: 20 });
    await inPage('skew = [0.3, -0.2]');
    await expectSphere([120, 15, -10], { heading: 100, skew: [0.3, -0.2] });
    const lastLook = () => inPage("commands.findLast(({ kind }) => kind === 'look')");
    const { width, height, options } = await lastLook();
    const { fov, ...angles } = options.view;
    expect(Object.values(angles).map(Math.round)).toEqual([-140, 15, -10]);
    expect(options.stereoView).toBe('anaglyph');
    expect(width / height).toBeCloseTo(1.3 / 1.2, 2);
    expect(fov - 2 * MathUtils.radToDeg(Math.atan(1.3))).toBeCloseTo(2, 2);
    await inPage('takeOff()');
    expect((await lastLook()).options.view).toMatchObject({ yaw: 100, pitch: 40, fov: 20 });
  });

  test.each([
    ['mono', 'null', { projection: 'equirectangular' }],
    ['180°', `crop=256:256,${pair('hstack')}`, { projection: 'equirectangular-180', stereo: 'side-by-side' }],
    [
      'a cube map',
      `v360=e:c3x2:out_forder=rludfb:out_frot=002200:w=576:h=384,${pair('hstack')}`,
      { projection: 'cubemap', stereo: 'side-by-side' },
    ],
    [
      'an equi-angular cube map',
      `v360=e:eac:w=576:h=384,${pair('vstack')}`,
      { ...TOP_BOTTOM, projection: 'equi-angular' },
    ],
  ])('%s shows the same scene', async (name, filters, attributes) => {
    await wear({ src: await clip(filters), ...attributes });
    await expectSphere([20, 10, 5], { stereo: name !== 'mono' });
    if (name === '180°') expect(Math.max(...(await eyesFor(turned(180, 0, 0))).flat())).toBe(0);
    else await expectSphere([-140, -35, 0], { stereo: name !== 'mono' });
  });

  test('each eye sees its own layer of MV-HEVC', () => expectLayers(kit));

  test('only what the head sees is decoded, and after a half turn the eyes see what a whole decode shows', async () => {
    const src = rig.server.offer(join(import.meta.dirname, 'clips', 'erp_subpics_start.266'));
    const [share, atOnce] = await inPage(async (src) => {
      const open = async (wholePicture) => {
        await putOn({ src }, { wholePicture });
        await delivery(() => once(Object.assign(video, { currentTime: 0.1 }), 'seeked'));
        headset.quaternion.set(0, 1, 0, 0);
      };
      await open(true);
      const whole = `${await eyes()}`;
      await takeOff();
      await open(false);
      const share = video.stats.decodedParts.reduce((sum, { width, height }) => sum + width * height, 0);
      const atOnce = `${await eyes()}` === whole;
      for (let seen = kinds.length; `${await eyes()}` !== whole; seen = kinds.length)
        await until(() => kinds.length > seen, 'more of the picture');
      return [share, atOnce];
    }, src);
    expect(share).toBeLessThan(0.6);
    expect(atOnce).toBe(false);
  });

  test("the browser's own frames come as they are", async () => {
    await wear({ src: await clip(pair('vstack'), H264), ...TOP_BOTTOM });
    await expectSphere([50, -20, 10]);
    expect(await inPage('[video.path, kinds.at(-1)]')).toEqual(['native', ['VideoFrame 512']]);
  });

  test.each([
    ['Shadec', HEVC],
    ['the browser', H264],
  ])("a picture that %s decodes is made as small as the page's textures", async (_, codec) => {
    await inPage(() => {
      const { prototype } = WebGL2RenderingContext;
      const { getParameter } = prototype;
      prototype.getParameter = function (name) {
        if (name !== this.MAX_TEXTURE_SIZE) return getParameter.call(this, name);
        prototype.getParameter = getParameter;
        return 200;
      };
    });
    await wear({ src: await clip(pair('vstack'), codec), ...TOP_BOTTOM });
    await expectSphere([50, -20, 10]);
    expect(await inPage('kinds.at(-1)')).toEqual(['ImageBitmap 200']);
  });

  test.each([
    ['mono', 'null', [], {}, [1, 0.5]],
    ['stereo', pair('hstack'), [], { stereo: 'side-by-side' }, [1, 0.5]],
    ['stereo and turned', pair('vstack'), ['-display_rotation', '-90'], { stereo: 'top-bottom' }, [0.5, 1]],
  ])('flat video, %s, is on a screen that stands in the room', async (name, filters, turn, attributes, shape) => {
    await wear({ src: await clip(filters, HEVC, turn), ...attributes });
    await inPage('void headset.position.set(0.5, 1.4, -1)');
    const head = turned(-10, 5, 15);
    const seen = await eyesFor(head);
    const [halfWidth, halfHeight] = shape.map((share) => share * 3 * Math.tan(Math.PI / 6));
    for (const [i, side] of [-0.0315, 0.0315].entries()) {
      const eye = new Vector3(side, 0, 0).applyQuaternion(head).add(new Vector3(0.5, -0.2, -1));
      const wanted = traced(head, [0, 0], (ray) => {
        const hit = ray.multiplyScalar((-3 - eye.z) / ray.z).add(eye);
        const [x, y] = [hit.x / halfWidth, hit.y / halfHeight];
        const reach = Math.max(Math.abs(x), Math.abs(y));
        // The pixels at the screen's edge are partly black, and are not compared.
        if (reach > 0.9) return Array(3).fill(reach > 1.1 ? 0 : -1);
        const [across, up] = turn.length ? [-y, x] : [x, y];
        const direction = new Vector3(0, 0, -1).applyQuaternion(turned(180 * across, 90 * up, 0));
        return colourAlong(direction, i && name !== 'mono' ? -1 : 1);
      });
      const compared = (values) => values.filter((_, at) => wanted[at] >= 0);
      expectClose(compared(seen[i]), compared(wanted));
    }
  });

  test("either controller's trigger plays and pauses, and the canvas rests until the headset is left", async () => {
    await wear({ src: CLIP, loop: '' });
    await inPage('settle()');
    const result = await inPage(async () => {
      const [canvas, first] = [hashOf(), `${await eyes()}`];
      await pullTrigger('right');
      await until(() => video.stats.presentedFrames > 8, 'playback');
      await pullTrigger('left');
      await settle();
      const inside = [video.paused, `${await eyes()}` !== first, hashOf() === canvas];
      await xr.end();
      await until(() => hashOf() !== canvas, 'the canvas to be drawn');
      return [...inside, video.inVR, events.filter((type) => /^(play|pause|vr .*)$/.test(type))];
    });
    expect(result).toEqual([true, true, true, false, ['vr true', 'play', 'pause', 'vr false']]);
  });

  test('the worker sends two pictures ahead of the display, unless the headset has been put down', async () => {
    await wear({ src: CLIP, loop: '' });
    const counts = await inPage(async () => {
      // The emulator draws in the window's frames.
      const { requestAnimationFrame } = globalThis;
      const held = [];
      globalThis.requestAnimationFrame = (callback) => held.push(callback);
      await until(() => held.length, 'the frames to stop');
      const before = kinds.length;
      await video.play();
      await until(() => kinds.length >= before + 2 && video.readyState < video.HAVE_FUTURE_DATA, 'the clock to wait');
      const stalled = [kinds.length - before, openPictures()];
      Object.defineProperty(xr, 'visibilityState', { value: 'hidden' });
      xr.dispatchEvent(new Event('visibilitychange'));
      await until(() => kinds.length > before + 8, 'playback to go on');
      globalThis.requestAnimationFrame = requestAnimationFrame;
      for (const callback of held) requestAnimationFrame(callback);
      return [...stalled, openPictures()];
    });
    expect(counts).toEqual([2, 1, 1]);
  });

  test('a page that counts as hidden is decoded for until the headset is left', async () => {
    await wear({ src: CLIP });
    const told = await inPage(async () => {
      const isHidden = () => commands.findLast(({ kind }) => kind === 'hidden').hidden;
      Object.defineProperty(document, 'hidden', { value: true, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
      await inFrame();
      const inside = isHidden();
      await takeOff();
      await sleep(0);
      Reflect.deleteProperty(document, 'hidden');
      return [inside, isHidden()];
    });
    expect(told).toEqual([false, true]);
  });

  test('it outlasts a new source and a lost context, and is black without a source', async () => {
    await wear({ src: CLIP });
    const src = await clip(pair('vstack'));
    await inPage((all) => delivery(() => Object.assign(video, all)), { src, ...TOP_BOTTOM });
    await expectSphere([30, 0, 0]);
    await inPage('delivery(loseContext)');
    await expectSphere([60, 0, 0]);
    await inPage("video.removeAttribute('src'), video.load()");
    expect(Math.max(...(await eyesFor(turned(0, 0, 0))).flat())).toBe(0);
    expect(await inPage('[video.inVR, notices.filter(({ code }) => code !== "notice")]')).toEqual([true, []]);
  });

  test.each([
    ['removal', 'video.remove()'],
    ['an error', "video.src = '/missing.mp4'"],
  ])('%s ends the session', async (_, script) => {
    await wear({ src: CLIP });
    await inPage(`new Promise((resolve) => { xr.addEventListener('end', () => resolve()); ${script} })`);
    await inPage("until(() => events.includes('vr false'), 'vrchange')");
    expect(await inPage('[video.inVR, xr.renderState.baseLayer.context.isContextLost()]')).toEqual([false, true]);
  });

  test('the session is asked for within the call, once, and can be left before it has begun', async () => {
    const result = await inPage(async (src) => {
      await once(mount({ src }), 'canplay');
      const { requestSession } = navigator.xr;
      let requests = 0;
      navigator.xr.requestSession = (mode) => {
        requests++;
        return requestSession(mode);
      };
      const calls = [video.enterVR(), video.enterVR()];
      const atOnce = requests;
      await Promise.all([...calls, video.exitVR()]);
      navigator.xr.requestSession = requestSession;
      const left = video.inVR;
      await video.enterVR();
      const refusal = await document.createElement('shadec-video').enterVR().catch(String);
      return [atOnce, requests, left, video.inVR, refusal];
    }, CLIP);
    expect(result).toEqual([1, 1, false, true, expect.stringMatching(/^InvalidStateError: the headset is in use/)]);
  });

  test('the controls have a button while there is a headset, and enterVR() says why there is none', async () => {
    const tab = await rig.browser.newPage();
    const refusal = () => tab.evaluate('mount({}).enterVR().catch(String)');
    // The rig's server answers only to its own name.
    const site = createServer(({ url }, response) => {
      response.setHeader('content-type', url === '/' ? 'text/html' : 'text/javascript');
      response.end(rig.server.routes.get(url ?? ''));
    });
    await new Promise((resolve) => site.listen(0, '127.0.0.1', resolve));
    await tab.goto(`http://${INSECURE_HOST}:${site.address().port}/`);
    site.close().closeAllConnections();
    expect(await refusal()).toMatch(/^SecurityError: .* secure context/);
    await tab.goto(rig.server.url);
    expect(await refusal()).toMatch(/^NotSupportedError: (no headset is connected|this browser has no WebXR)/);
    await addHelpers(tab);
    const BUTTON = "video.shadowRoot.querySelector('.headset')";
    const until = (condition) => tab.evaluate(`until(() => ${condition}, ${JSON.stringify(condition)})`);
    await tab.evaluate(`void mount({ src: '${CLIP}', controls: '' }, 400, 200)`);
    await until(`video.readyState && ${BUTTON}`);
    expect(await tab.evaluate(`${BUTTON}.offsetWidth`)).toBe(0);
    await tab.evaluate(`plugIn(), void mount({ src: '${CLIP}', controls: '' }, 400, 200)`);
    await until(`video.readyState && ${BUTTON}?.offsetWidth && ${BUTTON}.ariaLabel === 'Enter VR'`);
    expect(await tab.evaluate(`[${BUTTON}.offsetWidth, ${BUTTON}.offsetHeight]`)).toEqual([36, 36]);
    await tab.click('shadec-video >>> .headset');
    await until(`video.inVR && ${BUTTON}.ariaLabel === 'Exit VR'`);
    await tab.keyboard.press('Enter');
    await until('!video.inVR');
    await tab.evaluate(
      "navigator.xr.isSessionSupported = async () => false, navigator.xr.dispatchEvent(new Event('devicechange'))",
    );
    await until(`!${BUTTON}.offsetWidth`);
    await tab.close();
  });
});

// SwiftShader takes most of a minute to compile the decoder.
describe.runIf(AVAILABLE && THOROUGH)('in a headset, decoded on WebGPU', () => {
  const kit = useHeadset(true);

  test('each eye sees its own half', async () => {
    await kit.wear({ src: await kit.clip(pair('vstack')), ...TOP_BOTTOM });
    await kit.expectSphere([70, 20, 10]);
    expect(await kit.rig.page.evaluate('video.path')).toBe('webgpu');
  });

  test('each eye sees its own layer', () => expectLayers(kit));
});
