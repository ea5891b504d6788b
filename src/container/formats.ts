// Tells a file's format from its first bytes, and opens it with that format's reader, which is loaded only then.

import { DecodeError } from '../base/errors.js';
import { concatenate } from '../bitstream/annex-b.js';
import { EBML_MAGIC } from '../bitstream/nal-reader.js';
import { openAnnexB } from './annex-b.js';
import type { Context } from './context.js';
import type { Contents } from './media.js';
import { holdsProgrammeStream, startsProgrammeStream } from './ps/packets.js';
import { chunksOf, type Reader } from './reader.js';
import { findPackets, SYNC_BYTES } from './ts/packets.js';

const PLAYLIST = /^(\xef\xbb\xbf)?\s*#EXTM3U/;

const OTHER_FORMATS: [RegExp, string][] = [
  [PLAYLIST, 'a playlist, in the place of a segment'],
  [/^RIFF....AVI /s, 'an AVI file'],
  [/^(RIFF....WAVE|ID3|fLaC)/s, 'an audio file, with no video'],
  [/^OggS/, 'an Ogg file'],
  [/^FLV/, 'an FLV file'],
  [/^YUV4MPEG2/, 'a Y4M file, which is decoded already'],
  [/^\s*<(!doctype html|html)/i, 'a web page'],
  [/^\s*(<\?xml[^>]*>\s*)?<MPD/, 'a DASH manifest'],
];

/**
 * Reads enough to tell the format. A byte stream or an MP4 file starts with two zeros and is known from twelve bytes,
 * so reading stops there, and a live stream's first picture is not held up.
 */
export async function readHead(reader: Reader): Promise<Uint8Array> {
  let head: Uint8Array = new Uint8Array(0);
  for await (const chunk of chunksOf(reader, 0, SYNC_BYTES)) {
    head = concatenate([head, chunk]);
    if (head.length >= 12 && head[0] === 0 && head[1] === 0) break;
  }
  return head;
}

function textOf(head: Uint8Array): string {
  return String.fromCharCode(...head.subarray(0, 256));
}

export function isPlaylist(head: Uint8Array): boolean {
  return PLAYLIST.test(textOf(head));
}

/** Opens a file that holds its media itself, or a segment of a playlist. `head` is what `readHead` gave. */
export async function openFile(reader: Reader, head: Uint8Array, context: Context): Promise<Contents> {
  const text = textOf(head);
  if (/^(ftyp|styp|moov|moof|mdat|wide|free|skip)/.test(text.slice(4)))
    return (await import('./mp4/index.js')).openMp4(reader, context);
  if (text.startsWith(EBML_MAGIC)) return (await import('./matroska/index.js')).openMatroska(reader, context);
  const grid = startsProgrammeStream(head) ? undefined : findPackets(head, 0);
  if (grid) return (await import('./ts/index.js')).openTransportStream(reader, grid, context);
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(text));
  if (other)
    throw new DecodeError(
      'unsupported',
      `the input is ${other[1]}; Shadec reads MP4, Matroska, MPEG-TS, HLS and Annex B`,
    );
  if (await holdsProgrammeStream(reader, head))
    return (await import('./ps/index.js')).openProgrammeStream(reader, context);
  return openAnnexB(reader, context);
}
