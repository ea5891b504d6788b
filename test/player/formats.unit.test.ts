import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { kindOf } from '../../dist/bitstream/any-codec.js';
import { openAnyMedia } from '../../dist/container/index.js';
import { rawPackets } from '../../dist/container/raw-packets.js';
import { Renditions } from '../../dist/player/engine/adaptive.js';
import { lastIdrTime } from '../../dist/player/engine/packets.js';
import { Subtitles } from '../../dist/player/engine/subtitles.js';
import { range } from '../container/hls/rig.js';

/** The first bytes of a slice of each kind. A recovery point goes before H.264's start of an open GOP. */
const PICTURES = {
  hevc: { idr: [0x26, 1, 0x80], cra: [0x2a, 1, 0x80], trailing: [2, 1, 0x80] },
  avc: { idr: [0x65, 0x80], cra: [6, 6, 1, 0xc4, 0x80, 0, 0, 1, 0x41, 0x80], trailing: [0x41, 0x80] },
};
const STEP = 100_000;

/** A rendition of `count` pictures. Every `gop`th is an entry point, which is an IDR picture every `closed`th time. */
function track(codec, height, bandwidth, { gop = 10, closed = 1, count = 40, ...more } = {}) {
  const config = { codec, lengthSize: 0, parameterSets: [] };
  async function* packets({ start = 0 }) {
    for (let i = gop * Math.floor(Math.max(start, 0) / STEP / gop); i < count; i++) {
      const kind = i % gop ? 'trailing' : i % (gop * closed) ? 'cra' : 'idr';
      yield { data: Uint8Array.of(0, 0, 1, ...PICTURES[codec][kind]), config, timestamp: i * STEP, height };
    }
  }
  const codecString = codec === 'avc' ? 'avc1.64001f' : 'hvc1.1.6.L93.B0';
  return { codec, codecString, width: height, height, bandwidth, packets, ...more };
}

async function renditionsOf(videoTracks, { rate = 1e9, webCodecs = true, mixes = true } = {}) {
  if (webCodecs) vi.stubGlobal('VideoDecoder', { isConfigSupported: async () => ({ supported: true }) });
  vi.stubGlobal('isSecureContext', webCodecs);
  onTestFinished(() => void vi.unstubAllGlobals());
  const media = { format: 'hls', videoTracks, videoTrack: () => videoTracks[0], downloadRate: () => rate };
  const renditions = new Renditions(media, mixes);
  await renditions.ready;
  return renditions;
}

/** What would be shown, as the number of the first picture of each rendition. `events` run after those pictures. */
async function switchesOf(renditions, events = {}, start = undefined) {
  const [shown, switches] = [[], []];
  let [shownTo, last] = [-1, ''];
  for await (const packet of renditions.packets(start)) {
    shownTo = packet.shownTo ?? shownTo;
    if (packet.timestamp <= shownTo) continue;
    const [number, name] = [packet.timestamp / STEP, `${packet.config.codec} ${packet.height}`];
    if (name !== last) switches.push(`${number}: ${name}`);
    last = name;
    shown.push(number);
    events[number]?.();
  }
  expect(shown).toEqual(range(shown[0], 40));
  return switches;
}

describe('renditions in several codecs', () => {
  const ladder = (options?) => [
    track('avc', 360, 2e6),
    track('avc', 720, 4e6),
    track('hevc', 360, 1e6, options),
    track('hevc', 720, 2e6, options),
  ];
  /** Enough for pictures of this height at ten a second. */
  const speedFor = (height) => 15 * height * height;

  test('HEVC is preferred, however much bandwidth there is', async () => {
    expect(await switchesOf(await renditionsOf(ladder()))).toEqual(['0: hevc 360', '10: hevc 720']);
  });

  test.each([
    ['the same IDR pictures', {}, 20],
    ['open GOPs of another length', { gop: 7, closed: 100 }, 14],
  ])('H.264 takes over from HEVC that is too slow, with %s', async (_, options, at) => {
    const [low, high, , hevc] = ladder(options);
    const renditions = await renditionsOf([low, high, hevc]);
    const slow = () => renditions.measured(speedFor(100), 10);
    expect(await switchesOf(renditions, { 12: slow })).toEqual(['0: hevc 720', `${at}: avc 720`]);
  });

  test('a smaller HEVC rendition serves where the bandwidth allows no larger H.264', async () => {
    const renditions = await renditionsOf(ladder(), { rate: 3e6 });
    const slow = () => renditions.measured(speedFor(360), 10);
    expect(await switchesOf(renditions, { 12: slow })).toEqual(['0: hevc 360', '10: hevc 720', '20: hevc 360']);
  });

  test('a selection holds from the next entry point, and from the start of a seek', async () => {
    const renditions = await renditionsOf(ladder({ gop: 7, closed: 100 }));
    expect(await switchesOf(renditions, { 2: () => renditions.select(0) })).toEqual(['0: hevc 360', '7: avc 360']);
    expect([renditions.select(0), renditions.select(3)]).toEqual([false, true]);
    expect(await switchesOf(renditions, {}, 15 * STEP)).toEqual(['14: hevc 720']);
  });

  test.each([{ webCodecs: false }, { mixes: false }])('H.264 is left out with %j', async (options) => {
    const renditions = await renditionsOf(ladder(), options);
    expect(renditions.describe().map(({ index }) => index)).toEqual([2, 3]);
    expect(renditions.giveUp('hevc')).toBe(false);
  });

  test('H.264 alone, on a page that is not secure, says what it needs', async () => {
    await expect(renditionsOf(ladder().slice(0, 1), { webCodecs: false })).rejects.toThrow(/H\.264.*HTTPS/);
  });

  test('the last IDR picture is found across open GOPs', async () => {
    const open = track('avc', 360, 1, { closed: 30, count: 700 });
    const times = await Promise.all([5, 299, 300, 650].map((number) => lastIdrTime(open, number * STEP)));
    expect(times).toEqual([0, 0, 300 * STEP, 600 * STEP]);
  });
});

test('a raw stream of H.264 is read from its first SPS, with its entry points', async () => {
  const { idr, cra, trailing } = PICTURES.avc;
  const units = [trailing, [0x67, 66, 0, 30, 0x80], idr, trailing, cra];
  const bytes = Uint8Array.from(units.flatMap((unit) => [0, 0, 1, ...unit]));
  const media = await openAnyMedia(
    Array.from(bytes, (byte) => Uint8Array.of(byte)),
    {},
  );
  const kinds = [];
  for await (const packet of media.videoTrack().packets()) kinds.push(kindOf(packet));
  expect(kinds).toEqual(['idr', 'trailing', 'cra']);
});

test('subtitles are read a little ahead of the clock, from where a seek leads, and only while chosen', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  async function* files(time) {
    for (let i = Math.floor(time() / 1e7); ; i++) yield { text: `${i}`, offset: 0, end: (i + 1) * 1e7 };
  }
  let time = 0;
  const given = [];
  const subtitles = new Subtitles(
    { subtitleTracks: [{ files }] },
    { time: () => time, cues: ({ text }) => given.push(+text) },
  );
  const after = async (seconds, action = () => {}) => {
    time = 1e6 * seconds;
    action();
    await vi.advanceTimersByTimeAsync(2000);
    return given.splice(0);
  };
  expect(await after(0)).toEqual([]);
  expect(await after(0, () => subtitles.choose([0]))).toEqual([0, 1, 2]);
  expect(await after(11)).toEqual([3]);
  expect(await after(100, () => subtitles.restart())).toEqual([10, 11, 12]);
  expect(await after(130, () => subtitles.choose([]))).toEqual([]);
});

test('a raw picture is given as soon as the first bytes of the next have come', async () => {
  const { idr, trailing } = PICTURES.avc;
  async function* feed() {
    yield Uint8Array.from([[0x67, 66, 0, 30, 0x80], idr, [...trailing, 1, 2]].flatMap((unit) => [0, 0, 1, ...unit]));
    throw new Error('it asked for more');
  }
  const { value } = await rawPackets(feed(), { browserCodecs: true, maxSpoolBytes: 1000 }).next();
  expect(kindOf(value)).toBe('idr');
});
