// Reads a Matroska block (RFC 9559, 10): its track, its time, and where the frames that are laced in it lie.

import type { ByteWindow } from '../byte-window.js';
import { type Context, checkHeld } from '../context.js';
import { numberAt } from '../mp4/boxes.js';
import { elementsIn, type Header, Id, integerOf, vintAt } from './elements.js';

/** After the track's number come a timestamp of 16 bits and a byte of flags. */
const FIELD_BYTES = 3;
const MAX_HEADER_BYTES = 8 + FIELD_BYTES;
const KEY_FLAG = 0x80;
const LACING_MASK = 0x06;

const enum Lacing {
  None = 0x00,
  Xiph = 0x02,
  FixedSize = 0x04,
  Ebml = 0x06,
}

/** Its times are in the segment's ticks. */
export interface Block {
  trackNumber: number;
  /** From its cluster's timestamp. */
  time: number;
  duration: number | undefined;
  key: boolean;
  /** Where each frame starts, and last where the block ends. */
  edges: number[];
}

/** The sizes of all frames but the last, and where the first starts. `data` starts with their number less one. */
function laceOf(data: Uint8Array, lacing: Lacing): { sizes: number[]; start: number } | undefined {
  const sizes: number[] = [];
  let at = 1;
  while (sizes.length < data[0]) {
    if (lacing === Lacing.FixedSize) sizes.push((data.length - 1) / (data[0] + 1));
    else if (lacing === Lacing.Xiph) {
      const from = at;
      while (data[at] === 255) at++;
      sizes.push(255 * (at - from) + data[at++]);
    } else {
      const vint = vintAt(data, at);
      if (!vint) return undefined;
      // After the first size come differences, each stored with half of its range added.
      const bias = 2 ** (7 * (vint.end - at) - 1) - 1;
      sizes.push(sizes.length ? sizes[sizes.length - 1] + vint.value - bias : vint.value);
      at = vint.end;
    }
  }
  return sizes.every((size) => Number.isInteger(size) && size >= 0) ? { sizes, start: at } : undefined;
}

/** Reads a SimpleBlock or a BlockGroup. Returns nothing if it is damaged. Only a wanted track's lace is undone. */
export async function readBlock(
  window: ByteWindow,
  element: Header,
  wanted: (trackNumber: number) => boolean,
  context: Context,
): Promise<Block | undefined> {
  const read = (start: number, end: number): Promise<Uint8Array> => {
    checkHeld(end - start, 'a block', context);
    return window.read(start, end - start);
  };
  let { content, end } = element;
  let duration: number | undefined;
  let predicts = false;
  if (element.id === Id.BlockGroup) {
    end = content;
    for (const child of elementsIn(await read(content, element.end))) {
      if (child.id === Id.Block) {
        content = element.content + child.content;
        end = content + child.data.length;
      } else if (child.id === Id.BlockDuration) duration = integerOf(child.data);
      else predicts ||= child.id === Id.ReferenceBlock;
    }
  }
  const header = await read(content, Math.min(end, content + MAX_HEADER_BYTES));
  const track = vintAt(header, 0);
  if (!track || track.end + FIELD_BYTES > header.length) return undefined;
  const time = (numberAt(header, track.end, 2) << 16) >> 16;
  const flags = header[track.end + 2];
  const key = element.id === Id.BlockGroup ? !predicts : (flags & KEY_FLAG) !== 0;
  const edges = [content + track.end + FIELD_BYTES];
  const lacing: Lacing = flags & LACING_MASK;
  if (lacing !== Lacing.None && wanted(track.value)) {
    const lace = laceOf(await read(edges[0], end), lacing);
    if (!lace) return undefined;
    edges[0] += lace.start;
    for (const size of lace.sizes) edges.push(edges[edges.length - 1] + size);
  }
  if (edges[edges.length - 1] > end) return undefined;
  return { trackNumber: track.value, time, duration, key, edges: [...edges, end] };
}
