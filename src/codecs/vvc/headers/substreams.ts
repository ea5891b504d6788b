// Lists a slice's substreams from its tiles and entry points (7.4.8): one for each tile, or with wavefronts for each
// row of CTUs in a tile.
import { type Substream, substreamSizes } from '../../common/substreams.js';
import type { Layout } from './layout.js';
import type { CodedSliceHeader } from './slice-header.js';

/** The slice has `length` bytes of data, and `escapes` says where emulation prevention bytes stood among them. */
export function listSubstreams(
  layout: Layout,
  { place, entryPoints }: CodedSliceHeader,
  escapes: number[],
  length: number,
): Substream[] {
  const sizes = substreamSizes(entryPoints, escapes, length);
  const substreams: Substream[] = [];
  for (const segment of place.segments) {
    const step = layout.sps.wavefronts ? 1 : segment.bottom - segment.top;
    for (let top = segment.top; top < segment.bottom; top += step) {
      const index = substreams.length;
      substreams.push({ index, segment, top, bottom: top + step, size: sizes[index] ?? -1 });
    }
  }
  return substreams;
}
