// Finds a track's samples by the times at which they are shown, though the track has them in decoding order.
import type { Sample, SampleTrack } from '../samples.js';

/** Times are rounded to microseconds, so two that differ by this much are the same time. */
export const ROUNDING = 1;
/** No picture follows more than this many in decoding order and comes before them in output order. */
export const MAX_REORDERED = 16;

/** The timestamps up to `time` of the samples from `entry` on. */
function* timestampsUpTo(track: SampleTrack, entry: Sample | undefined, time: number): Generator<number> {
  for (let [sample, later] = [entry, 0]; sample && later <= MAX_REORDERED; sample = track.after(sample)) {
    if (sample.timestamp > time) later++;
    else yield sample.timestamp;
  }
}

/** The timestamp of the picture to show at `time`, where decoding starts at `entry`. */
export function timestampAt(track: SampleTrack, entry: Sample, time: number): number {
  let latest: number | undefined;
  for (const timestamp of timestampsUpTo(track, entry, time + ROUNDING))
    latest = Math.max(latest ?? timestamp, timestamp);
  return latest ?? entry.timestamp;
}

/** How many pictures the track has after `start` and before `end`. */
export function countBetween(track: SampleTrack, start: number, end: number): number {
  let count = 0;
  for (const timestamp of timestampsUpTo(track, track.entryFor(start) ?? track.entryFor(end), end))
    if (timestamp > start && timestamp < end) count++;
  return count;
}
