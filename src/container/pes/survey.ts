// Finds the places where the clock of a file starts again, reading little of a large one. It samples the time stamps,
// and looks closer only where they do not rise with the bytes.

import { type Sample, TICKS_A_SECOND, type Timeline, unwrap } from './timeline.js';

/** The ways to read a track that a survey needs. */
export interface Surveyed {
  size: number;
  timeline: Timeline;
  /** The first time stamp from a place on. */
  sample(position: number): Promise<Sample | undefined>;
  /** Reads every picture of a range, which enters its restarts in the timeline. */
  scan(from: number, to: number): Promise<void>;
}

/** A range of this size is read, and not halved again. */
export const NEAR_BYTES = 1 << 18;
/** A file is read whole up to the first size, and up to the second once its clock is known to start again. */
const SMALL_FILE_BYTES = 4 << 20;
const SMALL_BROKEN_FILE_BYTES = 64 << 20;
/** Into how many parts a file is cut at first, and once its clock is known to start again. */
const PARTS = 8;
const BROKEN_PARTS = 64;
/** A part is looked into if its length in time differs from the usual by a second, and by this share. */
const ODD_SHARE = 0.25;
/** A jump lies wholly in one half of a range, while a change of bit rate is spread over both. */
const JUMP_SHARE = 0.75;

async function samplesOf(file: Surveyed, parts: number): Promise<Sample[]> {
  const places = Array.from({ length: parts }, (_, i) => Math.floor((i * file.size) / parts));
  // A clock that goes back to its origin loses only as much time as has passed, which early samples must show.
  for (let place = places[1] / 2; place > NEAR_BYTES; place /= 2) places.splice(1, 0, Math.floor(place));
  const samples: Sample[] = [];
  const add = (sample: Sample | undefined): boolean =>
    sample !== undefined && (sample.position <= (samples.at(-1)?.position ?? -1) || samples.push(sample) > 0);
  for (const place of places) add(await file.sample(place));
  for (let back = NEAR_BYTES / 16; back < file.size / parts; back *= 4)
    if (add(await file.sample(file.size - back))) break;
  return samples;
}

/** Looks into each odd part between samples. */
async function examine(file: Surveyed, samples: Sample[]): Promise<void> {
  const { timeline } = file;
  const shifted = ({ position, ticks }: Sample): number => ticks + timeline.at(position).shift;
  const span = (a: Sample, b: Sample): number => unwrap(shifted(b) - shifted(a), 0);
  const parts = samples.slice(1).map((sample, i) => [samples[i], sample]);
  const rates = parts.map(([a, b]) => span(a, b) / (b.position - a.position)).filter((rate) => rate > 0);
  const rate = rates.sort((a, b) => a - b)[(rates.length - 1) >> 1] ?? 0;
  const usual = (a: Sample, b: Sample): number => rate * (b.position - a.position);
  const excess = (a: Sample, b: Sample): number => Math.abs(span(a, b) - usual(a, b));

  async function search(a: Sample, b: Sample, least: number): Promise<void> {
    if (span(a, b) > 0 && excess(a, b) < least) return;
    const far = b.position - a.position > NEAR_BYTES;
    const middle = far ? await file.sample(Math.floor((a.position + b.position) / 2)) : undefined;
    if (!middle || middle.position >= b.position) return file.scan(a.position, b.position);
    // Where the clock has gone back, or leapt by more than the part's usual length, there may be several jumps.
    const jump = Math.max(TICKS_A_SECOND, Math.min(JUMP_SHARE * excess(a, b), Math.max(least, usual(a, b))));
    await search(a, middle, jump);
    await search(middle, b, jump);
  }
  for (const [a, b] of parts) await search(a, b, Math.max(TICKS_A_SECOND, ODD_SHARE * usual(a, b)));
}

export async function survey(file: Surveyed): Promise<void> {
  const { size, timeline } = file;
  if (size <= SMALL_FILE_BYTES) return file.scan(0, size);
  let samples = await samplesOf(file, PARTS);
  await examine(file, samples);
  if (timeline.stretches.length > 1) {
    if (size <= SMALL_BROKEN_FILE_BYTES) await file.scan(0, size);
    else {
      samples = await samplesOf(file, BROKEN_PARTS);
      await examine(file, samples);
    }
  }
  timeline.anchor(samples);
}
