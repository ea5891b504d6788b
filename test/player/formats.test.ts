import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { bundle } from '../../harness/browser/server.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { END, list, master } from '../container/hls/rig.js';
import { useFolder } from '../support/run-cli.js';
import { numbered } from './numbered.js';
import { THOROUGH, usePlayer } from './rig.js';

const file = useFolder();
const HLS = ['-hls_time', '0.4', '-hls_playlist_type', 'vod'];

describe.runIf(findBrowser('chromium'))("the browser's own codecs", () => {
  const rig = usePlayer('chromium', { webgpu: false });
  const addScript = async () => void (await rig.page.addScriptTag({ path: join(ROOT, 'test/player/formats-page.js') }));
  beforeAll(addScript);
  const run = (script, ...args) => rig.page.evaluate(script, ...args);
  const served = (name) => {
    rig.server.offerFolder(file(''), '/made/');
    return `/made/${name}`;
  };

  test.each([
    ['h264', 'a.mp4', {}],
    ['h264Open', 'open.ts', { more: ['-b-pyramid', 'none', '-refs', '1'] }],
    ['h264', 'a.264', { rate: 20 }],
    ['h264', 'a.mpg', { more: ['-f', 'vob'] }],
    ['av1', 'av1.m3u8', { more: [...HLS, '-hls_segment_type', 'fmp4'] }],
    ['vp9', 'deep.webm', { more: ['-pix_fmt', 'yuv420p10le'] }],
    ...(THOROUGH
      ? [
          ['h264', 'a.mkv', {}],
          ['h264', 'ts.m3u8', { more: HLS }],
          ['h264Interlaced', 'interlaced.264', { rate: 30 }],
          ['av1', 'av1.webm', {}],
          ['vp9', 'vp9.mp4', {}],
          ['vp8', 'vp8.webm', {}],
        ]
      : []),
  ])('%s in %s seeks to the picture, and plays to the last', async (coding, name, options) => {
    await numbered(file(name), coding, options);
    const { rate = 25 } = options;
    const result = await run(
      async (src, rate) => {
        await once(mount({ src, muted: '' }), 'canplay');
        const shown = [await numberShown(), ...(await numbersAt([19, 10, 2, 23], rate))];
        const frames = logFrames();
        await playToEnd();
        const times = frames.map(({ mediaTime }) => mediaTime);
        return { shown, times, last: await numberShown(), duration: video.duration, path: video.path, notices };
      },
      served(name),
      rate,
    );
    expect(result).toMatchObject({ shown: [0, 19, 10, 2, 23], last: 29, path: 'native', notices: [] });
    expect(result.times).toEqual([...new Set(result.times)].sort((a, b) => a - b));
    expect(result.times.at(-1)).toBeCloseTo(29 / rate, 3);
    expect(result.duration).toBeCloseTo(30 / rate, 2);
  });

  test.each(['h264Open', 'h264Refresh'])(
    'a seek in %s, with no IDR picture but its first, is exact',
    async (coding) => {
      await numbered(file(`${coding}.mp4`), coding);
      const shown = await run(
        async (src) => {
          await once(mount({ src }), 'canplay');
          return numbersAt([12, 19, 29]);
        },
        served(`${coding}.mp4`),
      );
      expect(shown).toEqual([12, 19, 29]);
    },
  );

  test('damage costs the pictures up to the next key frame, and is an error in a strict run', async () => {
    await numbered(file('whole.264'), 'h264Plain');
    const bytes = readFileSync(file('whole.264'));
    const starts = [...bytes.keys()].filter((at) => /^000001(41|65)$/.test(bytes.toString('hex', at, at + 4)));
    expect(starts.length).toBe(30);
    bytes.fill(0xff, starts[14] + 5, starts[15] - 1);
    const result = await run(
      async (src) => {
        await once(mount({ src, muted: '' }), 'canplay');
        const shown = await numbersAt([5, 22]);
        const codes = notices.map(({ code }) => code);
        const player = mount({ src, strict: '' });
        player.currentTime = 1;
        await until(() => player.error, 'the error');
        return [shown, codes, player.error.reason];
      },
      rig.server.offer(bytes, '.264'),
    );
    expect(result).toEqual([[5, 22], expect.arrayContaining(['invalid-data']), 'invalid-data']);
  });

  test('a raw feed shows a picture as soon as the next has begun', async () => {
    await numbered(file('feed.264'), 'h264Plain', { count: 5 });
    const result = await run(async (src) => {
      const bytes = new Uint8Array(await (await fetch(src)).arrayBuffer());
      mount({ muted: '', autoplay: '', latency: 'realtime' }).appendBuffer(bytes);
      const frames = logFrames();
      await until(() => frames.at(-1)?.mediaTime > 0.1, 'the last picture but one');
      return [video.path, await numberShown()];
    }, served('feed.264'));
    expect(result).toEqual(['native', 3]);
  });

  test('canPlayType tells what plays, and a codec that the browser lacks is named', async () => {
    const answers = {
      'video/mp4': 'maybe',
      'video/webm': 'maybe',
      'video/mp4; codecs="avc1.64001f, mp4a.40.2"': 'probably',
      'VIDEO/WebM;codecs=vp9,opus': 'probably',
      'video/mp4; codecs="av01.0.04M.08"': 'probably',
      'video/mp4; codecs="vvc1.1.L51"': 'probably',
      'video/mp4; codecs="hvc1.1.6.L93.B0, dtsc"': 'maybe',
      'video/mp2t; codecs="avc1.42e01e"': 'probably',
      'video/mp2t; codecs="av01.0.04M.08"': '',
      'video/mp4; codecs="av01.7.04M.08"': '',
      'video/mp4; codecs="mp4v.20.9"': '',
      'video/mp4; codecs="mp4a.40.2"': '',
      'video/ogg; codecs="vp8"': '',
    };
    await numbered(file('lacking.m3u8'), 'h264', { count: 2, more: HLS });
    writeFileSync(file('lack.m3u8'), master(['BANDWIDTH=1,CODECS="av01.7.04M.08"', 'lacking.m3u8']));
    const result = await run(
      async (types, src) => [
        await refusalOf({ src }),
        Object.fromEntries(types.map((type) => [type, video.canPlayType(type)])),
      ],
      Object.keys(answers),
      served('lack.m3u8'),
    );
    expect(result).toEqual([expect.stringMatching(/^4 unsupported: .*AV1.*no decoder for av01.7/), answers]);
  });

  describe('a playlist of HEVC and H.264', () => {
    const subtitles = '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="English",LANGUAGE="en",DEFAULT=YES,URI="en.m3u8"';
    beforeAll(async () => {
      const options = {
        rate: 10,
        more: ['-hls_time', '1', '-hls_playlist_type', 'vod', '-output_ts_offset', '10', '-muxdelay', '0'],
      };
      await numbered(file('avc.m3u8'), 'h264EverySeventh', { ...options, size: '96x48' });
      await numbered(file('hevc.m3u8'), 'hevcOpen', options);
      const variants = [
        ['BANDWIDTH=2000,RESOLUTION=96x48,CODECS="avc1.64000a",SUBTITLES="s"', 'avc.m3u8'],
        ['BANDWIDTH=1000,RESOLUTION=128x64,CODECS="hvc1.1.6.L30.90",SUBTITLES="s"', 'hevc.m3u8'],
      ];
      writeFileSync(file('mixed.m3u8'), master(subtitles, ...variants));
      writeFileSync(file('en.m3u8'), list('en.vtt', END));
      writeFileSync(
        file('en.vtt'),
        'WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:900000,LOCAL:01:00:00.000\n\n01:00:00.500 --> 01:00:02.000\nHello\n',
      );
    });

    test('starts with HEVC, follows a selection while paused and in mid-play, and shows its subtitles', async () => {
      const result = await run(async (src) => {
        await once(mount({ src, muted: '' }), 'canplay');
        const list = video.videoRenditions;
        const codecs = [...list].map(({ codec }) => codec);
        const paths = [video.path];
        await numbersAt([6], 10);
        list.selectedIndex = 1;
        await until(() => video.videoWidth === 96, 'the selected rendition');
        paths.push(video.path);
        const paused = await numberShown();
        const [track] = video.textTracks;
        await until(() => track.cues?.length, 'the cue');
        const [{ startTime, endTime, text }] = track.cues;

        await numbersAt([0], 10);
        const frames = logFrames();
        const ended = playToEnd();
        list.selectedIndex = 0;
        await ended;
        paths.push(video.path);
        const times = frames.map(({ mediaTime }) => mediaTime);
        return {
          codecs,
          paths,
          paused,
          cue: [track.label, startTime, endTime, text],
          times,
          last: await numberShown(),
        };
      }, served('mixed.m3u8'));
      expect(result).toMatchObject({
        codecs: ['hvc1.1.6.L30.90', 'avc1.64000a'],
        paths: ['cpu', 'native', 'cpu'],
        paused: 6,
        cue: ['English', 0.5, 2, 'Hello'],
        last: 29,
      });
      expect(result.times).toEqual([...new Set(result.times)].sort((a, b) => a - b));
    });

    test('falls back to H.264 when Shadec cannot decode the HEVC', async () => {
      const result = await run(async (src) => {
        configuration.limits = { maxLumaSamples: 1000 };
        await once(mount({ src }), 'canplay').finally(() => (configuration.limits = undefined));
        return [video.path, await numbersAt([15], 10), notices.at(-1).message];
      }, served('mixed.m3u8'));
      expect(result).toEqual(['native', [15], expect.stringContaining('another codec takes over')]);
    });
  });

  test("raw HEVC goes to a browser that claims it, at the stream's rate, and to Shadec when that fails", async () => {
    await numbered(file('raw.265'), 'hevc', { rate: 50, count: 100 });
    const standIn = Buffer.from(`{${Buffer.from(await bundle('test/player/claiming-browser.js'))}}`);
    rig.server.routes.set('/worker.js', join(ROOT, 'dist/worker.js'));
    rig.server.routes.set('/claiming.js', Buffer.concat([standIn, readFileSync(join(ROOT, 'dist/player-worker.js'))]));
    await rig.page.reload();
    await addScript();
    const result = await run(async (src) => {
      Object.assign(configuration, { playerWorkerUrl: '/claiming.js', workerUrl: '/worker.js' });
      await once(mount({ src }), 'canplay');
      const frames = logFrames();
      await numbersAt([7], 50);
      const before = [video.path, frames.at(-1).mediaTime];
      return [...before, await numbersAt([70], 50), video.path];
    }, served('raw.265'));
    expect(result).toEqual(['native', 0.14, [70], 'cpu']);
  });
});
