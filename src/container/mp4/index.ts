import { MP4, QTFF } from 'mediabunny';
import { DecodeError, invalid } from '../../base/errors.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from '../context.js';
import { Demuxer, type TrackDetails } from '../demuxer.js';
import type { Contents } from '../media.js';
import { type Reader, readRange } from '../reader.js';
import { type BoxPlace, boxesIn, checkNesting, findBox, numberAt, topLevelBoxes } from './boxes.js';
import { afterTimes, type FragmentEntry, readTrack } from './track.js';

async function readMovie(reader: Reader, context: Context): Promise<Uint8Array> {
  let indexIsLast = false;
  for await (const { type, content, end } of topLevelBoxes(reader)) {
    if (type === 'moof') break;
    if (type === 'moov') {
      checkHeld(Math.min(end, reader.size ?? Infinity) - content, 'the index (moov)', context);
      const moov = await readRange(reader, content, end);
      if (content + moov.length < end && end < Infinity) invalid('the MP4 file ends within its index (moov)');
      // A stream that is held to its end can seek.
      if (indexIsLast && !reader.seekable) await reader.some(context.maxSpoolBytes + moov.length, 1);
      else reader.keep?.(Math.max(end, INTERLEAVE_BYTES));
      return moov;
    }
    indexIsLast ||= type === 'mdat';
    if (!reader.seekable && end > context.maxSpoolBytes) {
      const limit = `the limit of ${context.maxSpoolBytes} bytes (maxSpoolBytes)`;
      throw new DecodeError(
        'limit-exceeded',
        `the input cannot seek, and its index (moov) comes after more than ${limit}: give a file or a URL, or move the index to the front`,
      );
    }
  }
  invalid('the MP4 file has no index (moov): it is cut short, or a segment without its initialisation');
}

/** Mediabunny numbers a fragment's samples from the place of its `moof`. */
function fragmentEntries(reader: Reader, extensions: Uint8Array, context: Context): FragmentEntry {
  const boxes = topLevelBoxes(reader);
  const fragments: BoxPlace[] = [];
  return async (trackId, sequenceNumber) => {
    while ((fragments.at(-1)?.end ?? 0) <= sequenceNumber) {
      const { value } = await boxes.next();
      if (!value) break;
      if (value.type === 'moof') fragments.push(value);
    }
    const { content = 0, end = 0 } = fragments.findLast(({ start }) => start <= sequenceNumber) ?? {};
    checkHeld(end - content, 'a fragment header (moof)', context);
    const headers = boxesIn(await readRange(reader, content, end)).map(({ type, data }) =>
      type === 'traf' ? findBox(data, 'tfhd') : undefined,
    );
    const header = headers.find((tfhd) => tfhd && numberAt(tfhd, 4) === trackId);
    if (header && header[3] & 2) return numberAt(header, header[3] & 1 ? 16 : 8);
    const defaults = boxesIn(extensions).find(({ type, data }) => type === 'trex' && numberAt(data, 4) === trackId);
    return defaults && numberAt(defaults.data, 8);
  };
}

export async function openMp4(reader: Reader, context: Context): Promise<Contents> {
  const moov = await readMovie(reader, context);
  checkNesting(moov, context.maxNesting);
  const extensions = findBox(moov, 'mvex');
  const fragmentEntry = extensions && fragmentEntries(reader, extensions, context);
  const details = new Map<number, TrackDetails>();
  for (const { type, data } of boxesIn(moov)) {
    const track = type === 'trak' && readTrack(data, afterTimes(findBox(moov, 'mvhd')), fragmentEntry, context);
    if (track) details.set(afterTimes(findBox(data, 'tkhd')), track);
  }
  return new Demuxer(reader, [MP4, QTFF], context).contents('mp4', details);
}
