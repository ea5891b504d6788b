// Chooses what to evict when the real samples would pass the quota, as a browser does with its own.
import type { TimeRange } from '../../../container/media.js';
import { type Group, includes, ROUNDING } from './store.js';

export interface Playhead {
  time: number;
  seeking: boolean;
  buffered: TimeRange[];
}

/**
 * The ranges whose removal frees `bytes`, or nothing if too much is still needed. What has been played goes first, from the
 * start. Then what lies beyond a gap goes, from the end, unless the page is appending there. `open` is the latest group.
 */
export function chooseEviction(
  groups: Group[],
  open: Group | undefined,
  { time, seeking, buffered }: Playhead,
  bytes: number,
): TimeRange[] | undefined {
  const ranges: TimeRange[] = [];
  // The pictures that lead a key sample need the group before it.
  const isPlayed = (i: number): boolean =>
    groups[i].end <= time && (groups[i + 1]?.start > time || groups[i + 1]?.samples[0].timestamp <= time);
  const hasLeft = seeking && !includes(buffered, time);
  let first = 0;
  for (; bytes > 0 && first < groups.length; first++) {
    if (hasLeft ? groups[first].end > time : !isPlayed(first) || groups[first] === open) break;
    bytes -= groups[first].bytes;
  }
  // A removal reaches to the next key frame, so it must end safely before the one that is to stay.
  if (first > 0) ranges.push({ start: 0, end: groups[first - 1].end - ROUNDING });
  const inUse = [time, ...(open && !hasLeft ? [open.samples[0].timestamp + ROUNDING] : [])];
  const limit = Math.max(...inUse.map((used) => buffered.find((range) => includes([range], used))?.end ?? used));
  let last = groups.length;
  for (; bytes > 0 && last > first && groups[last - 1].start > limit; last--) bytes -= groups[last - 1].bytes;
  if (last < groups.length) ranges.push({ start: groups[last].start - ROUNDING, end: Infinity });
  return bytes > 0 ? undefined : ranges;
}
