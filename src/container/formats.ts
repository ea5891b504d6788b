// Tells a file's format from its first bytes, and opens it with that format's reader, which is loaded only then.

import { DecodeError } from '../base/errors.js';
import { concatenate } from '../bitstream/annex-b.js';
import { EBML_MAGIC } from '../bitstream/nal-reader.js';
import { emptyInput, refuseOtherFormats, textOf } from '../bitstream/other-formats.js';
import { openAnnexB } from './annex-b.js';
import type { AnyContents } from './any-media.js';
import type { Context } from './context.js';
import { holdsProgrammeStream, startsProgrammeStream } from './ps/packs.js';
import { chunksOf, type Reader } from './reader.js';
import { findLatePackets, findPackets, SYNC_BYTES } from './ts/grid.js';

const PLAYLIST = /^(\xef\xbb\xbf)?\s*#EXTM3U/;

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

export function isPlaylist(head: Uint8Array): boolean {
  return PLAYLIST.test(textOf(head));
}

/** Opens a file that holds its media itself, or a segment of a playlist. `head` is what `readHead` gave. */
export async function openFile(reader: Reader, head: Uint8Array, context: Context): Promise<AnyContents> {
  const text = textOf(head);
  if (/^(ftyp|styp|moov|moof|mdat|wide|free|skip)/.test(text.slice(4)))
    return (await import('./mp4/index.js')).openMp4(reader, context);
  if (text.startsWith(EBML_MAGIC)) return (await import('./matroska/index.js')).openMatroska(reader, context);
  const grid = startsProgrammeStream(head) ? undefined : findPackets(head, 0);
  if (grid) return (await import('./ts/index.js')).openTransportStream(reader, grid, context);
  if (PLAYLIST.test(text)) throw new DecodeError('unsupported', 'the input is a playlist, in the place of a segment');
  if (!head.length) throw emptyInput();
  refuseOtherFormats(head);
  if (await holdsProgrammeStream(reader, head))
    return (await import('./ps/index.js')).openProgrammeStream(reader, context);
  const late = await findLatePackets(reader, head);
  if (late) return (await import('./ts/index.js')).openTransportStream(reader, late, context);
  return openAnnexB(reader, context);
}
