// What `<shadec-video>` builds for itself where `<video>` has the browser: controls, captions, the lists for menus, and
// its life outside the document. parity.test.ts compares its events and states.
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { END, list, master, names, segment } from '../container/hls/rig.js';
import { useFolder } from '../support/run-cli.js';
import { usePlayer } from './rig.js';

const file = useFolder();
const SRC = '/clip.mp4';

/** Four seconds of H.264, with an IDR picture each second. */
async function encode(name, size) {
  const options = `-f lavfi -i testsrc2=size=${size}:rate=10:duration=4 -c:v libx264 -g 10 -bf 0 -sc_threshold 0`;
  await runFfmpeg([...options.split(' '), file(name)]);
  return file(name);
}

async function bundled(code) {
  const options = { stdin: { contents: code, resolveDir: ROOT }, bundle: true, format: 'esm', write: false } as const;
  return Buffer.from((await build(options)).outputFiles[0].contents);
}

describe.runIf(findBrowser('chromium'))('the element', () => {
  const rig = usePlayer('chromium', { webgpu: false });
  const run = (script, ...args) => rig.page.evaluate(script, ...args);
  const offer = (address, content) => rig.server.routes.set(address, Buffer.from(content));

  beforeAll(async () => {
    rig.server.routes.set(SRC, await encode('low.mp4', '64x48'));
    await encode('high.mp4', '128x96');
    for (const name of ['low', 'high']) {
      await segment(file(`${name}.mp4`), file(name), '-muxdelay 0 -muxpreload 0');
      rig.server.offerFolder(file(name), `/${name}/`);
      offer(`/${name}.m3u8`, list(names(0, 4, `${name}/`), END));
    }
  });

  test("captions stay just above the bar of the page's own controller, as that grows", async () => {
    const gaps = await run(async (src) => {
      await once(mount({ src }, 512, 256, true), 'canplay');
      const track = video.addTextTrack('captions');
      track.addCue(new VTTCue(0, 4, 'Words'));
      track.mode = 'showing';
      const cue = () => video.shadowRoot.querySelector('.captions p');
      await until(cue, 'the cue');
      const bar = document.querySelector('media-control-bar');
      const found = [];
      for (const height of [60, 110]) {
        bar.style.height = `${height}px`;
        for (let i = 0; i < 2; i++) await new Promise(requestAnimationFrame);
        found.push(Math.round(bar.getBoundingClientRect().top - cue().getBoundingClientRect().bottom));
      }
      return found;
    }, SRC);
    // The cue's own margin is a tenth of 14 px.
    expect(gaps).toEqual([1, 1]);
  });

  describe('controls', () => {
    const PLAYER = "import '/browser/player.js';";
    const OWN_COPY = "await import('/own-copy.js');";
    beforeAll(async () => {
      rig.server.offerFolder(join(ROOT, 'dist/browser'), '/browser/');
      offer('/bundled.js', await bundled("import './dist/bundler/player.js';"));
      offer('/own-copy.js', await bundled("import 'media-chrome';"));
    });

    test.each([
      ['dist/browser', PLAYER, false],
      ['a bundler', "import '/bundled.js';", false],
      ["dist/browser, after the page's own media-chrome", PLAYER + OWN_COPY, true],
    ])('load on demand from %s, and work', async (_, script, definedBefore) => {
      const tab = await rig.browser.newPage();
      const errors = [];
      tab.on('pageerror', (error) => errors.push(`${error}`));
      offer(
        '/controls.html',
        `<!doctype html><shadec-video src="${SRC}" width="400"></shadec-video><script type="module">${script}
        window.video = document.querySelector('shadec-video')</script>`,
      );
      const until = (condition) => tab.waitForFunction(condition, { polling: 20, timeout: 90_000 });
      await tab.goto(`${rig.server.url}controls.html`);
      await until('window.video?.readyState === 4');
      expect(await tab.evaluate("!!customElements.get('media-controller')")).toBe(definedBefore);
      await tab.evaluate('video.playbackRate = 0, video.controls = true');
      await until("video.shadowRoot.querySelector('media-play-button[mediapaused]')");
      await tab.evaluate(`(async () => { ${OWN_COPY} })()`);
      await tab.click('shadec-video >>> media-play-button');
      await until("!video.paused && video.shadowRoot.querySelector('media-play-button:not([mediapaused])')");
      // The controls must outlast a move in the document.
      await tab.evaluate('void document.body.append(video)');
      await tab.mouse.click(60, 60);
      await until("video.paused && video.shadowRoot.querySelector('media-play-button[mediapaused]')");
      await tab.click('shadec-video >>> media-time-range');
      await until('Math.abs(video.currentTime - 2) < 0.2');
      await tab.evaluate('video.controls = false');
      expect([await tab.$('shadec-video >>> media-controller'), errors]).toEqual([null, []]);
      await tab.close();
    });

    test.each([
      ['an outer media-chrome', {}, true, 2],
      ['its own controls', { controls: '' }, false, 1],
    ])('the 360° view is reached by keyboard under %s', async (_, attributes, outer, tabs) => {
      await run(
        async (attributes, outer) => {
          await once(mount({ ...attributes, src: '/clip.mp4' }, 512, 256, outer), 'canplay');
          await until(() => video.tabIndex < 0 && (outer || video.shadowRoot.querySelector('media-controller')));
          video.projection = 'equirectangular';
          document.body.insertBefore(document.createElement('button'), document.body.firstChild).focus();
        },
        attributes,
        outer,
      );
      for (let i = 0; i < tabs; i++) await rig.page.keyboard.press('Tab');
      await rig.page.keyboard.press('ArrowRight');
      expect(await run(() => [document.activeElement === video, video.yaw, video.currentTime])).toEqual([true, 5, 0]);
      await rig.page.keyboard.press('Space');
      await run(() => until(() => events.includes('play'), 'the space bar'));
    });

    test('a drag on the time range seeks, and leaves the 360° view alone', async () => {
      await run(async (src) => {
        await once(mount({ src, controls: '', projection: 'equirectangular' }, 512, 256), 'canplay');
        await until(() => video.shadowRoot.querySelector('media-time-range[mediaduration]'), 'the controls');
      }, SRC);
      const { mouse } = rig.page;
      const drag = async (y) => {
        await mouse.move(100, y);
        await mouse.down();
        await mouse.move(256, y, { steps: 3 });
        await mouse.up();
        return run(() => [Math.round(video.currentTime), video.yaw !== 0, video.paused]);
      };
      const { y, height } = await (await rig.page.$('shadec-video >>> media-time-range')).boundingBox();
      expect([await drag(y + height / 2), await drag(60)]).toEqual([
        [2, false, true],
        [2, true, true],
      ]);
    });

    test('the quality menu lists the renditions, and keeps to the one that is picked', async () => {
      const variants = [
        ['BANDWIDTH=1000,RESOLUTION=128x96', 'high.m3u8'],
        ['BANDWIDTH=500,RESOLUTION=64x48', 'low.m3u8'],
      ];
      offer('/qualities.m3u8', master(...variants));
      const listed = await run(async () => {
        await once(mount({ src: '/qualities.m3u8', controls: '' }, 512, 256), 'canplay');
        await until(
          () => video.shadowRoot.querySelector('media-rendition-menu')?.mediaRenditionList?.length,
          'the menu',
        );
        return [
          video.videoHeight,
          ...Array.from(video.videoRenditions, (each) => [each.id, each.height, each.bitrate]),
        ];
      });
      expect(listed).toEqual([96, ['1', 48, 500], ['0', 96, 1000]]);
      await rig.page.click('shadec-video >>> media-rendition-menu-button');
      await rig.page.locator('shadec-video >>> media-chrome-menu-item[value="1"]').setTimeout(90_000).click();
      const result = await run(async () => {
        await until(() => video.videoRenditions.selectedIndex === 0, 'the choice');
        video.currentTime = 0.5;
        video.play();
        await once(video, 'ended');
        const last = [video.videoHeight, video.stats.rendition];
        video.src = '/clip.mp4';
        await once(video, 'canplay');
        return [...last, video.videoRenditions.length];
      });
      expect(result).toEqual([48, 1, 0]);
    });
  });

  test('cues lie where their settings say', async () => {
    // The settings, and where the named edges of the text must be on a picture of 400 by 200. A line is 17.5 high.
    const cues = [
      ['', { centre: 200 }],
      ['align:left', { left: 0 }],
      ['align:end line:0', { right: 400, top: 0 }],
      ['line:2 position:25%', { centre: 100, top: 35 }],
      ['line:-1', { bottom: 200 }],
      ['line:50% position:10% align:start', { left: 40, top: 100 }],
      ['line:100% position:80% size:20% align:right', { right: 320, bottom: 200, width: 80 }],
      ['vertical:rl line:0 position:10% align:start', { right: 400, top: 20 }],
      ['vertical:lr line:25% align:start', { left: 100, top: 0 }],
    ];
    offer(
      '/placed.vtt',
      `WEBVTT\n\n${cues.map(([settings], i) => `00:00.000 --> 00:01.000 ${settings}\n${i}\n`).join('\n')}`,
    );
    const found = await run(async (src) => {
      mount({ src }, 400, 200).innerHTML = '<track default src="/placed.vtt"><track srclang="de" src="/placed.vtt">';
      await once(video.firstChild, 'load');
      const boxes = [...video.shadowRoot.querySelectorAll('.captions p')].sort((a, b) => a.textContent - b.textContent);
      const edges = boxes.map((box) => {
        const [outer, text] = [box, box.firstElementChild ?? box].map((each) => each.getBoundingClientRect());
        const [across, down] = box.style.writingMode ? [outer, text] : [text, outer];
        const { left, right } = across;
        return { left, right, centre: (left + right) / 2, top: down.top, bottom: down.bottom, width: outer.width };
      });
      return { edges, other: video.textTracks[1].mode, sameTrack: video.firstChild.track === video.textTracks[0] };
    }, SRC);
    const near = (edges) =>
      Object.fromEntries(Object.entries(edges).map(([name, at]) => [name, expect.closeTo(at, 0)]));
    expect(found).toMatchObject({ edges: cues.map(([, edges]) => near(edges)), other: 'disabled', sameTrack: true });
  });

  test('the WebVTT renditions of HLS are text tracks, and a cue in several files is added once', async () => {
    const long = '00:00.500 --> 00:02.500 line:0\nLong\n';
    const files = {
      en0: [long],
      en1: [long, '00:01.200 --> 00:01.800\nShort\n'],
      en2: [long],
      en3: ['00:03.000 --> 00:04.000\nLast\n'],
    };
    for (const [name, cues] of Object.entries(files)) offer(`/${name}.vtt`, `WEBVTT\n\n${cues.join('\n')}`);
    offer('/de0.vtt', 'WEBVTT\n\n00:00.000 --> 00:04.000\nLang\n');
    offer(
      '/en.m3u8',
      list(
        Object.keys(files).map((name) => `${name}.vtt`),
        END,
      ),
    );
    offer('/de.m3u8', `#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\nde0.vtt\n${END}\n`);
    offer(
      '/subtitled.m3u8',
      master(
        '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="English",LANGUAGE="en",DEFAULT=YES,URI="en.m3u8"',
        '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="Deutsch",LANGUAGE="de",URI="de.m3u8"',
        ['BANDWIDTH=500,SUBTITLES="s"', 'low.m3u8'],
      ),
    );
    const result = await run(async (src) => {
      await once(mount({ src: '/subtitled.m3u8' }), 'canplay');
      const tracks = Array.from(
        video.textTracks,
        ({ kind, label, language, mode }) => `${kind} ${label} ${language} ${mode}`,
      );
      const [english, german] = video.textTracks;
      const shown = () => video.shadowRoot.querySelector('.captions').textContent;
      await until(() => english.cues.length === 3, 'the cues');
      const crossed = [];
      for (const cue of english.cues)
        for (const type of ['enter', 'exit']) cue.addEventListener(type, () => crossed.push(`${type} ${cue.text}`));
      video.currentTime = 1.5;
      await once(video, 'seeked');
      const both = shown();
      [english.mode, german.mode] = ['hidden', 'showing'];
      await until(() => shown() === 'Lang', 'the other language');
      const cues = Array.from(english.cues, ({ startTime, endTime, text }) => [startTime, endTime, text]);
      video.src = src;
      return [tracks, both, crossed.slice(0, 2), cues, video.textTracks.length];
    }, SRC);
    expect(result).toEqual([
      ['subtitles English en showing', 'subtitles Deutsch de disabled'],
      'LongShort',
      ['enter Long', 'enter Short'],
      [
        [0.5, 2.5, 'Long'],
        [1.2, 1.8, 'Short'],
        [3, 4, 'Last'],
      ],
      0,
    ]);
  });

  test('each unknown value of an attribute of the view gets one notice', async () => {
    const messages = await run(async (src) => {
      mount({ projection: 'equirect', stereo: '', src });
      await once(video, 'canplay');
      await once(Object.assign(video, { stereo: 'mono', stereoView: 'rigth' }), 'notice');
      return notices.map(({ message }) => message).filter((message) => message.includes('is ignored'));
    }, SRC);
    expect(messages).toEqual([
      expect.stringMatching(/^projection="equirect" .* equirectangular,/),
      expect.stringMatching(/^stereo-view="rigth" .* right,/),
    ]);
  });

  test('the seek bar goes back to its start when the next source fails', async () => {
    const place = await run(async (src) => {
      mount({ controls: '', src });
      await once(video, 'canplay');
      await once(Object.assign(video, { currentTime: video.duration / 2 }), 'seeked');
      const place = () => video.shadowRoot.querySelector('media-time-range')?.range.valueAsNumber;
      await until(() => place() > 0.4, 'the bar to move');
      await once(Object.assign(video, { src: '/missing.mp4' }), 'error');
      return place();
    }, SRC);
    expect(place).toBe(0);
  });

  test('a <source> that is added after all have failed is tried, and a notice says why one failed', async () => {
    const result = await run(async (src) => {
      const add = (src) => video.appendChild(Object.assign(document.createElement('source'), { src }));
      mount({ muted: '' });
      const first = add('/missing.mp4');
      const playing = video.play();
      await new Promise((resolve) => first.addEventListener('error', resolve));
      const waiting = [video.networkState === video.NETWORK_NO_SOURCE, video.error, notices[0].message];
      add(src);
      await playing;
      return [...waiting, events.slice(0, 6).join(' '), video.currentSrc];
    }, SRC);
    expect(result).toEqual([
      true,
      null,
      expect.stringMatching(/missing.mp4 cannot be played: .*404/),
      'play waiting loadstart loadedmetadata canplay playing',
      expect.stringContaining(SRC),
    ]);
  });

  test('a stream that has been read cannot be loaded again, and the error says so', async () => {
    const error = await run(async (src) => {
      mount({}).srcObject = (await fetch(src)).body;
      video.srcObject.getReader();
      await video.play().catch(() => {});
      return { ...video.error };
    }, SRC);
    expect(error).toEqual({ code: 4, reason: 'read-failure', message: expect.stringContaining('read already') });
  });

  test('taken out of the document it lets go of its media, and a seek or its return takes that up again', async () => {
    const result = await run(async (src) => {
      await once(mount({ src }), 'canplay');
      video.currentTime = 1;
      await once(video, 'seeked');
      video.remove();
      await sleep(0);
      const released = [video.readyState, video.currentTime, await video.snapshot().catch(({ name }) => name)];
      document.body.append(video);
      await once(video, 'seeked');
      const back = video.currentTime;
      video.remove();
      await sleep(0);
      video.currentTime = 2;
      await once(video, 'seeked');
      const { width, height } = await video.snapshot();
      return [released, back, video.currentTime, width, height];
    }, SRC);
    expect(result).toEqual([[0, 1, 'InvalidStateError'], 1, 2, 64, 48]);
  });

  test('one that was never in the document is kept while it plays, and closed once it is idle and dropped', async () => {
    const devtools = await rig.page.createCDPSession();
    const collect = () => devtools.send('HeapProfiler.collectGarbage');
    await run(async (src) => {
      document.body.replaceChildren();
      await sleep(0);
      const { postMessage } = Worker.prototype;
      globalThis.mend = () => void Object.assign(Worker.prototype, { postMessage });
      globalThis.sessions = new Set();
      Worker.prototype.postMessage = function (message, ...rest) {
        if (message.command?.kind === 'open') sessions.add(message.player);
        if (message.command?.kind === 'close') sessions.delete(message.player);
        postMessage.call(this, message, ...rest);
      };
      const dropped = Object.assign(document.createElement('shadec-video'), { src, controls: true, playbackRate: 0 });
      globalThis.reference = new WeakRef(dropped);
      await dropped.play();
    }, SRC);
    await collect();
    expect(await run(() => [reference.deref()?.paused, sessions.size])).toEqual([false, 1]);
    await run(() => new Promise((onpause) => Object.assign(reference.deref(), { onpause }).pause()).then(() => {}));
    await collect();
    expect(await run(() => reference.deref() === undefined)).toBe(true);
    await run(() => until(() => sessions.size === 0, 'the session to be closed').finally(mend));
  });
});
