import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { openAnyMedia } from '../../../dist/container/index.js';
import { useFolder } from '../../support/run-cli.js';
import { all, END, encode, list, master, mockSite, names, SITE, segment } from './rig.js';

const file = useFolder();
let video = {};
beforeAll(async () => {
  video = await segment(await encode(file('clip.mp4')), file('v'), '-output_ts_offset 100');
});

const MEDIA = '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="English",LANGUAGE="en",DEFAULT=YES,URI="en.m3u8"';
const OTHER_GROUP = '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="t",NAME="Other",URI="other.m3u8"';
const vtt = (time, map = '') =>
  `\ufeffWEBVTT\r\n${map && `X-TIMESTAMP-MAP=${map}\r\n`}\r\n${time} --> 99:00:00.000\r\nHi\r\n`;

async function open(files) {
  const requests = mockSite({
    ...video,
    'master.m3u8': master(OTHER_GROUP, MEDIA, ['BANDWIDTH=1,SUBTITLES="s"', 'v.m3u8']),
    ...files,
  });
  const warnings = [];
  const media = await openAnyMedia(`${SITE}master.m3u8`, { onWarning: ({ message }) => warnings.push(message) });
  onTestFinished(() => media.close());
  return { tracks: media.subtitleTracks, warnings, requests };
}

/** The time stamp of the first picture, in seconds: the offset above, and what FFmpeg adds to every transport stream. */
const FIRST = 101.4;
const ticks = (seconds) => Math.round(90_000 * seconds);

test.each([
  ['a map to the first picture', vtt('00:00.500', `MPEGTS:${ticks(FIRST)},LOCAL:00:00:00.000`), 0],
  ['a map with a local time', vtt('01:00:00.500', `LOCAL:01:00:00.000,MPEGTS:${ticks(FIRST)}`), -3600],
  ['a map whose stamp has wrapped', vtt('00:00.500', `MPEGTS:${2 ** 33 + ticks(FIRST)},LOCAL:00:00.000`), 0],
  ['no map, and times from the start', vtt('00:00.500'), 0],
  ['no map, and times that are stamps', vtt('01:41.900'), -FIRST],
])('cues are placed with %s', async (_, text, offset) => {
  const { tracks, warnings } = await open({ 'en.m3u8': list('a.vtt', END), 'a.vtt': text });
  expect(tracks).toMatchObject([{ name: 'English', language: 'en', isDefault: true }]);
  const [first] = await all(tracks[0].files(() => 0));
  expect(first.text).toMatch(/^WEBVTT/);
  expect(first.offset / 1e6).toBeCloseTo(offset, 3);
  expect(warnings).toEqual([]);
});

test('a seek reads from just before its time, no file comes twice, and a lost one is reported', async () => {
  const files = Object.fromEntries([0, 1, 2, 4].map((i) => [`${i}.vtt`, vtt(`00:0${i}.500`)]));
  const { tracks, warnings, requests } = await open({
    ...files,
    'en.m3u8': list('0.vtt', '1.vtt', '2.vtt', '3.vtt', '4.vtt', END),
  });
  const endsFrom = async (time) =>
    (await all(tracks[0].files(() => time))).flatMap(({ text, end }) => (text ? end : []));
  expect(await endsFrom(3.5e6)).toEqual([3e6, 5e6]);
  expect(warnings).toEqual([expect.stringMatching(/"English" are missing from 3 s to 4 s.*404/)]);
  expect(await endsFrom(0)).toEqual([1e6, 2e6]);
  expect(requests.filter((name) => name === '2.vtt').length).toBe(1);
});

test('a live playlist is followed as it grows', async () => {
  let loads = 0;
  const map = `MPEGTS:${ticks(FIRST)},LOCAL:00:00.000`;
  const { tracks } = await open({
    'v.m3u8': list('#EXT-X-MEDIA-SEQUENCE:4', names(4, 7)),
    'en.m3u8': () => list('a.vtt', loads++ ? ['b.vtt', END] : []),
    'a.vtt': vtt('00:06.500', map),
    'b.vtt': vtt('00:07.500', map),
  });
  const files = await all(tracks[0].files(() => 2e6));
  expect(files.map(({ offset }) => Math.round(offset / 1000))).toEqual([-4000, -4000]);
});

test('subtitles in MP4 are named once, and end there', async () => {
  const { tracks, warnings } = await open({
    'en.m3u8': list('#EXT-X-MAP:URI="init.mp4"', 'a.m4s', 'a.m4s', END),
    'init.mp4': '\0\0\0\x08ftyp',
    'a.m4s': '\0\0\0\x08moof',
  });
  expect(await all(tracks[0].files(() => 0))).toEqual([]);
  expect(warnings).toEqual([expect.stringContaining('only plain WebVTT')]);
});
