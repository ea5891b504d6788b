import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bundle } from '../../harness/browser/server.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { CLIP, SETUPS, THOROUGH, usePlayer } from './rig.js';

const file = useFolder();

describe.runIf(findBrowser('chromium')).each(SETUPS)('%j', (setup) => {
  const rig = usePlayer('chromium', setup);
  const run = (script, ...args) => rig.page.evaluate(script, ...args);

  test.runIf(THOROUGH || !setup.webgpu)('HLS switches rendition with no gap', async () => {
    mkdirSync(file('hls'), { recursive: true });
    const renditions = [
      ['low', '128x72', 'mpegts'],
      ['high', '192x108', 'mpegts'],
    ];
    for (const [name, size, type] of renditions) {
      const source = [
        '-f',
        'lavfi',
        '-i',
        `testsrc2=size=${size}:rate=10:duration=5,noise=alls=30:allf=t`,
        '-f',
        'lavfi',
        '-i',
        'sine=duration=5',
      ];
      const coding = [
        '-c:v',
        'libx265',
        '-x265-params',
        'keyint=10:min-keyint=10:scenecut=0:open-gop=0:log-level=none',
        '-c:a',
        'aac',
      ];
      await runFfmpeg([
        ...source,
        ...coding,
        '-hls_time',
        '1',
        '-hls_playlist_type',
        'vod',
        '-hls_segment_type',
        type,
        file(`hls/${name}.m3u8`),
      ]);
    }
    const variants = renditions.map(
      ([name, size], i) => `#EXT-X-STREAM-INF:BANDWIDTH=${20_000 * (i + 1)},RESOLUTION=${size}\n${name}.m3u8`,
    );
    writeFileSync(file('hls/master.m3u8'), `#EXTM3U\n${variants.join('\n')}\n`);
    rig.server.offerFolder(file('hls'), '/hls/');
    const { frames, dropped, tracks } = await run(async () => {
      mount({ src: '/hls/master.m3u8', decoder: 'cpu' });
      const frames = logFrames();
      await video.play();
      await once(video, 'ended');
      return { frames, dropped: video.stats.droppedFrames, tracks: video.audioTracks.length };
    });
    expect([frames[0].width, frames.some(({ width }) => width === 192), tracks]).toEqual([128, true, 1]);
    const steps = frames.slice(1).map(({ mediaTime }, i) => Math.round(10 * (mediaTime - frames[i].mediaTime)));
    expect(Math.min(...steps)).toBe(1);
    // Each picture is shown once, or was decoded but came too late on a busy machine.
    expect(frames.length + dropped).toBe(50);
  });

  test.runIf(!setup.webgpu).each(['long_open_gop.m2t', 'long_open_gop_fragments.mp4', 'long_open_gop.266'])(
    '%s can be appended, and a latency cap skips ahead',
    async (name) => {
      const result = await run(async (url) => {
        const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
        mount({ 'max-latency': 2, decoder: 'cpu', muted: '' });
        const frames = logFrames();
        const start = Math.floor(0.18 * bytes.length);
        video.appendBuffer(bytes.subarray(0, start));
        await video.play();
        await until(() => frames.length > 5, 'playback');
        video.appendBuffer(bytes.subarray(start));
        video.endOfStream();
        await once(video, 'ended');
        return { count: frames.length, last: frames.at(-1).mediaTime, damaged: video.stats.damagedFrames };
      }, `/goldens/${name}`);
      expect(result.count).toBeLessThan(150);
      expect(result.last).toBeGreaterThan(8.5);
      expect(result.damaged).toBe(0);
    },
  );

  test.runIf(THOROUGH || !setup.webgpu)(
    "the browser's decoder is used, and when it fails Shadec takes over at the same place",
    async () => {
      const { routes } = rig.server;
      routes.set('/worker.js', join(ROOT, 'dist/worker.js'));
      routes.set(
        '/claiming.js',
        Buffer.concat([
          Buffer.from('{'),
          await bundle('test/player/claiming-browser.js'),
          Buffer.from('}'),
          readFileSync(join(ROOT, 'dist/player-worker.js')),
        ]),
      );
      const result = await run(async (src) => {
        Object.assign(configuration, { playerWorkerUrl: '/claiming.js', workerUrl: '/worker.js' });
        await once(mount({ src, decoder: 'auto', muted: '', projection: 'equirectangular' }), 'canplay');
        const first = video.path;
        const frames = logFrames();
        await video.play();
        await until(() => video.path !== 'native' && video.currentTime > 2.5, 'the takeover');
        video.pause();
        Object.assign(configuration, { playerWorkerUrl: undefined, workerUrl: undefined });
        const steps = frames.slice(1).map(({ mediaTime }, i) => mediaTime - frames[i].mediaTime);
        return [
          first,
          notices.find(({ code }) => code === 'worker-failure').message,
          Math.min(...steps) >= 0,
          Math.max(...steps) < 0.7,
        ];
      }, CLIP);
      expect(result).toEqual(['native', expect.stringContaining('Shadec takes over'), true, true]);
    },
  );

  test.skipIf(setup.webgpu)('captions show as text, and errors and silence are explained', async () => {
    const vtt = rig.server.offer(
      Buffer.from('WEBVTT\n\n00:01.000 --> 00:02.000\n<b>Hello</b> &lt;img src=x&gt;\n'),
      '.vtt',
    );
    await runFfmpeg(['-i', join(ROOT, CLIP), '-t', '2', '-c:v', 'copy', '-c:a', 'ac3', file('ac3.mkv')]);
    const result = await run(
      async (src, vtt, ac3) => {
        mount({ src }).innerHTML = `<track kind="captions" default src="${vtt}">`;
        video.currentTime = 1.5;
        await once(video, 'seeked');
        const captions = video.shadowRoot.querySelector('.captions');
        await until(() => captions.textContent, 'the caption');
        const shown = captions.innerHTML;
        await mount({ src: ac3 }).play();
        await until(() => video.silenceReason && video.currentTime > 0.2, 'silent playback');
        const { silenceReason } = video;
        const refusal = await mount({ src: vtt })
          .play()
          .catch(({ name }) => name);
        return [shown, silenceReason, refusal, video.error.code, video.error.reason];
      },
      CLIP,
      vtt,
      rig.server.offer(file('ac3.mkv')),
    );
    expect(result).toEqual([
      '<p><b>Hello</b> &lt;img src=x&gt;</p>',
      expect.stringContaining('ac-3'),
      'NotSupportedError',
      4,
      'unknown-format',
    ]);
  });

  test.skipIf(setup.webgpu)(
    'the poster shows until playback, buffered covers the position, and playbackRate sets the pace',
    async () => {
      await runFfmpeg(['-f', 'lavfi', '-i', 'color=red:size=16x16', '-frames:v', '1', file('poster.png')]);
      const result = await run(
        async (src, poster) => {
          await once(mount({ src, poster, decoder: 'cpu' }), 'canplay');
          const image = video.shadowRoot.querySelector('img');
          await image.decode();
          const before = [image.hidden, image.naturalWidth];
          video.playbackRate = 0.25;
          await video.play();
          await until(() => video.currentTime > 0.1, 'playback');
          const [from, start] = [video.currentTime, performance.now()];
          await until(() => video.currentTime > from + 0.4, 'slow playback');
          video.pause();
          const { buffered, currentTime } = video;
          return {
            poster: [...before, image.hidden],
            covered: buffered.start(0) <= currentTime && currentTime <= buffered.end(buffered.length - 1),
            pace: (1000 * (currentTime - from)) / (performance.now() - start),
          };
        },
        CLIP,
        rig.server.offer(file('poster.png')),
      );
      expect(result).toMatchObject({ poster: [false, 16, true], covered: true });
      // A busy machine can only slow it down.
      expect(result.pace).toBeLessThan(0.5);
    },
  );

  test.skipIf(setup.webgpu)(
    'a hidden page decodes no pictures, and shows the present one when it is back',
    async () => {
      const result = await run(async (src) => {
        const hide = (value) => {
          Object.defineProperty(document, 'hidden', { value, configurable: true });
          document.dispatchEvent(new Event('visibilitychange'));
        };
        await mount({ src, muted: '', decoder: 'cpu' }).play();
        hide(true);
        await sleep(300);
        const frames = logFrames();
        await until(() => video.currentTime > 2, 'the clock');
        const whileHidden = frames.length;
        hide(false);
        await until(() => frames.length, 'a frame');
        video.pause();
        return [whileHidden, frames[0].mediaTime > 1.9];
      }, CLIP);
      expect(result).toEqual([0, true]);
    },
  );
});
