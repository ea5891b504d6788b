// The player's sound, as Chromium's tab puts it out. The page loads the package as a site without a bundler does.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { INSECURE_HOST, launch } from '../../harness/browser/launch.js';
import { type PageServer, serveFiles } from '../../harness/browser/server.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';

const file = useFolder();
const [LOW, HIGH] = [500, 1500];
const BOTH = [LOW, HIGH];
const CHANNEL_TONES = [400, 700, 1100, 1600, 1900, 2300, 2900, 3400];
const LFE = 3;
const SECONDS = 6;

const sine = (hz) => `0.2*sin(2*PI*${hz}*t)`;
/** Low in the clip's first half and high in its second. */
const STEP = `'if(lt(t,${SECONDS / 2}),${sine(LOW)},${sine(HIGH)})'`;
const lavfi = (source) => ['-f', 'lavfi', '-i', source];

/** Makes a clip with a track for each of `sounds`, and returns its address. */
async function clip(name, sounds, options) {
  const inputs = sounds.flatMap((sound) => lavfi(`aevalsrc=${sound}:s=48000:d=${SECONDS}`));
  const maps = [...sounds, 0].flatMap((_, index) => ['-map', `${index}`]);
  await runFfmpeg(['-i', file('picture.mp4'), ...inputs, ...maps, '-c:v', 'copy', ...options.split(' '), file(name)]);
  server.offerFolder(file(''), '/clips/');
  return `/clips/${name}`;
}

const IMPORT_MAP = `<script type="importmap">{"imports":{"mediabunny":"/mediabunny.js","@mediabunny/ac3":"/ac3.js"}}</script>`;
const SCRIPTS = '<script type="module" src="/page.js"></script><body>';
let server: PageServer;

beforeAll(async () => {
  const picture = lavfi(`testsrc2=size=64x64:rate=5:duration=${SECONDS}`);
  await runFfmpeg([...picture, '-c:v', 'libx265', '-x265-params', 'keyint=5:log-level=none', file('picture.mp4')]);
  server = await serveFiles();
  server.offerFolder(join(ROOT, 'dist/browser'), '/shadec/');
  server.routes
    .set('/', Buffer.from(IMPORT_MAP + SCRIPTS))
    .set('/without-ac3', Buffer.from(SCRIPTS))
    .set('/page.js', join(ROOT, 'test/player/listening.js'))
    .set('/watch.js', join(ROOT, 'test/player/watch.js'))
    .set('/mediabunny.js', join(ROOT, 'node_modules/mediabunny/dist/bundles/mediabunny.min.mjs'))
    .set('/ac3.js', join(ROOT, 'node_modules/@mediabunny/ac3/dist/bundles/mediabunny-ac3.min.mjs'));
});
afterAll(() => server.close());

describe.runIf(findBrowser('chromium'))('sound', () => {
  let browser: Browser;
  let page: Page;
  const errors = [];
  const run = (script, ...args) => page.evaluate(script, ...args);
  async function visit(path) {
    await page.goto(new URL(path, server.url).href);
    await run(() => captureTab());
  }
  beforeAll(async () => {
    browser = await launch('chromium', false, true);
    page = await browser.newPage();
    page.on('pageerror', (error) => errors.push(`${error}`));
    await visit('/');
  });
  afterEach(() => expect(errors.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  /** Plays a clip in a loop until, of `among`, just the `wanted` tones are heard. Returns the notices of silence. */
  const listen = (src, wanted, among = wanted) =>
    run(
      async (src, wanted, among) => {
        await play(src, { loop: '' });
        await hear(wanted, among);
        return notices;
      },
      src,
      wanted,
      among,
    );

  test.each([
    ['5.0', 'aac', 'mp4'],
    ['5.1', 'aac', 'ts'],
    ['7.1', 'aac', 'mp4'],
    ['6.1', 'aac', 'mkv'],
    ['7.1', 'libopus', 'mkv'],
    ['5.0', 'pcm_s24be', 'mov'],
    ['7.1', 'pcm_s16le', 'mkv'],
    ['5.1', 'ac3', 'ts'],
    ['5.1', 'eac3', 'mp4'],
  ])('each channel of %s in %s is heard, the LFE aside', async (layout, codec, extension) => {
    const [main, lfe] = layout.split('.').map(Number);
    const all = CHANNEL_TONES.slice(0, main + lfe);
    const src = await clip(
      `${layout}${codec}.${extension}`,
      [`${all.map(sine).join('|')}:c=${layout}`],
      `-c:a ${codec}`,
    );
    expect(await listen(src, all.toSpliced(LFE, lfe))).toEqual([]);
  });

  test.each([
    ['pcm_s16be', 'mov'],
    ['pcm_alaw -ar 8000', 'mov'],
    ['pcm_mulaw -ar 8000', 'mov'],
    ['flac', 'mkv'],
    ['libvorbis', 'mkv'],
    ['libmp3lame', 'mp4'],
  ])('%s is heard, and so is the right part after a seek', async (codec, extension) => {
    const src = await clip(`${codec.split(' ')[0]}.${extension}`, [STEP], `-c:a ${codec}`);
    await listen(src, [LOW], BOTH);
    const result = await run(async (tones) => {
      video.loop = false;
      video.currentTime = 3.2;
      await hear(tones.slice(1), tones);
      return notices;
    }, BOTH);
    expect(result).toEqual([]);
  });

  test('the pitch holds at double speed, unless preservesPitch is off', async () => {
    await listen(await clip('low.mp4', [sine(LOW)], '-c:a aac'), [LOW]);
    const result = await run(async (hz) => {
      video.playbackRate = 2;
      video.currentTime = 0;
      await until(() => video.currentTime > 1, 'playback');
      await hear([hz], [hz, 2 * hz]);
      video.preservesPitch = false;
      await hear([2 * hz], [hz, 2 * hz]);
      video.muted = true;
      await hear([], [hz, 2 * hz]);
      return notices;
    }, LOW);
    expect(result).toEqual([]);
  });

  test('sound that starts late, has a gap and ends early is heard at its times, and the pictures play to the end', async () => {
    const kept = "-af aselect='between(t,0.5,1.5)+between(t,3,4.2)' -c:a aac";
    const heard = await run(
      async (src, both) => {
        await play(src);
        const heard = {};
        await until(() => {
          for (const hz of tones(both)) heard[hz] ??= video.currentTime;
          return video.ended;
        }, 'playback');
        return heard;
      },
      await clip('gaps.mp4', [STEP], kept),
      BOTH,
    );
    expect(heard[LOW]).toBeGreaterThan(0.45);
    expect(heard[HIGH]).toBeGreaterThan(2.95);
  });

  test('the sound goes on where its codec changes', async () => {
    const parts = [
      await clip('a.ts', [sine(LOW)], '-t 1 -c:a libmp3lame'),
      await clip('b.ts', [sine(HIGH)], '-c:a aac -ac 2 -ar 32000'),
    ];
    const list = `#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:1,\n${parts[0]}\n#EXT-X-DISCONTINUITY\n#EXTINF:6,\n${parts[1]}\n#EXT-X-ENDLIST\n`;
    expect(await listen(server.offer(Buffer.from(list), '.m3u8'), [HIGH], BOTH)).toEqual([]);
  });

  test('late sound gives waiting, and sound that never comes gives a notice while playback goes on', async () => {
    await clip('v.m3u8', [], '-hls_time 6 -hls_playlist_type vod');
    await clip('s.m3u8', [sine(LOW)], '-vn -c:a aac -hls_time 1 -hls_playlist_type vod');
    const master = `#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="a",DEFAULT=YES,URI="/clips/s.m3u8"\n#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\n/clips/v.m3u8\n`;
    const result = await run(
      async (src, hz) => {
        const late = Promise.withResolvers();
        const onRequest = async ({ url }) => {
          if (url.endsWith('s1.ts')) await late.promise;
          if (/s[3-9]\.ts$/.test(url)) throw new Error('no more sound');
        };
        configuration.network = { onRequest, retries: 0 };
        await play(src);
        configuration.network = undefined;
        const told = [];
        video.addEventListener('notice', ({ detail }) => told.push(detail.message));
        await until(() => video.currentTime > 0.5 && events.at(-1) === 'waiting', 'waiting');
        const stopped = video.currentTime;
        await sleep(300);
        const waited = [video.currentTime - stopped, video.readyState, stopped < 2];
        late.resolve();
        await until(() => video.currentTime > stopped + 0.3, 'playback');
        await hear([hz]);
        await until(() => video.currentTime > 3.3, 'playback');
        return [waited, told[0], video.error];
      },
      server.offer(Buffer.from(master), '.m3u8'),
      LOW,
    );
    expect(result).toEqual([[0, 2, true], expect.stringContaining('no more sound'), null]);
  });

  test('when the browser refuses sound the pictures go on, and the first gesture starts it', async () => {
    await run(
      async (src) => {
        // The browser of the tests allows all sound, so the refusal is put in.
        const { prototype } = HTMLMediaElement;
        const allowed = prototype.play;
        prototype.play = () => Promise.reject(new DOMException('no gesture', 'NotAllowedError'));
        addEventListener('pointerdown', () => Object.assign(prototype, { play: allowed }));
        await play(src, { loop: '' });
        await until(() => video.currentTime > 0.3 && video.silenceReason, 'silent playback');
      },
      await clip('refused.mp4', [sine(LOW)], '-c:a aac'),
    );
    expect(await run((hz) => [video.silenceReason, tones([hz])], LOW)).toEqual([
      expect.stringContaining('used the page'),
      [],
    ]);
    await page.mouse.click(400, 400);
    expect(await run((hz) => hear([hz]).then(() => video.silenceReason), LOW)).toBe(null);
  });

  test('when the system pauses or starts the sound, as a media key does, the player follows', async () => {
    const result = await run(
      async (src, hz) => {
        const { prototype } = HTMLMediaElement;
        const original = prototype.play;
        const element = new Promise((resolve) => {
          prototype.play = function () {
            resolve(this);
            return original.call(this);
          };
        });
        await play(src, { loop: '' });
        const audio = await element;
        prototype.play = original;
        await hear([hz]);
        await until(() => !audio.paused && video.currentTime > 0.3 && video.currentTime < 5, 'playback');
        audio.pause();
        await until(() => video.paused, 'pause');
        await hear([], [hz]);
        audio.play().catch(() => {});
        await hear([hz]);
        return video.paused;
      },
      await clip('keys.mp4', [sine(LOW)], '-c:a aac'),
      LOW,
    );
    expect(result).toBe(false);
  });

  test('a broken packet gives a notice, and the sound comes back after it', async () => {
    const src = await clip('broken.mp4', [STEP], "-c:a aac -bsf:a noise=amount='between(n,40,44)'");
    expect(await listen(src, [HIGH], BOTH)).toEqual([expect.stringContaining('could not be decoded')]);
  });

  test('a stream that cannot seek is heard, in realtime too', async () => {
    const src = await clip('fed.ts', [sine(LOW)], '-c:a aac');
    for (const attributes of [{}, { latency: 'realtime' }]) {
      const result = await run(
        async (src, attributes, hz) => {
          const bytes = new Uint8Array(await (await fetch(src)).arrayBuffer());
          (await mount(attributes)).play();
          const step = Math.ceil(bytes.length / 60);
          const pieces = Array.from({ length: 60 }, (_, index) => bytes.subarray(index * step, (index + 1) * step));
          const timer = setInterval(() => pieces.length && video.appendBuffer(pieces.shift()), 100);
          await hear([hz]).finally(() => clearInterval(timer));
          return notices;
        },
        src,
        attributes,
        LOW,
      );
      expect(result).toEqual([]);
    }
  });

  test('the default track is played if it can be, and otherwise the next that can', async () => {
    const src = await clip('two.mkv', [sine(HIGH), sine(LOW)], '-c:a:0 eac3 -c:a:1 aac');
    const enabled = () => run(() => [...video.audioTracks].map((track) => track.enabled));
    expect([await listen(src, [HIGH], BOTH), await enabled()]).toEqual([[], [true, false]]);
    await visit('/without-ac3');
    expect([await listen(src, [LOW], BOTH), await enabled()]).toEqual([[], [false, true]]);
    const result = await run(async () => {
      video.currentTime = 0;
      video.audioTracks[0].enabled = true;
      await until(() => notices.length && video.currentTime > 0.2, 'silent playback');
      return [...notices, video.silenceReason];
    });
    expect(result).toEqual(Array(2).fill(expect.stringMatching(/ec-3.*@mediabunny\/ac3/)));
  });

  test('sound plays on an origin that is not secure', async () => {
    const src = await clip('plain.mp4', [sine(LOW)], '-c:a aac');
    // The usual server answers only to loopback's own names, so this one serves the same files under another.
    const site = createServer(async (request, response) => {
      const answer = await fetch(new URL(request.url, server.url));
      response.writeHead(answer.status, { 'content-type': answer.headers.get('content-type') ?? '' });
      response.end(Buffer.from(await answer.arrayBuffer()));
    });
    await once(site.listen(0, '127.0.0.1'), 'listening');
    try {
      await page.goto(`http://${INSECURE_HOST}:${site.address().port}/`);
      // Such a page cannot capture its tab.
      await run("import('/watch.js').then(({ tapSound }) => tapSound(listenTo))");
      expect([await listen(src, [LOW], BOTH), await run(() => isSecureContext)]).toEqual([[], false]);
    } finally {
      site.close().closeAllConnections();
    }
  });
});
