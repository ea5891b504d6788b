// Lists a slice's substreams from the addresses and entry points of its segments (7.4.7.1). An HEVC header does not say
// where a slice ends, so the list grows with each segment.
import { invalid } from '../../../base/errors.js';
import { substreamSizes } from '../../common/substreams.js';
import type { Substream } from '../jobs.js';
import { type Layout, tileAt } from './layout.js';
import type { SegmentHeader } from './slice-header.js';

/**
 * Returns the `earlier` substreams, extended by a segment that has `length` bytes of data. A dependent segment that
 * starts within a tile or a wavefront row continues that substream.
 */
export function extendSubstreams(
  layout: Layout,
  earlier: Substream[],
  header: SegmentHeader,
  escapes: number[],
  length: number,
): Substream[] {
  const { widthInCtus, heightInCtus, pps } = layout;
  const substreams = [...earlier];
  const sizes = substreamSizes(
    header.entryPoints.slice(0, usableEntryPoints(header, escapes, length)),
    escapes,
    length,
  );
  sizes.push(length - sizes.reduce((sum, size) => sum + size, 0));
  let column = header.address % widthInCtus;
  let row = Math.floor(header.address / widthInCtus);
  for (const [i, size] of sizes.entries()) {
    if (row >= heightInCtus) invalid(`entry point ${i - 1} lies past the picture's last CTU`);
    const tile = tileAt(layout, column, row);
    const piece = { column, row, size, endsSegment: i === sizes.length - 1 };
    const bottom = pps.wavefronts ? row + 1 : tile.bottom;
    const last = substreams.at(-1);
    const segment = last?.segment.tile === tile.tile ? last.segment : { ...tile, top: row, start: column };
    if (last?.segment === segment && last.bottom === bottom) {
      substreams[last.index] = { ...last, size: last.size + size, pieces: [...last.pieces, piece] };
    } else {
      if (last) checkFollows(layout, last, column, row);
      substreams.push({ index: substreams.length, segment, top: row, bottom, size, pieces: [piece] });
    }
    [column, row] = startAfter(layout, substreams[substreams.length - 1]);
  }
  return substreams;
}

/** The column and row at which the next substream starts. */
function startAfter({ widthInCtus, pps }: Layout, { segment, bottom }: Substream): [number, number] {
  if (bottom < segment.bottom) return [segment.left, bottom];
  return segment.right < widthInCtus ? [segment.right, pps.rows[pps.rows.indexOf(bottom) - 1]] : [0, bottom];
}

function checkFollows(layout: Layout, last: Substream, column: number, row: number): void {
  const [nextColumn, nextRow] = startAfter(layout, last);
  if (column !== nextColumn || row !== nextRow) invalid('a dependent slice segment does not follow the one before it');
}

/**
 * How many entry points lie within the segment's data. Some encoders give a segment those of the whole picture, which
 * shows in one that points just past its end.
 */
export function usableEntryPoints({ entryPoints }: SegmentHeader, escapes: number[], length: number): number {
  let end = 0;
  for (const [index, size] of entryPoints.entries()) {
    end += size;
    if (end === length + escapes.length) return index;
  }
  return entryPoints.length;
}
