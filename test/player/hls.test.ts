// The player with HLS streams that are damaged or live.
import { describe, expect, test } from 'vitest';
import { findBrowser } from '../../harness/setup/tools.js';
import { END, encode, list, names, segment } from '../container/hls/rig.js';
import { useFaultServer } from '../support/fault-server.js';
import { useFolder } from '../support/run-cli.js';
import { usePlayer } from './rig.js';

const file = useFolder();
const segments = await segment(await encode(file('clip.mp4')), file('ts'));

describe.runIf(findBrowser('chromium'))('HLS', () => {
  const rig = usePlayer('chromium', { webgpu: false });
  const server = useFaultServer();
  const run = (script, ...args) => rig.page.evaluate(script, ...args);
  for (const [name, bytes] of Object.entries(segments)) server.offer(`/${name}`, bytes);

  test('it plays past a lost segment, and reports it once', async () => {
    server.faults = ({ path }) => path === '/v1.ts' && { status: 404 };
    const result = await run(
      async (src) => {
        await mount({ src, decoder: 'cpu' }).play();
        await until(() => video.ended, 'the end');
        const damage = notices.filter(({ code }) => code !== 'notice').map(({ message }) => message);
        return [video.currentTime > 2.9, damage];
      },
      server.offer('/lost.m3u8', list(names(0, 3), END)),
    );
    expect(result).toEqual([true, [expect.stringMatching(/v1.ts.*404.*1 s to 2 s is skipped/)]]);
  });

  test('a live window moves on in a pause, and playback goes on through an empty reload and a restart', async () => {
    const stages = [names(0, 2), names(0, 3), [], [...names(7, 8), END]];
    let stage = 0;
    const src = server.offer('/live.m3u8', () => {
      const lines = stages[stage];
      if (stage === 2) stage++;
      return list(`#EXT-X-MEDIA-SEQUENCE:${lines === stages[3] ? 0 : 50}`, lines);
    });
    await run(async (src) => void (await once(mount({ src, decoder: 'cpu' }), 'canplay')), src);
    stage = 1;
    await run(() => until(() => video.seekable.length && video.seekable.end(0) === 3, 'the window'));
    stage = 2;
    const result = await run(async () => {
      await video.play();
      await until(() => video.ended, 'the end');
      return [video.currentTime > 3.8, notices.filter(({ code }) => code !== 'notice')];
    });
    expect(result).toEqual([true, []]);
  });
});
