// Opens an MP4 or MOV file, whole or in fragments. It reads the index (moov) for what mediabunny does not tell, and
// leaves the packets to mediabunny.

import { MP4, QTFF } from 'mediabunny';
import { DecodeError, invalid } from '../../base/errors.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from '../context.js';
import { Demuxer, type TrackDetails } from '../demuxer.js';
import type { Contents } from '../media.js';
import { type Reader, readRange } from '../reader.js';
import { type BoxPlace, boxesIn, checkNesting, FullBox, findBox, numberAt, topLevelBoxes } from './boxes.js';
import { type FragmentEntry, readTrack, timescaleOf, trackIdOf } from './track.js';

/** Where the fields of `tfhd` start. Each one after track_ID is present only if its flag is set. */
const enum Tfhd {
  TrackId = 4,
  Optional = 8,
}

/** tf_flags */
const enum TfhdFlag {
  BaseDataOffsetPresent = 0x01,
  SampleDescriptionIndexPresent = 0x02,
}

const BASE_DATA_OFFSET_BYTES = 8;

/** Where the fields of `trex` start: track_ID and default_sample_description_index. */
const enum Trex {
  TrackId = 4,
  DefaultSampleDescriptionIndex = 8,
}

async function readMovie(reader: Reader, context: Context): Promise<Uint8Array> {
  let indexIsLast = false;
  for await (const { type, content, end } of topLevelBoxes(reader)) {
    if (type === 'moof') break;
    if (type === 'moov') {
      checkHeld(Math.min(end, reader.size ?? Infinity) - content, 'the index (moov)', context);
      const moov = await readRange(reader, content, end);
      if (content + moov.length < end && end < Infinity) invalid('the MP4 file ends within its index (moov)');
      // The samples lie before this index. Read on to the end of the input, after which a spool can seek back to them.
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

/**
 * Finds which sample entry a fragment's sample uses. Mediabunny counts a fragment's sequence numbers up from the byte
 * offset of its `moof`, so the number tells the fragment. `extensions` is the content of `mvex`.
 */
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
    const header = headers.find((tfhd) => tfhd && numberAt(tfhd, Tfhd.TrackId) === trackId);
    const flags = header ? numberAt(header, FullBox.Flags, 3) : 0;
    if (header && flags & TfhdFlag.SampleDescriptionIndexPresent) {
      // sample_description_index follows base_data_offset.
      return numberAt(header, Tfhd.Optional + (flags & TfhdFlag.BaseDataOffsetPresent ? BASE_DATA_OFFSET_BYTES : 0));
    }
    const defaults = boxesIn(extensions).find(
      ({ type, data }) => type === 'trex' && numberAt(data, Trex.TrackId) === trackId,
    );
    return defaults && numberAt(defaults.data, Trex.DefaultSampleDescriptionIndex);
  };
}

export async function openMp4(reader: Reader, context: Context): Promise<Contents> {
  const moov = await readMovie(reader, context);
  checkNesting(moov, context.maxNesting);
  const extensions = findBox(moov, 'mvex');
  const fragmentEntry = extensions && fragmentEntries(reader, extensions, context);
  const details = new Map<number, TrackDetails>();
  for (const { type, data } of boxesIn(moov)) {
    const track = type === 'trak' && readTrack(data, timescaleOf(moov), fragmentEntry, context);
    if (track) details.set(trackIdOf(data), track);
  }
  return new Demuxer(reader, [MP4, QTFF], context).contents('mp4', details);
}
