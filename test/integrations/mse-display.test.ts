// Tests what `shadec/mse` shows: the right picture, in the place where the browser would show its own, and true counts.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { GOLDENS } from '../../harness/streams.js';
import { equirectangular } from '../../src/metadata/projection.js';
import { numbered } from '../player/numbered.js';
import { difference, screenshot, usePlayer } from '../player/rig.js';

/** CI runs them in Chromium. */
const browser = process.env.SHADEC_BROWSER === 'firefox' ? 'firefox' : 'chromium';
const rig = usePlayer(browser, { webgpu: false, script: 'test/integrations/mse-display-page.js' });
const inPage = (script: string) => rig.page.evaluate(`(async () => { ${script} })()`) as Promise<never>;

const fragments = (flag = 'frag_keyframe') =>
  `-movflags ${flag}+empty_moov+default_base_moof+negative_cts_offsets+skip_trailer`.split(' ');
const COLOUR = '-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -pix_fmt yuv420p'.split(' ');

beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), 'shadec-display-'));
  const at = (name: string) => join(folder, `${name}.mp4`);
  const more = [...COLOUR, ...fragments()];
  await numbered(at('hevc'), 'hevc', { more });
  await numbered(at('vp9'), 'vp9', { more });
  await numbered(at('hevc-open'), 'hevcOpen', { more });
  await numbered(at('hevc-large'), 'hevc', { size: '192x128', more });
  await numbered(at('hevc-chunks'), 'hevcOpen', { more: [...COLOUR, ...fragments('frag_every_frame')] });
  const turn = ['-display_rotation', '90', '-display_hflip'];
  await runFfmpeg([...turn, '-i', at('hevc'), '-c', 'copy', ...fragments(), at('hevc-turned')]);
  // It starts with leading pictures, to which negative offsets would give times before 0.
  const plain = ['-movflags', 'frag_keyframe+empty_moov+default_base_moof'];
  await runFfmpeg(['-i', join(GOLDENS, 'long_open_gop.mp4'), '-an', '-c', 'copy', ...plain, at('vvc')]);
  await runFfmpeg(['-i', join(GOLDENS, 'stereo_layers.mp4'), '-c', 'copy', ...fragments(), at('hevc-views')]);
  rig.server.offerFolder(folder, '/media/');
  await rig.page.bringToFront();
  await rig.page.setViewport({ width: 320, height: 240 });
  return () => rmSync(folder, { recursive: true });
});

/** The number that the bars of the picture on the screen spell. */
async function numberOnScreen(width = 128): Promise<number> {
  const row = (await screenshot(rig.page, width, 8)).subarray(3 * 4 * width);
  return [...Array(8).keys()].reduce((sum, bit) => sum + (+(row[(3 * (2 * bit + 1) * width) / 16] > 128) << bit), 0);
}

async function expectDecoded(clip: string, number: number, width: number, height: number, options = {}) {
  const wanted = await inPage(`return decoded('${clip}', ${number}, ${width}, ${height}, ${JSON.stringify(options)})`);
  expect(difference(await screenshot(rig.page, width, height), wanted).most).toBeLessThanOrEqual(2);
}

describe('the picture', () => {
  test('is the exact one after each paused seek, in open GOPs and at the very end', async () => {
    await inPage("await load('hevc-open')");
    expect(await inPage('return rig.sizes')).toEqual(['resize 128x64', 'loadedmetadata 128x64']);
    for (const [time, number] of [
      [0.74, 18],
      [0.36, 9],
      [0.4, 10],
      [1.2, 29],
    ]) {
      await inPage(`await rig.seek(${time}, ${number})`);
      expect(await inPage('return rig.frames')).toMatchObject([{ width: 128, height: 64 }]);
      expect(await numberOnScreen()).toBe(number);
    }
    await expectDecoded('hevc-open', 29, 128, 64);
    expect(await inPage('return quality()')).toMatchObject({ totalVideoFrames: 5, droppedVideoFrames: 0 });
  });

  test('is the exact one at a pause in VVC that was played too fast for all its layers', async () => {
    const number: number =
      await inPage(`await open('vvc'); await rig.append('vvc', { to: 5 }); rig.source.endOfStream();
      const numberAt = (time) => Math.floor(30 * (Math.min(time, video.duration - 0.01) - video.buffered.start(0)) + 1e-3);
      await until(() => rig.frames.length);
      video.playbackRate = 16; await video.play(); await until(() => video.currentTime > 2); video.pause();
      await until(() => numberAt(rig.frames.at(-1).mediaTime) === numberAt(video.currentTime));
      return numberAt(video.currentTime)`);
    // The stream says that it is 360° video.
    await expectDecoded('vvc', number, 256, 128, { view: {} });
  });

  test('is turned and mirrored as in a file', async () => {
    await inPage("await load('hevc-turned'); await rig.seek(0.2)");
    expect(await inPage('return rig.sizes')).toEqual(['resize 64x128', 'loadedmetadata 64x128']);
    await expectDecoded('hevc-turned', 5, 64, 128);
  });

  test('comes for the last frames of a stalled stream, and goes on inside the GOP', async () => {
    await inPage("await open('hevc-chunks'); await rig.append('hevc-chunks', { to: 5 }); await rig.shows(0)");
    // A browser does not finish a seek so near the end of what it has.
    await inPage('video.currentTime = 0.17; await rig.shows(4)');
    expect(await numberOnScreen()).toBe(4);
    await inPage("await rig.append('hevc-chunks', { from: 5 }); rig.source.endOfStream(); await video.play()");
    await inPage('await rig.shows(29)');
    await expectDecoded('hevc-chunks', 29, 128, 64);
    expect(await inPage('return quality()')).toMatchObject({ totalVideoFrames: 27, corruptedVideoFrames: 0 });
  });

  test('is of the samples that replace those which the decoder has read, with their size', async () => {
    await inPage("await load('hevc'); await rig.append('hevc-large', { from: 2 }); rig.source.endOfStream()");
    await inPage('await video.play(); await rig.shows(29)');
    const frames = await inPage('return rig.frames.map((frame) => [numberOf(frame) >= 20, frame.width])');
    for (const [isReplaced, width] of frames as [boolean, number][]) expect(width).toBe(isReplaced ? 192 : 128);
    expect(await inPage('return rig.sizes.slice(2)')).toEqual(['resize 192x128']);
    await expectDecoded('hevc-large', 29, 192, 128);

    await inPage("await rig.seek(0.2); rig.frames.length = 0; await rig.append('hevc', { from: 2, offset: -0.8 })");
    await inPage('await rig.shows(5)');
    expect(await numberOnScreen()).toBe(25);
  });

  test("gives way to the browser's own where that decodes, and comes back", async () => {
    await inPage(`await open('hevc-large'); await rig.append('hevc-large', { to: 1 });
      await rig.append('vp9', { from: 1, to: 2 }); await rig.append('hevc-large', { from: 2 });
      rig.source.endOfStream(); await rig.shows(0); await rig.seek(0.49)`);
    expect(await inPage('return [video.videoWidth, video.offsetWidth]')).toEqual([128, 128]);
    expect(await numberOnScreen()).toBe(12);
    await inPage('await video.play(); await rig.shows(29); await until(() => video.ended)');
    expect(await inPage('return [video.videoWidth, video.offsetWidth]')).toEqual([192, 192]);
    expect(await numberOnScreen(192)).toBe(29);
  });

  test('skips ahead of a decoder that is held up, and counts every frame once', async () => {
    await inPage(`await open('hevc');
      for (let i = 0; i < 10; i++) await rig.append('hevc', { offset: 1.2 * i });
      rig.source.endOfStream(); await rig.shows(0)`);
    // The worker gets no more samples while the page is busy, and the browser's clock runs on.
    await inPage(`video.playbackRate = 16; await video.play(); await until(() => video.currentTime > 0);
      for (const start = performance.now(); performance.now() < start + 700; );
      await until(() => video.ended); await rig.shows(299)`);
    const [shown, quality] = await inPage('return [rig.frames.length, quality()]');
    expect(shown).toBeLessThan(300);
    expect(quality).toMatchObject({ totalVideoFrames: 300, droppedVideoFrames: 300 - shown });
    if (browser === 'chromium') {
      const counters = await inPage('return [video.webkitDecodedFrameCount, video.webkitDroppedFrameCount]');
      expect(counters).toEqual([300, 300 - shown]);
    }
    expect(await numberOnScreen()).toBe(29);
  });

  test('is a 360° view that a drag turns, without a click', async () => {
    await inPage(`await load('hevc', { projection: 'equirectangular', view: { yaw: 30 } });
      video.onclick = () => rig.errors.push('click')`);
    await rig.page.mouse.move(80, 30);
    await rig.page.mouse.down();
    await rig.page.mouse.move(40, 30);
    // A pointer that rests before its release leaves the view where it is.
    await inPage('await new Promise((resolve) => setTimeout(resolve, 150))');
    await rig.page.mouse.up();
    const view: { yaw: number } = await inPage('await rig.seek(0.2); return rig.display().view');
    expect(view.yaw).toBeCloseTo(30 + (40 / 128) * (360 / Math.PI));
    expect(await inPage('return rig.errors')).toEqual([]);
    await expectDecoded('hevc', 5, 128, 64, { view, projection: equirectangular() });
  });

  test('shows the eyes that stereoView asks for', async () => {
    await inPage(`await load('hevc', { projection: 'equirectangular', stereo: 'top-bottom', stereoView: 'both' });
      await rig.seek(0.2)`);
    const projection = equirectangular({ stereo: 'top-bottom' });
    await expectDecoded('hevc', 5, 128, 64, { view: {}, projection, stereoView: 'both' });
  });

  test('is the second layer of MV-HEVC for the right eye', async () => {
    await inPage("await load('hevc-views', { stereoView: 'right' })");
    await expectDecoded('hevc-views', 1, 192, 108);
  });

  test('fails with the cause when decoding cannot go on', async () => {
    await inPage(`await open('hevc', { limits: { maxNalUnitBytes: 100 } }); await rig.append('hevc', { to: 1 });
      await until(() => video.error)`);
    expect(await inPage('return rig.errors')).toMatchObject([{ code: 'limit-exceeded' }]);
    await inPage(`await open('hevc', { limits: { maxNalUnitBytes: -1 } }); await rig.append('hevc', { to: 0 });
      await until(() => video.error)`);
    expect(await inPage('return video.error.message')).toMatch(/maxNalUnitBytes/);
  });

  test('is let go while the element is out of the page, and comes back with it', async () => {
    await inPage(`await load('hevc'); await rig.seek(0.2);
      const { clearInterval: clear } = globalThis;
      video.remove();
      await new Promise((resolve) => { globalThis.clearInterval = (timer) => resolve(clear(timer)) });
      globalThis.clearInterval = clear;
      rig.frames.length = 0; document.body.append(video); await rig.shows(5)`);
    expect(await numberOnScreen()).toBe(5);
  });
});

describe('the box', () => {
  const SIZED = 'width:150px;height:120px';
  const POSTER = `data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 1 1'><path d='M0 0h1v1z' fill='red'/></svg>`;
  const CUES = '<style>::cue { background: red; font-size: 40px }</style>';
  /** The cue has a fixed place. One that snaps to lines keeps clear of the controls, as they are when it is laid out. */
  const CAPTION = `const track = Object.assign(video.addTextTrack('captions'), { mode: 'showing' });
    track.addCue(Object.assign(new VTTCue(0, 9, 'caption'), { snapToLines: false, line: 40 })); await rig.seek(0.2);
    await until(() => track.activeCues.length);
    for (let frames = 0; frames < 2; frames++) await new Promise(requestAnimationFrame)`;
  /** Fullscreen brings the browser's controls. They are animated, so no two screenshots of them agree. */
  const NO_CONTROLS = '<style>::-webkit-media-controls-enclosure { display: none !important }</style>';
  /** Each is a page, and what happens to it once the video shows. The browser's own VP9 says how it must look. */
  const LAYOUTS: Record<string, [html: string, script?: string]> = {
    'natural size, in a line': ['before <video></video> <b>after</b>'],
    'one side given': ['<video style="width:60%"></video><b>after</b>'],
    'flex gap and background': [
      `<div style="display:flex;gap:20px;background:#0a0"><video style="${SIZED};background:#00f;z-index:2"></video><b>b</b></div>`,
    ],
    'cover, position, border and radius': [
      `<video style="${SIZED};object-fit:cover;object-position:20% 0;border:6px solid red;padding:9px;border-radius:50px"></video>`,
    ],
    'restyled to none': [
      `<video style="${SIZED}"></video>`,
      "video.style.cssText += 'object-fit:none;object-position:right bottom;opacity:.5'",
    ],
    'transforms within transforms': [
      '<div style="transform:rotate(20deg) scale(.8);padding:40px"><video style="transform:scaleX(-1);rotate:70deg"></video></div>',
    ],
    'scrolled in a box that is not positioned': [
      '<div style="margin:30px;height:50px;width:100px;overflow:hidden"><video style="margin:10px 0 90px"></video></div>',
      'video.parentNode.scrollTo(15, 25)',
    ],
    'moved into a slot, under a skin': [
      '<video></video><p style="margin:50px"></p>',
      `const host = document.querySelector('p');
       host.attachShadow({ mode: 'open' }).innerHTML =
         '<slot name=media></slot><i style="position:absolute;inset:60px auto auto 60px;padding:20px;background:red"></i>';
       host.append(Object.assign(video, { slot: 'media' }))`,
    ],
    hidden: ['<video></video><b>after</b>', "video.style.visibility = 'hidden'"],
    'a poster before playing': [`<video style="${SIZED}" poster="${POSTER}"></video>`],
    captions: [`${CUES}<video style="width:300px"></video>`, CAPTION],
    'captions in a float, with offsets that do not apply': [
      `${CUES}<div style="float:left"><video style="width:300px;position:static;top:40px;z-index:-1"></video></div>`,
      CAPTION,
    ],
    'under overlays that are not positioned': [
      `<div style="display:grid"><div style="grid-area:1/1"><video style="${SIZED}"></video>
       <div style="display:flex;margin-top:-40px"><i style="padding:15px;background:#00f"></i></div></div>
       <b style="grid-area:1/1;width:40px;height:40px;background:red"></b></div>`,
    ],
    'over the background of the next block': [
      '<div style="height:20px"><video></video></div><div style="height:90px;background:#0a0"></div>',
    ],
    'among spaced siblings': [
      '<style>p > :not([hidden]) ~ :not([hidden]) { margin-left: 24px }</style><p><video></video><b>after</b></p>',
    ],
    'fullscreen of a container': [
      '<div style="background:#00f"><video style="width:80%"></video></div>',
      'await video.parentNode.requestFullscreen()',
    ],
    'fullscreen of the element': [
      '<div style="transform:scale(.5)"><video></video></div><p style="position:fixed;inset:0;background:red"></p>',
      'await video.requestFullscreen()',
    ],
    'captions on the next source in fullscreen': [
      `${CUES}${NO_CONTROLS}<video></video>`,
      `await video.requestFullscreen(); await load(rig.appended, {}, null); ${CAPTION}`,
    ],
  };

  async function showing(clip: string, html: string, script = '') {
    await inPage(`if (document.fullscreenElement) await document.exitFullscreen();
      await load('${clip}', {}, ${JSON.stringify(html)})`);
    if (script.includes('requestFullscreen')) await rig.page.mouse.click(319, 239);
    await inPage(script);
    return inPage(
      "return [...document.querySelectorAll('video, b')].map((one) => one.getBoundingClientRect().toJSON())",
    );
  }

  /** The share of the screen's values that are far from those wanted. Scaling differs only along edges. */
  async function shareUnlike(wanted: Uint8Array): Promise<number> {
    const seen = await screenshot(rig.page, 320, 240);
    return seen.filter((value, i) => Math.abs(value - wanted[i]) > 64).length / seen.length;
  }

  test.each(Object.keys(LAYOUTS))("is as the browser's own: %s", async (name) => {
    const boxes = await showing('vp9', ...LAYOUTS[name]);
    const wanted = await screenshot(rig.page, 320, 240);
    expect(await showing('hevc', ...LAYOUTS[name])).toEqual(boxes);
    await expect.poll(() => shareUnlike(wanted), { timeout: 15_000 }).toBeLessThan(0.003);
  });

  test.each([
    ['controls', 'video.controls = true'],
    ['captions', CAPTION],
  ])('has its %s over the picture', async (_, script) => {
    await showing('hevc', `${CUES}<video style="width:320px"></video>`, 'await rig.seek(0.2)');
    const bare = await screenshot(rig.page, 320, 240);
    await inPage(script);
    await expect.poll(() => shareUnlike(bare), { timeout: 15_000 }).toBeGreaterThan(0.003);
  });

  test('keeps the poster until there is a picture, though the clock runs', async () => {
    const html = `<video style="${SIZED}" poster="${POSTER}"></video>`;
    await showing('vp9', html);
    const poster = await screenshot(rig.page, 320, 240);
    // This worker never answers.
    await inPage(`const playerWorkerUrl = URL.createObjectURL(new Blob([], { type: 'text/javascript' }));
      await open('hevc', { playerWorkerUrl }, ${JSON.stringify(html)}); await rig.append('hevc');
      await video.play(); await until(() => video.currentTime > 0.1)`);
    await expect.poll(() => shareUnlike(poster), { timeout: 15_000 }).toBeLessThan(0.003);
    await showing('hevc', html, 'await rig.seek(0.2)');
    await expect.poll(() => shareUnlike(poster), { timeout: 15_000 }).toBeGreaterThan(0.05);
  });

  test('refuses picture-in-picture, and is given back as it was', async () => {
    const html = '<video style="color: red;"></video>';
    await showing('hevc', html);
    if (browser === 'chromium')
      expect(await inPage('return video.requestPictureInPicture().catch(({ name }) => name)')).toBe(
        'InvalidStateError',
      );
    await inPage('rig.close(); await until(() => !rig.display())');
    const left = 'Object.getOwnPropertyNames(video), document.adoptedStyleSheets.length, video.getAnimations().length';
    expect(await inPage(`return [document.body.innerHTML, ${left}]`)).toEqual([html, [], 0, 0]);
  });
});
