// Puts the `Ctu` records of a picture in raster order, and gives each its slice and the neighbouring CTUs that loop
// filters may not read across a slice, tile or subpicture boundary.

import { Around, Ctu } from '../../../work/layouts/filter.js';
import type { Filters } from '../../../work/picture-work.js';
import { anyRecord, concatenate } from '../../../work/record.js';
import type { BuildJob, ParsedPart } from '../jobs.js';

/** A CTU's zone is its tile, slice and subpicture in one word, so that one XOR shows which boundaries lie between two. */
const enum Zone {
  SliceShift = 10,
  SubpictureShift = 20,
  Tile = (1 << SliceShift) - 1,
  Slice = Tile << SliceShift,
  Subpicture = Tile << SubpictureShift,
  /** The zone of the border round the picture, and of holes. */
  None = -1,
  /** A bit that only `None` has. */
  Missing = 1 << 30,
}

/** `sliceRecords` has the index of each slice's `Slice` record. A hole is a CTU that no parsed slice covers. */
export function buildCtus(job: BuildJob, sliceRecords: number[]): { ctus: Int32Array; holes: number[] } {
  const { widthInCtus: width, heightInCtus: height, subpictures, pps } = job.picture.layout;
  const ctus = new Int32Array(width * height * Ctu.Words);
  const zones = new Int32Array((width + 2) * (height + 2)).fill(Zone.None);
  const { filterAcrossSlices = true, filterAcrossTiles = true } = pps.partitioning ?? {};
  const barriers = Zone.Missing | (filterAcrossSlices ? 0 : Zone.Slice) | (filterAcrossTiles ? 0 : Zone.Tile);
  for (const [slice, { place }] of job.slices.entries()) {
    if (!job.parsed[slice].length) continue;
    const records = concatenate(job.parsed[slice].map((part) => part.ctus));
    let from = 0;
    for (const { left, top, right, bottom, tile } of place.segments) {
      const zone = (place.subpicture << Zone.SubpictureShift) | (slice << Zone.SliceShift) | tile;
      for (let y = top; y < bottom; y++) {
        const end = from + (right - left) * Ctu.Words;
        ctus.set(records.subarray(from, end), (y * width + left) * Ctu.Words);
        from = end;
        zones.fill(zone, (y + 1) * (width + 2) + left + 1, (y + 1) * (width + 2) + right + 1);
        for (let x = left; x < right; x++) ctus[(y * width + x) * Ctu.Words] = sliceRecords[slice];
      }
    }
  }
  const holes: number[] = [];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const own = zones[(y + 1) * (width + 2) + x + 1];
      if (own === Zone.None) {
        holes.push(y * width + x);
        ctus[(y * width + x) * Ctu.Words] = Around.All << Ctu.Closed;
        continue;
      }
      // sps_loop_filter_across_subpic_enabled_flag holds only for a subpicture's own samples, so an edge can be closed
      // from one side. Deblocking changes both sides, and therefore looks at both CTUs.
      const compared = barriers | (subpictures[own >> Zone.SubpictureShift].filterAcross ? 0 : Zone.Subpicture);
      let closed = 0;
      for (let dy = 0; dy < 3; dy++) {
        for (let dx = 0; dx < 3; dx++)
          if ((zones[(y + dy) * (width + 2) + x + dx] ^ own) & compared) closed |= 1 << (3 * dy + dx);
      }
      ctus[(y * width + x) * Ctu.Words] |= closed << Ctu.Closed;
    }
  }
  return { ctus, holes };
}

/** The filters that any slice or CTU of the picture uses. The others need no step. */
export function neededFilters(job: BuildJob, parts: ParsedPart[]): Filters {
  const anyCtu = (...fields: Ctu[]): boolean => parts.some(({ ctus }) => anyRecord(ctus, Ctu.Words, ...fields));
  return {
    unmap: job.slices.some(({ header }) => header.lmcs),
    lossless: false,
    deblock: job.slices.some(({ header }) => !header.deblocking.disabled),
    sao: [anyCtu(Ctu.SaoY), anyCtu(Ctu.SaoCb, Ctu.SaoCr)],
    alf: [anyCtu(Ctu.AlfY), anyCtu(Ctu.AlfCb, Ctu.AlfCr, Ctu.CrossCb, Ctu.CrossCr)],
  };
}
