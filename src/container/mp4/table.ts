// Gives the samples that an MP4 file's index lists. Mediabunny reads them, and this adds each one's sample entry, and
// notices those that are missing.

import { DecodeError } from '../../base/errors.js';
import { type Context, checkHeld } from '../context.js';
import type { DemuxedTrack } from '../demuxer.js';
import { reportDamage, type Sample, type Seek, secondsOf } from '../samples.js';
import { findBox, numberAt } from './boxes.js';
import { configOf, Table, type Track, timeOf } from './track.js';

/** A stated length may be off by this many microseconds, through rounding and the priming of sound. */
export const DURATION_TOLERANCE = 250_000;

/** An entry of `stsc`: first_chunk, samples_per_chunk and sample_description_index. */
const enum Stsc {
  FirstChunk = 0,
  SamplesPerChunk = 4,
  SampleDescriptionIndex = 8,
  Bytes = 12,
}

/** An entry of `stts`: sample_count and sample_delta. */
const enum Stts {
  SampleCount = 0,
  SampleDelta = 4,
  Bytes = 8,
}

/** Where the fields of `stsz` start. `stz2` has its sample_count in the same place. */
const enum Stsz {
  SampleSize = 4,
  SampleCount = 8,
  EntrySizes = 12,
}

/** For each run of samples with one entry, its first sample and that entry, counted from 1. */
function entryRuns(stsc: Uint8Array = new Uint8Array(0)): [sample: number, entry: number][] {
  const runs: [number, number][] = [];
  for (let at = Table.Entries, sample = 0; at + Stsc.Bytes <= stsc.length; at += Stsc.Bytes) {
    const entry = numberAt(stsc, at + Stsc.SampleDescriptionIndex);
    if (runs.at(-1)?.[1] !== entry) runs.push([sample, entry]);
    const chunks = numberAt(stsc, at + Stsc.Bytes + Stsc.FirstChunk) - numberAt(stsc, at + Stsc.FirstChunk);
    sample += chunks * numberAt(stsc, at + Stsc.SamplesPerChunk);
  }
  return runs;
}

/** Mediabunny passes over an entry of `stsc` whose first chunk does not come after that of the one before. */
function isInOrder(stsc: Uint8Array = new Uint8Array(0)): boolean {
  for (let at = Table.Entries + Stsc.Bytes; at + Stsc.Bytes <= stsc.length; at += Stsc.Bytes)
    if (numberAt(stsc, at + Stsc.FirstChunk) <= numberAt(stsc, at - Stsc.Bytes + Stsc.FirstChunk)) return false;
  return true;
}

/** How many samples the index lists, and how long they take in the track's units. */
export function listedIn({ table }: Track): { count: number; duration: number } {
  const stts = findBox(table, 'stts') ?? new Uint8Array(0);
  let [timed, duration] = [0, 0];
  for (let at = Table.Entries; at + Stts.Bytes <= stts.length; at += Stts.Bytes) {
    timed += numberAt(stts, at + Stts.SampleCount);
    duration += numberAt(stts, at + Stts.SampleCount) * numberAt(stts, at + Stts.SampleDelta);
  }
  const sizes = findBox(table, 'stsz') ?? findBox(table, 'stz2');
  return { count: (sizes && numberAt(sizes, Stsz.SampleCount)) || timed, duration };
}

/** Passes the samples on, and reports it if they stop before `end`. */
async function* soundUntil(end: number, samples: AsyncIterable<Sample>, context: Context): AsyncGenerator<Sample> {
  let reached = 0;
  for await (const sample of samples) {
    reached = sample.timestamp + sample.duration;
    yield sample;
  }
  if (reached < end - DURATION_TOLERANCE)
    reportDamage(context, `the file ends after ${secondsOf(reached)} of its ${secondsOf(end)} of sound`);
}

/** `fragmented` says that fragments follow, which mediabunny must not read. */
export async function* listedSamples(
  track: Track,
  demuxed: DemuxedTrack,
  fragmented: boolean,
  context: Context,
  seek: Seek | undefined,
): AsyncGenerator<Sample> {
  const { count, duration } = listedIn(track);
  if (!count) return;
  // Any samples that this loses or misplaces are reported as they are read.
  if (!isInOrder(findBox(track.table, 'stsc')))
    context.warn(
      new DecodeError('unsupported', 'the table of chunks (stsc) has entries out of order, which are ignored'),
    );
  const end = timeOf(track, duration);
  const within = fragmented && seek ? { ...seek, time: Math.min(seek.time, end - 1) } : seek;
  // Mediabunny joins the samples of uncompressed sound, so that their numbers are not those of the index.
  if (track.handler !== 'vide' && !fragmented) return yield* soundUntil(end, demuxed.samples(seek), context);
  const runs = entryRuns(findBox(track.table, 'stsc'));
  const stsz = findBox(track.table, 'stsz') ?? new Uint8Array(0);
  const before = (number: number): void =>
    checkHeld(numberAt(stsz, Stsz.SampleSize) || numberAt(stsz, Stsz.EntrySizes + 4 * number), 'a sample', context);
  let latest = -1;
  const complete = (sample: Sample, number: number): Sample => {
    latest = number;
    return { ...sample, config: configOf(track, runs.findLast(([first]) => first <= number)?.[1] ?? 1) };
  };
  let [read, empty] = [0, 0];
  for await (const sample of demuxed.samples(within, { count, before, complete })) {
    if (track.handler !== 'vide' && sample.timestamp >= end) return;
    read = latest + 1;
    // One empty sample stands for a frame that was dropped before encoding, but a run of them is a hole in the index.
    empty = sample.data.length ? 0 : empty + 1;
    if (empty === 2) reportDamage(context, `the index gives no size for the samples at ${secondsOf(sample.timestamp)}`);
    yield sample;
  }
  if (track.handler === 'vide' && read < count)
    reportDamage(context, `the file ends after ${read} of its ${count} pictures`);
}
