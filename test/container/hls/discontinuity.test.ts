// A discontinuity that leads into an open GOP, in HLS and in a transport stream of its own.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runFfmpeg } from '../../../harness/ffmpeg.js';
import { outcomeOf } from '../../support/frames.js';
import { useFolder } from '../../support/run-cli.js';
import { END, encode, list, mockSite, SITE } from './rig.js';

const file = useFolder();
const clip = await encode(file('clip.mp4'), { x265: 'open-gop=1:bframes=3:b-adapt=0' });
await runFfmpeg([
  '-i',
  clip,
  ...'-t 6 -c copy -f segment -segment_time 1 -reset_timestamps 1'.split(' '),
  file('v%d.ts'),
]);
const segments = Object.fromEntries([0, 1, 2, 4].map((i) => [`v${i}.ts`, readFileSync(file(`v${i}.ts`))]));

function play(...names) {
  const lines = names.flatMap((name) => ['#EXT-X-DISCONTINUITY', name]).slice(1);
  mockSite({ ...segments, 'v.m3u8': list(lines, END) });
  return outcomeOf(`${SITE}v.m3u8`);
}

test('where the video goes on across it, the leading pictures are exact', async () => {
  const { md5s, damage } = await play('v0.ts', 'v1.ts', 'v2.ts');
  expect([md5s.length > 25, damage]).toEqual([true, []]);
  expect(md5s).toEqual((await outcomeOf(readFileSync(clip))).md5s.slice(0, md5s.length));
});

test.each([
  ['HLS', () => play('v0.ts', 'v4.ts')],
  ['MPEG-TS', () => outcomeOf(Buffer.concat([segments['v0.ts'], segments['v4.ts']]))],
])('where %s has cut away what they predict from, the damage says so', async (_, run) => {
  const { damage, error } = await run();
  expect([error, damage.length > 0]).toEqual([undefined, true]);
  for (const { message } of damage) expect(message).toMatch(/a discontinuity leads into an open GOP/);
});
