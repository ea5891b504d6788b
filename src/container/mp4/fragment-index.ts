// Reads the two indexes that an MP4 file in fragments may have: `sidx` before the fragments, and `mfra` after them.

import type { Context } from '../context.js';
import { type Reader, readRange } from '../reader.js';
import { boxesOfType, FullBox, findBox, numberAt, wideBytes } from './boxes.js';
import { type Track, timeOf } from './track.js';

type Entry = { position: number; time: number };

/** Where the fields of `sidx` start, up to the first whose size depends on the version. */
const enum Sidx {
  Timescale = 8,
  EarliestPresentationTime = 12,
}

/** A reference in `sidx`: reference_type with referenced_size, subsegment_duration, and the fields of its SAP. */
const enum Reference {
  Size = 0,
  Duration = 4,
  Bytes = 12,
}

/** Where the fields of `tfra` start. `Lengths` is the byte with the sizes of each entry's last three fields. */
const enum Tfra {
  TrackId = 4,
  Lengths = 11,
  Entries = 16,
}

const MFRO_BYTES = 16;

/** The start of each part that a `sidx` lists, and last the end of them all. `end` is where the box itself ends. */
export function segmentIndex(sidx: Uint8Array, end: number): Entry[] {
  const bytes = wideBytes(sidx);
  const timescale = numberAt(sidx, Sidx.Timescale);
  let units = numberAt(sidx, Sidx.EarliestPresentationTime, bytes);
  let position = end + numberAt(sidx, Sidx.EarliestPresentationTime + bytes, bytes);
  // Two reserved bytes and reference_count follow first_offset.
  const first = Sidx.EarliestPresentationTime + 2 * bytes + 4;
  const last = Math.min(sidx.length, first + Reference.Bytes * numberAt(sidx, first - 2, 2));
  const entries: Entry[] = [];
  for (let at = first; at <= last; at += Reference.Bytes) {
    entries.push({ position, time: (1e6 * units) / timescale });
    position += numberAt(sidx, at + Reference.Size) % 2 ** 31;
    units += numberAt(sidx, at + Reference.Duration);
  }
  return entries;
}

/** Its times are in the track's units, unless `toTime` converts them. */
function* entriesOf(tfra: Uint8Array, toTime = (units: number) => units): Generator<Entry> {
  const bytes = wideBytes(tfra);
  const lengths = [4, 2, 0].reduce((sum, shift) => sum + ((tfra[Tfra.Lengths] >> shift) & 3) + 1, 0);
  for (let at = Tfra.Entries; at + 2 * bytes + lengths <= tfra.length; at += 2 * bytes + lengths)
    yield { time: toTime(numberAt(tfra, at, bytes)), position: numberAt(tfra, at + bytes, bytes) };
}

/** Where the last fragment that `mfra` lists for any track starts. */
export function lastListedFragment(mfra: Uint8Array): number {
  let last = 0;
  for (const tfra of boxesOfType(mfra, 'tfra'))
    for (const { position } of entriesOf(tfra)) last = Math.max(last, position);
  return last;
}

/** The random access points that `mfra` lists for the first video track. The file's last field is that box's size. */
export async function randomAccessIndex(reader: Reader, tracks: Track[], context: Context): Promise<Iterable<Entry>> {
  const size = reader.size as number;
  const mfro = findBox(await readRange(reader, Math.max(0, size - MFRO_BYTES), size), 'mfro');
  const length = mfro ? numberAt(mfro, FullBox.Fields) : 0;
  const track = tracks.find(({ handler }) => handler === 'vide');
  if (!track || !length || length > Math.min(size, context.maxSpoolBytes)) return [];
  const mfra = findBox(await readRange(reader, size - length, size), 'mfra');
  const tfra = boxesOfType(mfra, 'tfra').find((box) => numberAt(box, Tfra.TrackId) === track.id);
  return tfra ? entriesOf(tfra, (units) => timeOf(track, units)) : [];
}
