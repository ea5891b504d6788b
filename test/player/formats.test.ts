import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { numbered } from './numbered.js';
import { usePlayer } from './rig.js';

const file = useFolder();
const HLS = ['-hls_time', '0.4', '-hls_playlist_type', 'vod'];

describe.runIf(findBrowser('chromium'))("the browser's own codecs", () => {
  const rig = usePlayer('chromium', { webgpu: false });
  beforeAll(() => rig.page.addScriptTag({ path: join(ROOT, 'test/player/formats-page.js') }).then(() => {}));
  const run = (script, ...args) => rig.page.evaluate(script, ...args);
  const served = (name) => {
    rig.server.offerFolder(file(''), '/made/');
    return `/made/${name}`;
  };

  test.each([
    ['h264', 'a.mp4', {}],
    ['h264Open', 'open.mp4', { more: ['-movflags', 'frag_keyframe+delay_moov'] }],
    ['h264', 'a.mkv', {}],
    ['h264Open', 'open.ts', {}],
    ['h264', 'ts.m3u8', { more: HLS }],
    ['h264', 'a.264', { rate: 20 }],
    ['av1', 'av1.webm', {}],
    ['av1', 'av1.m3u8', { more: [...HLS, '-hls_segment_type', 'fmp4'] }],
    ['vp9', 'vp9.mp4', {}],
    ['vp9', 'deep.webm', { more: ['-pix_fmt', 'yuv420p10le'] }],
    ['vp8', 'vp8.webm', {}],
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
});
