// Notices a second file after the end of a plain MP4 file. The first one's index does not list its samples.

import type { Context } from '../context.js';
import { type Reader, readRange } from '../reader.js';
import { reportDamage, type SampleSource } from '../samples.js';
import { type BoxPlace, LARGE_HEADER_BYTES, PRINTABLE, placeOf } from './boxes.js';

/** A file has a few boxes beside its index and its samples. No more than these are looked at. */
const MAX_BOXES = 64;

async function* boxesFrom(reader: Reader, position: number): AsyncGenerator<BoxPlace> {
  for (let [at, count] = [position, 0]; at < (reader.size ?? Infinity) && count < MAX_BOXES; count++) {
    const box = placeOf(await readRange(reader, at, at + LARGE_HEADER_BYTES), at);
    if (!box || !PRINTABLE.test(box.type)) return;
    yield box;
    at = box.end;
  }
}

/** Where the first `mdat` from `position` on ends. */
export async function endOfSamples(reader: Reader, position: number): Promise<number> {
  for await (const { type, start, end } of boxesFrom(reader, position)) {
    if (type === 'ftyp') return start;
    if (type === 'mdat') return end;
  }
  return Infinity;
}

/** Old QuickTime files have no `ftyp`, so an index together with samples is a file too. */
async function nextFile(reader: Reader, position: number): Promise<number | undefined> {
  const types = new Set<string>();
  for await (const { type, start } of boxesFrom(reader, position)) {
    if (type === 'ftyp') return start;
    if (types.add(type).has('moov') && types.has('mdat')) return position;
  }
  return undefined;
}

export function appendedMessage(position: number): string {
  return (
    `another MP4 file is appended near byte ${position}, and is left out: ` +
    'split the input there, or join the files with "ffmpeg -f concat"'
  );
}

/** Passes a track's samples on, and then looks for another file from `end`, where both index and samples are over. */
export function watchingEnd(source: SampleSource, reader: Reader, end: number, context: Context): SampleSource {
  return async function* (seek) {
    yield* source(seek);
    const position = await nextFile(reader, end);
    if (position !== undefined) reportDamage(context, appendedMessage(position));
  };
}
