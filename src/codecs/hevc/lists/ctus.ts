// Puts the `Ctu` records of a picture in raster order, and gives each its slice and the neighbouring CTUs that loop
// filters may not read across a slice or tile boundary.

import { invalid } from '../../../base/errors.js';
import { Around, Ctu } from '../../../work/layouts/filter.js';
import type { BuildJob } from '../jobs.js';

/** `sliceRecords` has the index of each slice's `Slice` record. A hole is a CTU that no parsed slice covers. */
export function buildCtus(job: BuildJob, sliceRecords: number[]): { ctus: Int32Array; holes: number[] } {
  const { widthInCtus: width, heightInCtus: height, pps } = job.picture.layout;
  const ctus = new Int32Array(width * height * Ctu.Words);
  // For each CTU its slice; −1 in a border round the picture, and in holes.
  const owners = new Int32Array((width + 2) * (height + 2)).fill(-1);
  for (const [slice, parts] of job.parsed.entries()) {
    for (const { ctus: parsed } of parts) {
      for (let from = 0; from < parsed.length; from += Ctu.Words) {
        const address = parsed[from];
        // This is (y + 1)·(width + 2) + x + 1, for an address of y·width + x.
        const owner = address + 2 * ((address / width) | 0) + width + 3;
        if (owners[owner] >= 0) invalid('two slices of a picture overlap');
        owners[owner] = slice;
        for (let i = 0; i < Ctu.Words; i++) ctus[address * Ctu.Words + i] = i ? parsed[from + i] : sliceRecords[slice];
      }
    }
  }

  const crosses = job.slices.map(({ header }) => header.filterAcrossSlices);
  const tileEdges = (bounds: number[], count: number, before: Around, after: Around): number[] =>
    Array.from({ length: count }, (_, i) =>
      pps.filterAcrossTiles ? 0 : (bounds.includes(i) ? before : 0) | (bounds.includes(i + 1) ? after : 0),
    );
  const byColumn = tileEdges(pps.columns, width, Around.LeftColumn, Around.RightColumn);
  const byRow = tileEdges(pps.rows, height, Around.TopRow, Around.BottomRow);
  const holes: number[] = [];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const own = owners[(y + 1) * (width + 2) + x + 1];
      if (own < 0) {
        holes.push(y * width + x);
        ctus[(y * width + x) * Ctu.Words] = Around.All << Ctu.Closed;
        continue;
      }
      let closed = byColumn[x] | byRow[y];
      for (let dy = 0; dy < 3; dy++) {
        for (let dx = 0; dx < 3; dx++) {
          const other = owners[(y + dy) * (width + 2) + x + dx];
          // Of two slices, the later one's slice_loop_filter_across_slices_enabled_flag decides about their boundary.
          if (other < 0 || (other !== own && !crosses[Math.max(own, other)])) closed |= 1 << (3 * dy + dx);
        }
      }
      ctus[(y * width + x) * Ctu.Words] |= closed << Ctu.Closed;
    }
  }
  return { ctus, holes };
}
