// Reads MP4 and Matroska files as users have them: the sample cases, what FFmpeg writes, crops, refusals and limits.
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { decode } from '../../dist/api/index.js';
import { openMedia } from '../../dist/container/index.js';
import { buildScene } from '../../dist/present/scene.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { GOLDENS } from '../../harness/streams.js';
import { md5, useFolder } from '../support/run-cli.js';
import { golden, inPieces, readPictures, streamOf } from './reading.js';
import {
  box,
  chance,
  element,
  FRAME,
  integer,
  join,
  tracksOf,
  uint,
  words,
  writeMatroska,
  writeMp4,
} from './writers.js';

const file = useFolder();
const tiny = await streamOf('tiny_hevc.mp4', FRAME);
const clip = await streamOf('messy/track_id_2.mp4', FRAME);
const texts = ({ pictures }) => pictures.map(({ text }) => text);
const timed = ({ pictures }) => pictures.map(({ time, text }) => `${time} ${text}`);

async function decoded(input, options = {}) {
  const [frames, samples, damage, warnings] = [[], [], [], []];
  const listeners = { onDamage: ({ message }) => damage.push(message), onWarning: (message) => warnings.push(message) };
  for await (const frame of decode(input, { backend: 'cpu', workers: 0, ...listeners, ...options })) {
    samples.push(join((await frame.planes()).map((plane) => plane.samples.buffer)));
    frames.push(frame);
    frame.close();
  }
  return { frames, samples, damage, warnings, md5: md5(Buffer.concat(samples)) };
}

/** The clip after three seconds of sound, which outlasts it by one. */
async function muxed(format, flags) {
  const inputs = ['-f', 'lavfi', '-i', 'sine=d=3', '-i', `${GOLDENS}/messy/track_id_2.mp4`, '-map', '0', '-map', '1'];
  const path = file(md5(format + flags));
  await runFfmpeg([...inputs, '-c:v', 'copy', '-c:a', 'aac', ...flags.split(' '), '-f', format, path]);
  return readFileSync(path);
}

/** A file with only a video track, which has `changes`. */
function written(write, changes = {}, stream = tiny, options = {}) {
  const video = tracksOf(stream, chance(1), true).find(({ kind }) => kind === 'video');
  return write([{ ...video, ...changes }], chance(2), options).bytes;
}

describe('the sample cases', () => {
  test.each([
    ['cut.mkv', /cut short/],
    ['hole_in_fragments.mp4', /damaged/],
  ])('%s gives the same from a stream as from a file', async (name, message) => {
    const [whole, streamed] = [
      await readPictures(golden(`messy/${name}`)),
      await readPictures(inPieces(golden(`messy/${name}`))),
    ];
    expect(texts(streamed)).toEqual(texts(whole));
    for (const { damage } of [whole, streamed]) expect(damage.join()).toMatch(message);
  });

  test('a record with start codes leaves the console alone', async () => {
    const error = vi.spyOn(console, 'error');
    onTestFinished(() => error.mockRestore());
    await openMedia(golden('messy/private_is_annexb.mkv'));
    expect(error).not.toHaveBeenCalled();
  });

  test('a seek among false key frames gives the right frames', async () => {
    const { samples } = await decoded(golden('messy/all_marked_key.mp4'));
    const sought = await decoded(golden('messy/all_marked_key.mp4'), { start: 1_730_000 });
    expect([sought.md5, sought.damage]).toEqual([md5(Buffer.concat(samples.slice(43))), []]);
  });
});

test.each([
  ['mp4', '-movflags faststart'],
  ['mp4', '-movflags frag_keyframe'],
  ['mp4', '-movflags empty_moov+separate_moof+omit_tfhd_offset -frag_duration 300000'],
  ['mp4', '-movflags dash+global_sidx+frag_keyframe'],
  ['mp4', '-movflags cmaf+frag_every_frame+delay_moov'],
  ['mp4', '-movflags hybrid_fragmented+frag_keyframe+negative_cts_offsets'],
  ['mp4', '-use_stream_ids_as_track_ids 1 -streamid 0:9 -streamid 1:4 -output_ts_offset 5'],
  ['ismv', '-tag:v hvc1'],
  ['mov', '-c:a pcm_s16le -timecode 01:00:00:00'],
  ['mov', '-c:a pcm_s16le -movflags frag_keyframe'],
  ['matroska', '-c:a ac3 -cluster_time_limit 200 -reserve_index_space 2000'],
  ['matroska', '-c:a flac -live 1 -write_crc32 0'],
  ['matroska', '-cues_to_front 1 -output_ts_offset 5'],
])('what FFmpeg writes as %s with %s has every picture, and the length of its longer sound', async (format, flags) => {
  const bytes = await muxed(format, flags);
  const streamed = await readPictures(inPieces(bytes));
  const { media, pictures, damage } = await readPictures(bytes);
  expect([texts({ pictures }), texts(streamed), damage, streamed.damage]).toEqual([texts(clip), texts(clip), [], []]);

  const key = pictures.findLastIndex(({ key }) => key);
  expect(texts(await readPictures(bytes, { start: 1000 * pictures[key].time + 1 }))).toEqual(texts(clip).slice(key));
  let [start, end] = [Infinity, 0];
  for await (const { timestamp, duration } of media.audioTracks[0].packets())
    [start, end] = [Math.min(start, timestamp), timestamp + duration];
  expect(damage).toEqual([]);
  expect([(end - start) / 1e6, (await media.duration()) / 1e6]).toEqual([
    expect.closeTo(3, 0.9),
    expect.closeTo(end / 1e6, 1),
  ]);
  expect((await media.audioTracks[0].decoderConfig()).config.sampleRate).toBe(44100);
});

describe('losses that leave every box whole', () => {
  test.each([
    ['mp4', '-movflags empty_moov -frag_duration 300000', 0],
    ['mp4', '-frag_duration 300000', 0],
    ['ismv', '-tag:v hvc1 -frag_duration 300000', 3],
  ])('a fragment that is missing from %s with %s is reported', async (format, flags, lost) => {
    const bytes = await muxed(format, flags);
    const starts = [...bytes.toString('latin1').matchAll(/moof/g)].map(({ index }) => index - 4);
    const holed = join(bytes.subarray(0, starts[lost]), bytes.subarray(starts[lost + 1]));
    for (const input of [holed, inPieces(holed)])
      expect((await readPictures(input)).damage).toEqual([expect.stringMatching(/^fragments are missing/)]);
  });

  test.each([
    ['step by two', (i) => 2 * i + 1],
    ['are all the same', () => 1],
    ['count for each track', (i) => 1 + (i >> 1)],
  ])('numbers that %s are no loss', async (_, numberOf) => {
    const bytes = await muxed('mp4', '-movflags empty_moov+separate_moof -frag_duration 300000');
    for (const [i, { index }] of [...bytes.toString('latin1').matchAll(/mfhd/g)].entries())
      bytes.writeUInt32BE(numberOf(i), index + 8);
    const read = await readPictures(bytes);
    expect([texts(read), read.damage]).toEqual([texts(clip), []]);
  });

  test('a run whose name is overwritten with letters is reported', async () => {
    const bytes = written(writeMp4, {}, clip, { fragmented: true });
    bytes.write('trux', bytes.lastIndexOf('trun'));
    expect((await readPictures(bytes)).damage[0]).toMatch(/gives no size/);
  });

  test('sound that is cut off after the last picture is reported to whoever reads it', async () => {
    const bytes = await muxed('mp4', '-movflags faststart');
    const { media, damage } = await readPictures(bytes.subarray(0, -5000));
    expect(damage).toEqual([]);
    for await (const _ of media.audioTracks[0].packets());
    expect(damage).toEqual([expect.stringMatching(/ends after 2\.\d+ s of its 3\.0\d+ s of sound/)]);
  });
});

test.each([writeMp4, writeMatroska])('files joined end to end give the pictures of both (%#)', async (write) => {
  const [first, second] = [tiny, clip].map((stream) =>
    written(write, { id: 1 }, stream, { fragmented: true, stated: true }),
  );
  const joined = await readPictures(join(first, second));
  expect([texts(joined), joined.damage]).toEqual([[...texts(tiny), ...texts(clip)], []]);
  const other = written(write, { id: 9 }, clip, { fragmented: true });
  await expect(readPictures(join(first, other))).rejects.toThrow('a file with other tracks');
});

describe.each([
  ['mp4', '-movflags empty_moov+frag_keyframe+default_base_moof'],
  ['mp4', '-movflags dash+global_sidx+frag_keyframe'],
  ['matroska', '-cluster_time_limit 400'],
])('joined files of %s with %s', (format, flags) => {
  test('have one timeline, for pictures, sound, length and seeks', async () => {
    const [long, short] = [await muxed(format, flags), await muxed(format, `${flags} -t 1.3`)];
    const alone = [await readPictures(long), await readPictures(short), await readPictures(long)];
    const lengths = await Promise.all(alone.map(async ({ media }) => (await media.duration()) / 1000));
    // The frame that primes the sound may come before time 0.
    const priming = -(await alone[0].media.audioTracks[0].packets().next()).value.timestamp / 1000;
    const starts = [0, lengths[0] + priming, lengths[0] + lengths[1] + 2 * priming];
    const bytes = join(long, short, long);
    const { pictures, media, damage } = await readPictures(bytes);
    const errors = alone
      .flatMap((file, i) => file.pictures.map(({ time }) => starts[i] + time))
      .map((time, i) => Math.abs(pictures[i].time - time));
    // Matroska counts whole milliseconds, and may not say how long its last frame of sound is.
    expect(Math.max(...errors)).toBeLessThan(3);
    expect(timed(await readPictures(inPieces(bytes)))).toEqual(timed({ pictures }));
    expect((await (await openMedia(bytes)).duration()) / 1000).toBeCloseTo(starts[2] + lengths[2], -1);

    const heard = [];
    for await (const { timestamp } of media.audioTracks[0].packets()) heard.push(timestamp);
    expect([heard, damage]).toEqual([heard.toSorted((a, b) => a - b), []]);
    for (const [i, { key, time }] of pictures.entries())
      if (key)
        expect(timed(await readPictures(bytes, { start: 1000 * time + 1 }))).toEqual(timed({ pictures }).slice(i));
  });
});

test('a stream that repeats its headers keeps its times', async () => {
  const bytes = await muxed('mp4', '-movflags empty_moov+frag_keyframe+default_base_moof+skip_trailer');
  const [first, last] = [bytes.indexOf('moof') - 4, bytes.lastIndexOf('moof') - 4];
  const repeated = join(bytes.subarray(0, last), bytes.subarray(0, first), bytes.subarray(last));
  expect(timed(await readPictures(repeated))).toEqual(timed(await readPictures(bytes)));
});

test.each([
  ['faststart', 'faststart'],
  ['-faststart', '-faststart'],
  ['faststart', 'empty_moov'],
  ['empty_moov', '-faststart'],
])('an MP4 file (%s) reports an appended one (%s) that it cannot read', async (...flags) => {
  const [first, second] = [await muxed('mp4', `-movflags ${flags[0]}`), await muxed('mp4', `-movflags ${flags[1]}`)];
  for (const input of [join(first, second), inPieces(join(first, second))]) {
    const read = await readPictures(input);
    expect([texts(read), read.damage]).toEqual([
      texts(clip),
      [expect.stringContaining(`another MP4 file is appended near byte ${first.length},`)],
    ]);
  }
});

test('a table of chunks that is out of order gives a warning, and leaves the console alone', async () => {
  const warn = vi.spyOn(console, 'warn');
  onTestFinished(() => warn.mockRestore());
  const bytes = await muxed('mp4', '-movflags faststart');
  // The first chunk of the second entry, in the sound's table.
  bytes.writeUInt32BE(1, bytes.indexOf('stsc') + 24);
  const { media, warnings } = await readPictures(bytes);
  await media.duration();
  await media.audioTracks[0].packets().next();
  expect([warnings, warn.mock.calls]).toEqual([[expect.stringContaining('stsc')], []]);
});

test.each([
  ['moov', /lists no whole track/],
  ['stbl', /lists no whole track/],
  ['stts', /has none of its pictures/],
])('an index that is zeros from %s on is not called empty', async (type, message) => {
  const bytes = Buffer.from(golden('tiny_hevc.mp4'));
  bytes.fill(0, bytes.lastIndexOf(type) + 4);
  await expect(decoded(bytes)).rejects.toMatchObject({ code: 'invalid-data', message: expect.stringMatching(message) });
});

test('compressed Matroska sound is left out with a warning', async () => {
  const elements = element(0x6d80, element(0x6240, element(0x5034)));
  const video = tracksOf(tiny, chance(1), true).find(({ kind }) => kind === 'video');
  const { bytes } = writeMatroska([video, { ...video, kind: 'audio', id: video.id + 1, elements }], chance(2));
  const read = await readPictures(bytes);
  expect([texts(read), read.media.audioTracks]).toEqual([texts(tiny), []]);
  expect(read.warnings[0]).toMatch(/sound.*compressed.*ffmpeg/);
});

test('a sample whose size begins like a start code is read by its size', async () => {
  const filler = join(Buffer.of(0x4c, 0x01), Buffer.alloc(0x140 - 3, 0xff), Buffer.of(0x80));
  const pictures = tiny.pictures.map((picture) => ({ ...picture, units: [filler, ...picture.units] }));
  const read = await readPictures(written(writeMp4, {}, { ...tiny, pictures }));
  expect(read.pictures.map(({ units }) => units)).toEqual(pictures.map(({ units }) => units));
});

test('Matroska frames get back the bytes that were stripped from them', async () => {
  const { samples } = tracksOf(tiny, chance(1), true).find(({ kind }) => kind === 'video');
  const bytes = written(writeMatroska, {
    samples: samples.map((sample) => ({ ...sample, data: sample.data.subarray(2) })),
    elements: element(0x6d80, element(0x6240, element(0x5034, integer(0x4254, 3), element(0x4255, uint(2, 0))))),
  });
  expect(texts(await readPictures(bytes))).toEqual(texts(tiny));
});

describe('cropping for display', () => {
  // Of the 64×64 picture, 4 columns go on the left, 12 on the right, 2 rows at the top and 22 at the bottom.
  const clap = box('clap', words(48, 1, 80, 2, -8, 2, -10, 1));
  const pixelCrop = [integer(0x54cc, 4), integer(0x54dd, 12), integer(0x54bb, 2), integer(0x54aa, 22)];

  test.each([
    ['clap', written(writeMp4, { boxes: clap }), 48],
    ['clap and pasp', written(writeMp4, { boxes: [clap, box('pasp', words(2, 1))] }), 96],
    ['PixelCrop', written(writeMatroska, { video: pixelCrop }), 48],
    [
      'PixelCrop and a display size',
      written(writeMatroska, { video: [pixelCrop, integer(0x54b0, 96), integer(0x54ba, 40)] }),
      96,
    ],
  ])('%s changes what is drawn, and not the planes', async (_, bytes, displayWidth) => {
    const { frames, md5 } = await decoded(bytes);
    const displayArea = { left: 4, top: 2, width: 48, height: 40 };
    expect(frames[0]).toMatchObject({ width: 64, height: 64, displayArea, displayWidth, displayHeight: 40 });
    expect(md5).toBe((await decoded(golden('tiny_hevc.mp4'))).md5);
    const scene = buildScene(
      frames[0],
      { left: 8, top: 0, width: 64, height: 64 },
      { width: 96, height: 40, extended: false },
      {},
    );
    // The fifth row of a scene is the area that is sampled.
    expect([...scene.subarray(16, 20)]).toEqual([12, 2, 48, 40]);
  });

  test('an aperture that does not fit the picture is ignored', async () => {
    const { frames } = await decoded(written(writeMp4, { boxes: box('clap', words(48, 1, 40, 1, 20, 1, 0, 0)) }));
    expect(frames[0]).toMatchObject({ displayArea: undefined, displayWidth: 64, displayHeight: 64 });
  });
});

describe.each([5, 8])('Dolby Vision profile %i', (profile) => {
  const record = join(Buffer.of(1, 0, profile << 1, 0x0d), Buffer.alloc(20));
  const type = profile > 7 ? 'dvvC' : 'dvcC';
  test.each([
    ['dvh1', written(writeMp4, { entry: 'dvh1', boxes: box(type, record) })],
    ['dvhe', written(writeMp4, { entry: 'dvhe', boxes: box(type, record) })],
    ['Matroska', written(writeMatroska, { elements: element(0x41e4, element(0x41e7, type), element(0x41ed, record)) })],
  ])('in %s decodes, with a warning only if its colours are wrong', async (_, bytes) => {
    const { frames, warnings } = await decoded(bytes, { strict: true });
    const wanted = profile === 5 ? [expect.stringMatching(/Dolby Vision profile 5.*colours/)] : [];
    expect([frames.length, warnings]).toEqual([5, wanted]);
  });
});

test("Dolby Vision's own sample entry stands for profile 5 when its record is gone", async () => {
  const { warnings } = await decoded(written(writeMp4, { entry: 'dvh1' }));
  expect(warnings).toEqual([expect.stringMatching(/Dolby Vision profile 5/)]);
});

describe('refusals', () => {
  const image = (...brands) =>
    join(box('ftyp', brands[0], words(0), brands), box('meta', words(0)), box('mdat', words(1)));
  const matroska = (id) => {
    const bytes = written(writeMatroska);
    bytes.write(id.padEnd(16, '\0'), bytes.indexOf('V_MPEGH'));
    return bytes;
  };

  test.each([
    [/HEIC image.*convert/, image('heic', 'mif1')],
    [/HEIC image/, image('mif1', 'heix')],
    [/AVIF image/, image('avif', 'mif1', 'miaf')],
    [/H\.264.*convert/, written(writeMp4, { entry: 'avc1' })],
    [/is AV1/, written(writeMp4, { entry: 'av01' })],
    [/is ProRes/, written(writeMp4, { entry: 'apch' })],
    [
      /is MPEG-2/,
      written(writeMp4, { entry: 'mp4v', boxes: box('esds', words(0), Buffer.of(3, 0x80, 6, 0, 1, 0, 4, 1, 0x61)) }),
    ],
    [/H\.264/, matroska('V_MPEG4/ISO/AVC')],
    [/is VP9/, matroska('V_VP9')],
    [/encrypted/, written(writeMatroska, { elements: element(0x6d80, element(0x6240, element(0x5035))) })],
    [/compressed.*ffmpeg/, written(writeMatroska, { elements: element(0x6d80, element(0x6240, element(0x5034))) })],
  ])('%s', async (message, bytes) => {
    await expect(decoded(bytes)).rejects.toMatchObject({
      code: 'unsupported',
      message: expect.stringMatching(message),
    });
  });
});

test.each([
  ['Matroska', writeMatroska, Buffer.from('1f43b675', 'hex'), 0],
  ['MP4', writeMp4, 'moof', 4],
])('%s with headers and nothing else is not called empty', async (_, write, mark, before) => {
  const [video] = tracksOf(tiny, chance(1), true).filter(({ kind }) => kind === 'video');
  const { bytes } = write([video], { ...chance(2), pick: (first) => first }, { fragmented: true, stated: false });
  const headers = bytes.subarray(0, bytes.indexOf(mark) - before);
  for (const input of [headers, inPieces(headers)])
    await expect(decoded(input)).rejects.toMatchObject({
      code: 'invalid-data',
      message: expect.stringContaining('has none of its pictures'),
    });
});

describe('limits', () => {
  const head = written(writeMp4, { id: 1 }, clip, { fragmented: true });
  const moof = (trun) => box('moof', box('mfhd', words(0, 1)), box('traf', box('tfhd', words(0x20010, 1, 1)), trun));
  const sei = { data: join(words(3), Buffer.of(0x4e, 0x01, 0x80)), order: 0, time: 0, duration: 0 };
  const many = (count, write) => {
    const tracks = Array.from({ length: count }, (_, i) => ({
      kind: 'other video',
      id: i + 1,
      isDefault: true,
      samples: [sei],
    }));
    return write(tracks, chance(1)).bytes;
  };
  function* endless(...start) {
    yield join(start);
    for (const chunk = Buffer.alloc(1 << 16, 1); ; ) yield chunk;
  }

  test.each([
    ['samples in one fragment', () => join(head, moof(box('trun', words(0, 2 ** 32 - 1))))],
    ['boxes in one box', () => join(head, box('moof', Buffer.alloc(8 * 70000, box('free'))))],
    ['samples in one picture', () => written(writeMp4, { samples: Array(9000).fill(sei) })],
    ['1024 tracks', () => many(1025, writeMp4)],
    ['1024 tracks', () => many(1025, writeMatroska)],
    ['moof.*maxSpoolBytes', () => endless(head, words(2 ** 31), 'moof')],
    ['maxSpoolBytes', () => endless(written(writeMatroska), Buffer.from('1f43b675ffe78100a00880000000', 'hex'))],
  ])('%s (%#)', async (message, make) => {
    await expect(readPictures(make())).rejects.toMatchObject({
      code: 'limit-exceeded',
      message: expect.stringMatching(message),
    });
  });
});

test.each([writeMp4, writeMatroska])(
  'a seek among flags that mark nothing does not go back to the start (%#)',
  async (write) => {
    const pictures = Array.from({ length: 10 * clip.pictures.length }, (_, i) => {
      const picture = clip.pictures[i % clip.pictures.length];
      return { ...picture, time: picture.time + FRAME * (i - (i % clip.pictures.length)) };
    });
    const { samples } = tracksOf({ ...clip, pictures }, chance(1), true).find(({ kind }) => kind === 'video');
    for (const fragmented of [false, true]) {
      const bytes = written(write, { samples: samples.map((sample) => ({ ...sample, key: false })) }, clip, {
        fragmented,
      });
      const media = await openMedia(bytes);
      const sought = await readPictures(bytes, { start: (await media.duration()) - 1e6 });
      expect([sought.pictures[0].key, sought.pictures.length < 350]).toEqual([true, true]);
    }
  },
);
