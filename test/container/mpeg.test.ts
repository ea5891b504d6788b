// Tests the readers of transport streams and programme streams on written cases: odd tables, counters, large files, and
// input that has no end.

import { readFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openFile, readHead } from '../../dist/container/formats.js';
import { openMedia } from '../../dist/container/index.js';
import { Spool } from '../../dist/container/spool.js';
import { GOLDENS } from '../../harness/streams.js';
import {
  adts,
  all,
  chooser,
  descriptor,
  inChunks,
  join,
  open,
  PACK,
  pes,
  streamMap,
  TransportWriter,
  WRAP,
} from '../support/mpeg-writer.js';

const CAMERA = readFileSync(joinPath(GOLDENS, 'messy/camera.ps'));
/** HEVC in order, with a random access point at every tenth picture. */
const PICTURES = (await all((await open(CAMERA)).media.videoTrack().packets())).map(({ data }) => Buffer.from(data));
const [VIDEO, AUDIO] = [0x100, 0x101];
const PROGRAMME = {
  number: 1,
  pid: 0x20,
  streams: [
    { type: 0x24, pid: VIDEO },
    { type: 0x0f, pid: AUDIO },
  ],
};
const timesOf = async (track, start = undefined) =>
  (await all(track.packets({ start }))).map(({ timestamp }) => timestamp);
const times = (count, first = 0, step = 40_000) => Array.from({ length: count }, (_, i) => step * (first + i));

function transport({
  count = 50,
  ticksOf = (i) => 3600 * i,
  before = (writer, i) => i % 10 || writer.tables([PROGRAMME]),
} = {}) {
  const writer = new TransportWriter();
  for (let i = 0; i < count; i++) {
    before(writer, i);
    writer.write(VIDEO, pes(0xe0, PICTURES[i % 50], { pts: ticksOf(i), sized: false }));
  }
  return writer;
}

async function expectWhole(input) {
  const { media, damage } = await open(input);
  const packets = await all(media.videoTrack().packets());
  expect(
    packets.map(({ data }) => Buffer.from(data).equals(PICTURES[packets.findIndex((p) => p.data === data)])),
  ).toEqual(Array(50).fill(true));
  expect([packets.map(({ timestamp }) => timestamp), damage]).toEqual([times(50), []]);
}

async function outcome(input) {
  const [damage, warnings] = [[], []];
  const onWarning = ({ code, message }) => (code === 'unsupported' ? warnings : damage).push(message);
  const packets = await all((await openMedia(input, { onWarning })).videoTrack().packets());
  return { pictures: packets.map(({ data }) => Buffer.from(data)), damage, warnings };
}

describe('tables', () => {
  const isMap = (packet) => packet[2] === PROGRAMME.pid && !(packet[1] & 0x1f);

  test('may be missing', () => expectWhole(transport({ before: () => {} }).bytes()));

  test('may all have a wrong checksum', async () => {
    const writer = transport({ before: (writer, i) => i || writer.tables([PROGRAMME]) });
    writer.packets.find(isMap)[187] ^= 1;
    await expectWhole(writer.bytes());
  });

  test.each([0, 2])('are ignored where damage has changed them (%d)', async (index) => {
    const writer = transport();
    // The low byte of the video's PID.
    writer.packets.filter(isMap)[index][176] ^= 0x10;
    await expectWhole(writer.bytes());
  });

  test('may bring the video only in a later version', () =>
    expectWhole(
      transport({
        before(writer, i) {
          if (i) return;
          writer.tables([{ ...PROGRAMME, streams: PROGRAMME.streams.slice(1) }]);
          for (let j = 0; j < 400; j++)
            writer.write(AUDIO, pes(0xc0, adts(Buffer.alloc(9)), { pts: 1920 * (j - 400) }));
          writer.tables([PROGRAMME], 1);
        },
      }).bytes(),
    ));

  test.each([
    [5, [expect.stringContaining('Dolby Vision profile 5')]],
    [8, []],
  ])('warn of Dolby Vision only where its colours will be wrong (profile %d)', async (profile, warnings) => {
    const streams = [{ type: 0x06, pid: VIDEO, descriptors: descriptor(0xb0, [1, 0, profile << 1, 0x35, 0]) }];
    const { media, damage } = await open(transport({ before: (w) => w.tables([{ ...PROGRAMME, streams }]) }).bytes());
    expect([await timesOf(media.videoTrack()), damage]).toEqual([times(50), warnings]);
  });

  test('that move the video to a private stream of no known codec are damage', async () => {
    const writer = transport();
    writer.tables([{ ...PROGRAMME, streams: [{ type: 0x06, pid: 0x300 }] }], 1);
    writer.write(0x300, pes(0xe0, PICTURES[1], { pts: 3600 * 50 }));
    const { media, damage } = await open(writer.bytes());
    expect([await timesOf(media.videoTrack()), damage]).toEqual([times(50), [expect.stringContaining('left out')]]);
  });

  test('pass over a scrambled programme', async () => {
    const scrambled = { number: 2, pid: 0x21, streams: [{ type: 0x24, pid: 0x200 }] };
    const before = (writer) => {
      writer.tables([scrambled, PROGRAMME]);
      writer.write(0x200, Buffer.alloc(184, 9));
      writer.packets.at(-1)[3] |= 0x80;
    };
    const bytes = transport({ before }).bytes();
    await expectWhole(bytes);
    const { media } = await open(bytes);
    expect(() => media.videoTrack(0)).toThrow('encrypted');
  });
});

describe('stray bytes', () => {
  test.each([0, 7])('of %d before the first packet and after the last are no damage', (byte) =>
    expectWhole(join(Buffer.alloc(5000, byte), transport().bytes(), Buffer.alloc(500, byte))),
  );

  test.each([50, 188, 3000])('between packets (%d) are a warning, and lose no picture', async (count) => {
    expect(await outcome(join(transport().packets.toSpliced(9, 0, Buffer.alloc(count, 7))))).toEqual({
      pictures: PICTURES,
      damage: [],
      warnings: [`stray bytes follow the transport packet at byte ${8 * 188}, and are ignored`],
    });
  });

  test.each([
    ['of the video', (packets) => packets.findIndex((packet, i) => i > 30 && packet[2] === 0 && packet[1] === 1)],
    ['of the sound', (packets) => packets.findIndex((packet, i) => i > 30 && packet[2] === 1)],
    ['that is the last of the video', (packets) => packets.length - 9],
  ])('in the place of a packet %s are damage', async (_, indexOf) => {
    const sound = (writer, i) => writer.write(AUDIO, pes(0xc0, adts(Buffer.alloc(9, 7)), { pts: 1920 * i }));
    const writer = transport({ before: (writer, i) => (i ? sound(writer, i) : writer.tables([PROGRAMME])) });
    for (let i = 50; i < 58; i++) sound(writer, i);
    const at = 188 * indexOf(writer.packets);
    expect((await outcome(writer.bytes().fill(7, at - 5, at + 20))).damage).toHaveLength(1);
  });
});

describe.each([
  ['a transport stream', transport().bytes()],
  ['a programme stream', join(PICTURES.map((picture, i) => join(PACK, pes(0xe0, picture, { pts: 3600 * i }))))],
])('a blank end of %s', (_, whole) => {
  test('is damage wherever it starts within a picture', async () => {
    for (const index of [31, 41, 48]) {
      const start = whole.indexOf(PICTURES[index].subarray(0, 40));
      for (const at of [start - 9, start, start + 21, start + 39]) {
        const blanked = Buffer.from(whole).fill(0, at);
        for (const input of [blanked, inChunks(blanked, 700)])
          expect((await outcome(input)).damage).toContainEqual(expect.stringContaining('the recording breaks off'));
      }
    }
  });

  test.each([
    [0, 2000, []],
    [0, 200_000, [expect.stringContaining('padding')]],
    [0xff, 9000, [expect.stringContaining('padding')]],
  ])('is no damage after the last picture (%d, %d bytes)', async (byte, count, warnings) => {
    expect(await outcome(join(whole, Buffer.alloc(count, byte)))).toEqual({ pictures: PICTURES, damage: [], warnings });
  });
});

test.each([
  ['AAC', (writer) => writer.write(AUDIO, pes(0xc0, adts(Buffer.alloc(30, 7)), { pts: 0 }))],
  ['nothing', (writer) => writer.packets.push(join(0x47, 0x1f, 0xff, 0x10, Buffer.alloc(184, 0xff)))],
])('a blank end is damage only if it starts within the last packet, which holds %s', async (_, add) => {
  const writer = transport();
  add(writer);
  const padded = join(writer.bytes(), Buffer.alloc(1000));
  expect((await outcome(padded)).damage).toEqual([]);
  expect((await outcome(padded.fill(0, padded.length - 1010))).damage).toEqual([expect.stringContaining('breaks off')]);
});

test.each([
  [188, 192],
  [192, 188],
  [204, 192],
  [188, 204],
])('packets of %d bytes may be followed by packets of %d', async (...sizes) => {
  const { packets } = transport();
  const frame = (packet, size) => (size === 192 ? join(1, 2, 3, 4, packet) : join(packet, Buffer.alloc(size - 188, 5)));
  const bytes = join(packets.map((packet, i) => frame(packet, sizes[Number(i > packets.length / 2)])));
  await expectWhole(bytes);
  expect(await timesOf((await open(bytes)).media.videoTrack(), 1_700_000)).toEqual(times(10, 40));
});

test('a stretch of H.264 is damage, and the pictures after it keep their times', async () => {
  const writer = new TransportWriter();
  for (let i = 0; i < 50; i++) {
    const isAvc = i >= 20 && i < 30;
    if (i % 10 === 0) writer.tables([{ ...PROGRAMME, streams: [{ type: isAvc ? 0x1b : 0x24, pid: VIDEO }] }], i / 10);
    writer.write(
      VIDEO,
      pes(0xe0, isAvc ? join(0, 0, 0, 1, 9, 0xf0, 0, 0, 1, 0x41, 0x9a) : PICTURES[i], { pts: 3600 * i }),
    );
  }
  expect(await outcome(writer.bytes())).toEqual({
    pictures: PICTURES.toSpliced(20, 10),
    damage: [expect.stringMatching(/H\.264.*left out/)],
    warnings: [],
  });
  expect(await timesOf((await open(writer.bytes())).media.videoTrack())).toEqual(times(50).toSpliced(20, 10));
});

describe('counters', () => {
  test("show the loss of the very first packet of a muxer's video", async () => {
    const { media, damage } = await open(join(transport().packets.toSpliced(2, 1)));
    expect([(await timesOf(media.videoTrack())).length, damage]).toEqual([49, [expect.stringContaining('missing')]]);
  });

  test.each([
    ['is lost', (packets, at) => packets.splice(at, 1)],
    ['is broken', (packets, at) => packets[at].fill(0, 188 - 16)],
  ])('or stamps show that a whole frame of sound %s', async (_, spoil) => {
    const before = (writer, i) => {
      writer.tables([PROGRAMME]);
      for (const j of [2 * i, 2 * i + 1]) writer.write(AUDIO, pes(0xc0, adts(Buffer.alloc(9, 7)), { pts: 1920 * j }));
    };
    const { packets } = transport({ before });
    spoil(packets, [...packets.keys()].filter((i) => packets[i][2] === (AUDIO & 0xff))[41]);
    const { media, damage } = await open(join(packets));
    expect([(await timesOf(media.audioTracks[0])).length, damage.length]).toEqual([99, 1]);
  });

  test('that start again with each segment of a playlist are no damage, even within a PES packet', async () => {
    const { packets } = transport({ before: (writer, i) => i || writer.tables([PROGRAMME]) });
    const perSegment = 49;
    for (const [i, packet] of packets.entries())
      if (i >= perSegment) packet[3] = (packet[3] & 0xf0) | ((i % perSegment) & 15);
    const read = async (segmentStartsIn) => {
      const damage = [];
      const reader = new Spool(inChunks(Buffer.concat(packets), 188), 1e6);
      const context = { maxSpoolBytes: 1e6, absoluteTimes: true, segmentStartsIn, warn: (error) => damage.push(error) };
      const [track] = (await openFile(reader, await readHead(reader), context)).videoTracks;
      const sizes = (await all(track.packets())).map(({ data }) => data.length);
      return { sizes, damaged: damage.length > 0 };
    };
    const segmentOf = (position) => Math.floor(position / (188 * perSegment));
    expect(await read((after, upTo) => segmentOf(after) < segmentOf(upTo))).toEqual({
      sizes: PICTURES.map(({ length }) => length),
      damaged: false,
    });
    expect((await read(undefined)).damaged).toBe(true);
  });

  test('that hide the loss of 16 packets do not hide the missing pictures', async () => {
    const writer = new TransportWriter();
    for (let i = 0; i < 50; i++) {
      const { length } = writer.packets;
      writer.tables([PROGRAMME]);
      // This makes 16 packets of a picture.
      writer.write(VIDEO, pes(0xe0, PICTURES[i], { pts: 3600 * i }), {
        sizeOf: () => (i === 25 ? Math.ceil((PICTURES[i].length + 14) / 16) : 184),
      });
      if (i === 25) expect(writer.packets.splice(length)).toHaveLength(18);
    }
    const { media, damage } = await open(writer.bytes());
    expect([(await timesOf(media.videoTrack())).length, damage]).toEqual([49, [expect.stringContaining('missing')]]);
  });

  test('show no damage to a seek past it, or to a stream joined at any byte', async () => {
    const { packets } = transport();
    const { media, damage } = await open(Buffer.concat(packets.toSpliced(30, 1)));
    expect([await timesOf(media.videoTrack(), 1e6), damage]).toEqual([times(30, 20), []]);
    for (const whole of [Buffer.concat(packets), CAMERA]) {
      for (let at = 1; at < 20_000; at += 997) {
        const joined = await open(whole.subarray(at));
        const packets = (await all(joined.media.videoTrack().packets())).slice(-30);
        expect(Buffer.concat(packets.map(({ data }) => data)).equals(join(PICTURES.slice(20)))).toBe(true);
        expect([packets[29].timestamp - packets[0].timestamp, joined.damage]).toEqual([29 * 40_000, []]);
      }
    }
  });
});

test.each([
  ['a pause is kept', (i) => 3600 * i + (i < 25 ? 0 : 270_000), [...times(25), ...times(25, 100)]],
  ['a time-lapse keeps its pace', (i) => 2_700_000 * i, times(50, 0, 30e6)],
  ['a restart may come in the middle of a sequence', (i) => 3600 * (i % 17), times(50)],
])('%s', async (_, ticksOf, wanted) => {
  expect(await timesOf((await open(transport({ ticksOf }).bytes())).media.videoTrack())).toEqual(wanted);
});

test.each([
  [0x90, 'alaw'],
  [0x91, 'ulaw'],
])("a camera's G.711 of type %d is a track, whatever its clock", async (type, codec) => {
  const parts = PICTURES.map((picture, i) =>
    join(
      PACK,
      i
        ? []
        : streamMap([
            [0x24, 0xe0],
            [type, 0xc0],
          ]),
      pes(0xe0, picture, { pts: 3600 * i }),
      pes(0xc0, Buffer.alloc(320, i), { pts: 1e9 + 3600 * i }),
    ),
  );
  const [track] = (await open(join(parts))).media.audioTracks;
  expect(await track.decoderConfig()).toEqual({ config: { codec, sampleRate: 8000, numberOfChannels: 1 } });
  const packets = await all(track.packets());
  expect(packets.map(({ data, duration }) => [data[0], data.length, duration])).toEqual(
    PICTURES.map((_, i) => [i, 320, 40_000]),
  );
  expect(packets.map(({ timestamp }) => timestamp - packets[0].timestamp)).toEqual(times(50));
  expect(Math.abs(packets[0].timestamp)).toBeLessThan(1e5);
});

describe('a large file', () => {
  const COUNT = 200_000;
  const PICTURE_BYTES = 32 * 188;
  const sound = adts(chooser(1).bytes(20));

  /** A file of 1.2 GB that is made as it is read. Each picture takes the same room. */
  function largeFile(ticksOf) {
    const source = {
      size: COUNT * PICTURE_BYTES,
      bytesRead: 0,
      read(start, end) {
        source.bytesRead += end - start;
        const first = Math.floor(start / PICTURE_BYTES);
        const writer = new TransportWriter();
        for (let i = first; i * PICTURE_BYTES < end; i++) {
          writer.counters = new Map([
            [0, i & 15],
            [PROGRAMME.pid, i & 15],
            [AUDIO, i & 15],
            [VIDEO, (29 * i) & 15],
          ]);
          writer.tables([PROGRAMME]);
          const picture = Buffer.alloc(29 * 184 - 14);
          PICTURES[i % 50].copy(picture);
          writer.write(VIDEO, pes(0xe0, picture, { pts: ticksOf(i) }));
          writer.write(AUDIO, pes(0xc0, sound, { pts: ticksOf(i) }));
        }
        return writer.bytes().subarray(start - first * PICTURE_BYTES, end - first * PICTURE_BYTES);
      },
    };
    return source;
  }

  test.each([
    ['that is ordinary', 3600, (i) => i, 4e6],
    ['whose clock wraps twice', 90_000, (i) => i + 90_000, 4e6],
    ['that restarts early', 3600, (i) => (i < 200 ? i : i - 200), 16e6],
    ['that restarts and leaps', 3600, (i) => (i % 70_010) + (i < 30_000 ? 0 : 500_000), 24e6],
  ])('%s has its length, and a seek reads little of it', async (_, step, countOf, most) => {
    const source = largeFile((i) => (step * countOf(i)) % WRAP);
    const { media, damage } = await open(source);
    const each = (step * 100) / 9;
    expect(await media.duration()).toBe(COUNT * each);
    const start = 150_015 * each;
    const { value: picture } = await media.videoTrack().packets({ start }).next();
    expect([picture.timestamp, Buffer.from(picture.data)]).toEqual([150_010 * each, PICTURES[10]]);
    const { value: frame } = await media.audioTracks[0].packets({ start: start + 1e5 }).next();
    expect([frame.timestamp, damage]).toEqual([start, []]);
    expect(source.bytesRead).toBeLessThan(most);
  });
});

describe.each(['mpeg-ts', 'mpeg-ps', 'annex-b'])('%s with no end', (format) => {
  /** Gives 40 pictures, and then `block` over and over. */
  function* endless(block, sent) {
    const writer = new TransportWriter();
    const wrap = (bytes, pts = undefined) => {
      if (format !== 'mpeg-ts') return format === 'annex-b' ? bytes : join(PACK, pes(0xe0, bytes, { pts }));
      writer.write(VIDEO, pes(0xe0, bytes, { pts, sized: false }));
      return Buffer.concat(writer.packets.splice(0));
    };
    writer.tables([PROGRAMME]);
    for (let i = 0; i < 40; i++) yield wrap(PICTURES[i], 3600 * i);
    // With its header it fills 320 transport packets, so the counter comes round.
    const chunk = wrap(Buffer.alloc(320 * 184 - 9, block));
    for (; sent.bytes < 1e9; sent.bytes += chunk.length) yield chunk;
  }
  const sei = (size) => join(0, 0, 1, 0x4e, 1, 5, Buffer.alloc(size, 7), 0x80);
  const slice = join(0, 0, 1, 2, 1, Buffer.alloc(20_000, 7));

  test.each([
    ['small SEI', sei(2), /NAL units in an access unit/, 2e6],
    ['large SEI', sei(9000), /bytes outside slices/, 18e6],
    ['slices', slice, /maxSpoolBytes/, 22e6],
    ['one NAL unit', Buffer.of(7), /maxSpoolBytes/, 22e6],
  ])('to its %s is refused, after the pictures before', async (_, block, message, most) => {
    const sent = { bytes: 0 };
    const { media } = await open(endless(block, sent), { maxSpoolBytes: 20e6 });
    let count = 0;
    const read = async () => {
      for await (const _ of media.videoTrack().packets()) count++;
    };
    await expect(read()).rejects.toMatchObject({ code: 'limit-exceeded', message: expect.stringMatching(message) });
    expect([media.format, count, sent.bytes < most]).toEqual([format, 39, true]);
  });
});

test('a stream that starts with leading pictures has the times of the file, and does not wait for them all', async () => {
  const bytes = readFileSync(joinPath(GOLDENS, 'long_open_gop.m2t'));
  const packets = await all((await open(bytes)).media.videoTrack().packets());
  const wanted = packets.map(({ timestamp }) => timestamp);
  expect([Math.min(...wanted), wanted[0] > 1e6]).toEqual([0, true]);
  let read = 0;
  function* counted() {
    for (const chunk of inChunks(bytes, 188)) {
      read += chunk.length;
      yield chunk;
    }
  }
  const { media } = await open(counted());
  const stamps = bytes.toString('latin1', 0, read).split('\0\0\x01\xe0').length - 1;
  // The first picture has 31 leading pictures.
  expect(stamps).toBeLessThan(16);
  expect(await timesOf(media.videoTrack())).toEqual(wanted);
});
