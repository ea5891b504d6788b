// Live HLS playlists, from a mocked site on a fake clock.
import { afterEach, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { openMedia } from '../../../dist/container/index.js';
import { useFolder } from '../../support/run-cli.js';
import {
  all,
  END,
  encode,
  list,
  master,
  mockSite,
  names,
  open,
  pictures,
  picturesOf,
  reference,
  SITE,
  segment,
  under,
} from './rig.js';

const file = useFolder();
const clip = await encode(file('clip.mp4'));
const expected = await reference(clip);
const ts = await segment(clip, file('ts'));
const mp4 = await segment(clip, file('mp4'), '-hls_segment_type fmp4');

beforeAll(async () => {
  // The readers are loaded now, since loading takes real time, in which the fake clock would run on.
  const opened = (bytes) => ({ size: bytes.length, read: (a, b) => bytes.subarray(a, b) });
  for (const files of [ts, mp4]) {
    const media = await openMedia({ ...opened(files['v.m3u8']), url: 'file:///', open: (url) => files[url.slice(8)] });
    await all(media.audioTracks[0].packets());
    media.close();
  }
});
beforeEach(() => void vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] }));
afterEach(() => void vi.useRealTimers());

const second = () => Math.floor(Date.now() / 1000);
const pass = (seconds) => vi.advanceTimersByTimeAsync(1000 * seconds);

/** Runs the clock until the promise settles. */
async function during(promise) {
  let settled = false;
  promise.finally(() => (settled = true)).catch(() => {});
  for (await pass(0); !settled; await pass(0.1)) expect(second()).toBeLessThan(200);
  return promise;
}

/** A window of three segments that starts with the one numbered `first`, and ends the stream after the twelfth. */
function window(first, { sequence = 0, tags = () => [], segments = names } = {}) {
  const from = Math.min(first, 9);
  return list(`#EXT-X-MEDIA-SEQUENCE:${sequence + from}`, tags(from), segments(from, from + 3), from === 9 ? END : []);
}

async function follow(playlist, files = ts) {
  mockSite({ ...files, 'v.m3u8': playlist });
  const media = await during(open('v.m3u8'));
  return [await during(picturesOf(media.videoTrack())), media.damage];
}

test.each([
  ['moves on', () => window(second())],
  ['is empty for a while', () => (second() === 2 ? '' : second() === 3 ? list() : window(second()))],
  ['is missing for a while', () => ([2, 3].includes(second()) ? undefined : window(second()))],
  ['comes stale from a cache', () => window(second() === 4 ? 1 : second())],
  ['never counts its sequence up', () => window(second()).replace(/.*SEQUENCE.*/, '')],
  ['has a new token each time', () => window(second()).replaceAll('.ts', `.ts?${Date.now()}`)],
])('a playlist that %s gives each picture once', async (_, playlist) => {
  expect(await follow(playlist)).toEqual([expected(), []]);
});

test('so does one of MP4 segments', async () => {
  const playlist = () => window(second(), { tags: () => ['#EXT-X-MAP:URI="init.mp4"'] }).replaceAll('.ts', '.m4s');
  expect(await follow(playlist, mp4)).toEqual([expected(), []]);
});

test('a playlist that starts empty is waited for', async () => {
  expect(await follow(() => (second() < 3 ? list() : window(second() - 3)))).toEqual([expected(), []]);
});

test.each([
  ['from 0', 500, 0],
  ['far ahead', 0, 1_700_000_000],
])('a sequence that restarts %s goes on where it was', async (_, before, after) => {
  const playlist = () =>
    second() < 3 ? window(second(), { sequence: before }) : window(second() - 3, { sequence: after });
  expect(await follow(playlist)).toEqual([[...expected(0, 5), ...expected(0, 12, 5)], []]);
});

test('after a restart, a name that is used again is fetched again', async () => {
  const files = { ...ts, 'v0.ts': () => ts[second() < 2 ? 'v0.ts' : 'v8.ts'] };
  const playlist = () => (second() < 2 ? window(second()) : list('v0.ts', second() > 2 ? END : []));
  expect(await follow(playlist, files)).toEqual([[...expected(0, 4), ...expected(8, 9, -4)], []]);
});

test('segments that pass between two reloads are damage', async () => {
  expect(await follow(() => window(second() < 2 ? second() : second() + 4))).toEqual([
    [...expected(0, 4), ...expected(6)],
    [expect.stringMatching(/^4 s to 6 s of the live playlist .* expired/)],
  ]);
});

test('a segment that is listed before it arrives is asked for again', async () => {
  const files = { ...ts, 'v4.ts': () => (second() < 3 ? undefined : ts['v4.ts']) };
  expect(await follow(() => window(second()), files)).toEqual([expected(), []]);
});

test('a playlist that stays lost is an error, after the pictures that it listed', async () => {
  mockSite({ ...ts, 'v.m3u8': () => (second() < 2 ? window(second()) : undefined) });
  const got = [];
  const reading = (async () => {
    for await (const packet of (await open('v.m3u8')).videoTrack().packets()) got.push(packet);
  })();
  await expect(during(reading)).rejects.toThrow(/v.m3u8.*404/);
  expect([pictures(got), second()]).toEqual([expected(0, 4), 12]);
});

test.each([
  ['alone', 'a/v.m3u8', undefined, 63],
  ['alone, with a shorter limit,', 'a/v.m3u8', 8000, 11],
  ['with its backup', 'm.m3u8', undefined, 73],
])(
  'a playlist that stands still %s is told of early, and is an error after its pictures',
  async (_, name, liveTimeout, end) => {
    const playlist = () => window(Math.min(2, second()));
    const files = { ...ts, 'v.m3u8': playlist };
    const pair = master(['BANDWIDTH=1', 'a/v.m3u8'], ['BANDWIDTH=1', 'b/v.m3u8']);
    mockSite({ ...under('a', files), ...under('b', files), 'm.m3u8': pair });
    const [got, told] = [[], []];
    const network = { liveTimeout, onRetry: ({ message }) => told.push([second(), message]) };
    const reading = (async () => {
      for await (const packet of (await open(name, { network })).videoTrack().packets()) got.push(packet);
    })();
    await expect(during(reading)).rejects.toThrow(/a\/v.m3u8 has had no new segment .* no EXT-X-ENDLIST/);
    expect([pictures(got), second()]).toEqual([expected(0, 5), end]);
    expect(told).toEqual([[5, expect.stringContaining('no new segment for 3 s')]]);
  },
);

test('a playlist that is empty for 45 s goes on', async () => {
  const playlist = () => (second() < 2 ? window(second()) : second() < 47 ? '' : window(second() - 45));
  expect(await follow(playlist)).toEqual([expected(), []]);
});

test('it is reloaded on time while nobody reads, what expires is damage, and closing stops the timer', async () => {
  const requests = mockSite({ ...ts, 'v.m3u8': () => window(second()).replace(END, '') });
  const media = await during(open('v.m3u8'));
  const packets = media.videoTrack().packets();
  await during(packets.next());
  await pass(9);
  expect(requests.filter((name) => name === 'v.m3u8')).toHaveLength(10);
  expect(media.liveWindow()).toEqual({ start: 9e6, end: 12e6 });

  const reading = all(packets).catch(({ name }) => name);
  await pass(2);
  expect(media.damage).toEqual([expect.stringMatching(/to 6 s of the live playlist .* expired/)]);
  media.close();
  expect([await reading, vi.getTimerCount()]).toEqual(['AbortError', 0]);
});

test('a long pause between two lost segments does not make the stream give up', async () => {
  mockSite({ ...ts, 'v1.ts': undefined, 'v2.ts': undefined });
  const media = await during(open('v.m3u8'));
  const got = [];
  for await (const packet of media.videoTrack().packets()) if (got.push(packet) === 10) await pass(150);
  expect([pictures(got), media.damage.length]).toEqual([[...expected(0, 1), ...expected(3)], 2]);
});

const dated = (from) => [`#EXT-X-PROGRAM-DATE-TIME:${new Date(1e12 + 1000 * from).toISOString()}`];

test.each([
  ['time stamps', () => []],
  ['dates', dated],
])('renditions with other sequence numbers and windows are aligned by their %s', async (_, tags) => {
  mockSite({
    ...under('a', ts),
    ...under('b', ts),
    'a/v.m3u8': () => window(2 + second(), { tags }),
    'b/v.m3u8': () => window(1 + second(), { tags, sequence: 70 }),
    'm.m3u8': master(['BANDWIDTH=1', 'a/v.m3u8'], ['BANDWIDTH=2', 'b/v.m3u8']),
  });
  const media = await during(open('m.m3u8'));
  await pass(3);
  expect(await during(picturesOf(media.videoTracks[1], { start: 3.5e6 }))).toEqual(expected(5, 12, -2));
  expect(media.damage).toEqual([]);
});

test.each([
  ['goes away', () => undefined],
  ['stands still', () => window(2)],
])('a backup takes over from a playlist that %s', async (_, later) => {
  mockSite({
    ...under('a', ts),
    ...under('b', ts),
    'a/v.m3u8': () => (second() < 3 ? window(second()) : later()),
    'b/v.m3u8': () => list('#EXT-X-MEDIA-SEQUENCE:70', names(1, Math.min(12, second() + 2)), second() > 9 ? END : []),
    'm.m3u8': master(['BANDWIDTH=1', 'a/v.m3u8'], ['BANDWIDTH=1', `${SITE}b/v.m3u8`]),
  });
  const media = await during(open('m.m3u8'));
  expect([await during(picturesOf(media.videoTrack())), media.damage]).toEqual([expected(), []]);
});
