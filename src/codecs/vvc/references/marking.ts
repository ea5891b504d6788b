// Finds the stored picture that an entry of a reference picture list names (8.3.2), and marks the pictures that stay
// references (8.3.3).
import type { PictureBuffer, StoredPicture } from '../../common/picture-buffer.js';
import type { Layout } from '../headers/layout.js';
import type { RefPicListEntry } from '../headers/ref-pic-lists.js';

export type Stored<Handle> = StoredPicture<Handle, Layout>;
export type Buffer<Handle> = PictureBuffer<Handle, Layout>;

/** 8.3.2: the order count that a list entry names. Of a long-term entry without a cycle, only the low bits. */
export function orderOfEntry(
  entry: Exclude<RefPicListEntry, { kind: 'inter-layer' }>,
  order: number,
  lsbBits: number,
): number {
  if (entry.kind === 'short-term') return order + entry.delta;
  return entry.msbCycle === undefined ? entry.lsb : ((order >> lsbBits) - entry.msbCycle) * 2 ** lsbBits + entry.lsb;
}

export function findEntry<Handle>(
  buffer: Buffer<Handle>,
  entry: RefPicListEntry,
  order: number,
  lsbBits: number,
): Stored<Handle> | undefined {
  if (entry.kind === 'inter-layer') return undefined;
  const wanted = orderOfEntry(entry, order, lsbBits);
  const mask = entry.kind === 'long-term' && entry.msbCycle === undefined ? (1 << lsbBits) - 1 : -1;
  return buffer.pictures.find((picture) => picture.marking !== 'unused' && (picture.order & mask) === wanted);
}

/** 8.3.3: returns the pictures that the lists name. One that a long-term entry names becomes long-term. */
export function markReferences<Handle>(
  buffer: Buffer<Handle>,
  lists: RefPicListEntry[][],
  order: number,
  lsbBits: number,
): Set<Stored<Handle>> {
  const named = new Set<Stored<Handle>>();
  for (const entry of lists.flat()) {
    const picture = findEntry(buffer, entry, order, lsbBits);
    if (!picture) continue;
    named.add(picture);
    if (entry.kind === 'long-term') picture.marking = 'long-term';
  }
  return named;
}
