// Writes streams into MP4 and Matroska with seeded choices, whole and damaged, and checks the pictures that are read.
import { describe, expect, test } from 'vitest';
import { describeNal } from '../../dist/bitstream/nal.js';
import { inPieces, readPictures, streamOf } from './reading.js';
import { chance, FRAME, join, SOUND, tracksOf, writeMatroska, writeMp4 } from './writers.js';

const SEEDS = Array.from({ length: Number(process.env.SHADEC_SEEDS ?? 40) }, (_, i) => i + 1);
/** Seeds that come upon rare harm. */
const RARE_SEEDS = {
  // Noise for a sample's size; a track's first, last or only fragment removed; the name of a run zeroed.
  MP4: [45, 114, 141, 149, 189, 217, 299],
  // A picture's first slice zeroed; noise that passes for an unknown element with clusters in it.
  Matroska: [149, 160, 281, 374],
};
const openGop = await streamOf('long_open_gop.mp4', FRAME);
const slices = await streamOf('messy/slice_per_sample.mp4', FRAME);
const STREAMS = [await streamOf('messy/track_id_2.mp4', FRAME), slices, openGop];

const summary = (pictures, origin = 0) => pictures.map(({ text, time }) => `${time + origin} ${text}`);

describe.each([
  ['MP4', writeMp4],
  ['Matroska', writeMatroska],
])('%s', (format, write) => {
  test.each(SEEDS)('gives the same pictures, sound and length, and seeks right (seed %i)', async (seed) => {
    const random = chance(seed);
    const stream = STREAMS[seed % STREAMS.length];
    const tracks = tracksOf(stream, random);
    const { bytes, origin } = write(tracks, random);
    const wanted = summary(stream.pictures, origin);
    const hasSps = ({ config, pictures }) =>
      [...config.parameterSets, ...pictures[0].units].some((unit) => describeNal(stream.codec, unit).role === 'sps');

    const streamed = await readPictures(inPieces(bytes, 1 + random.below(3000)));
    expect([summary(streamed.pictures), streamed.damage, hasSps(streamed)]).toEqual([wanted, [], true]);
    const { media, pictures, damage } = await readPictures(bytes);
    expect([summary(pictures), damage]).toEqual([wanted, []]);

    const sounds = tracks.filter(({ kind }) => kind === 'audio').sort((a, b) => b.isDefault - a.isDefault);
    expect(media.audioTracks.length).toBe(sounds.length);
    for (const [i, { samples }] of sounds.entries()) {
      const read = [];
      for await (const { data, timestamp } of media.audioTracks[i].packets())
        read.push(SOUND.equals(data) && timestamp / 1000 - origin);
      expect(read).toEqual(samples.map(({ time }) => time));
    }
    const longest = Math.max(stream.pictures.length, ...sounds.map(({ samples }) => samples.length));
    // Where a Matroska track states no durations, that of its last frame is an estimate.
    expect(Math.abs((await media.duration()) / 1000 - origin - FRAME * longest)).toBeLessThanOrEqual(FRAME);

    for (let seeks = 0; seeks < 2; seeks++) {
      const time = random.below(FRAME * stream.pictures.length);
      const sought = await readPictures(bytes, { start: 1000 * (origin + time) });
      const first = wanted.length - sought.pictures.length;
      expect([summary(sought.pictures), sought.damage, hasSps(sought)]).toEqual([wanted.slice(first), [], true]);
      expect(first === 0 || (stream.pictures[first].key && stream.pictures[first].time <= time)).toBe(true);
    }
  });

  const seeds = [...new Set([...SEEDS, ...RARE_SEEDS[format]])];
  test.each(seeds)('loses pictures only with damage reported, and picks up again (seed %i)', async (seed) => {
    const random = chance(seed);
    const stream = STREAMS[seed % STREAMS.length];
    const tracks = tracksOf(stream, random, true);
    const { bytes, groups } = write(tracks, random, { stated: true, fragmented: seed % 4 > 0 });
    const first = groups[0] ?? bytes.indexOf('mdat') + 4;
    const last = groups.length || bytes.indexOf('moov') < first ? bytes.length : bytes.indexOf('moov') - 4;
    for (const harm of ['cut', 'zeroed', 'overwritten', 'removed', 'group removed']) {
      // Without its index, or with it moved, a plain MP4 file is refused.
      if (last < bytes.length && !['zeroed', 'overwritten'].includes(harm)) continue;
      const group = 1 + random.below(groups.length - 2);
      let start = first + random.below(last - first);
      let end = harm === 'cut' ? last : Math.min(last, start + random.pick(16, 188, 4096));
      if (harm === 'group removed' && groups.length > 2) [start, end] = groups.slice(group);
      const noise = Buffer.from(Array.from({ length: end - start }, () => random.below(256)));
      const filling = { zeroed: Buffer.alloc(end - start), overwritten: noise }[harm];
      const harmed = join(bytes.subarray(0, start), filling, bytes.subarray(end));

      const resumes = groups.find((position) => position >= end) ?? Infinity;
      const owed = stream.pictures.filter(({ units }) => {
        const slice = units.findLast((unit) => describeNal(stream.codec, unit).picture);
        return bytes.lastIndexOf(slice) + 200 + slice.length < start || bytes.indexOf(slice) > resumes;
      });
      for (const input of [harmed, inPieces(harmed)]) {
        const { pictures, damage } = await readPictures(input);
        const texts = new Set(pictures.map(({ text }) => text));
        const story = `${harm} from ${start} to ${end} of ${bytes.length}: ${damage}`;
        expect(pictures.length >= stream.pictures.length || damage.length > 0, story).toBe(true);
        expect(owed.filter(({ text }) => !texts.has(text)).length, story).toBe(0);
      }
    }
  });
});
