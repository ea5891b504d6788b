import { Ctu } from '../../../work/layouts/filter.js';
import type { Filters } from '../../../work/picture-work.js';
import { anyRecord, concatenate } from '../../../work/record.js';
import type { BuildJob } from '../jobs.js';

/** The `Ctu` records in raster order, each with its slice and the neighbours that loop filters may not cross to. */
export function buildCtus(job: BuildJob, sliceRecords: number[]): { ctus: Int32Array; holes: number[] } {
  const { widthInCtus: width, heightInCtus: height, subpictures, pps } = job.picture.layout;
  const ctus = new Int32Array(width * height * Ctu.Words);
  // For each CTU its subpicture, slice and tile, ten bits each; −1 in a border round the picture, and in holes.
  const zones = new Int32Array((width + 2) * (height + 2)).fill(-1);
  const { filterAcrossSlices = true, filterAcrossTiles = true } = pps.partitioning ?? {};
  const barriers = (1 << 30) | (filterAcrossSlices ? 0 : 1023 << 10) | (filterAcrossTiles ? 0 : 1023);
  for (const [slice, { header }] of job.slices.entries()) {
    if (!job.parsed[slice].length) continue;
    const records = concatenate(job.parsed[slice].map((part) => part.ctus));
    let from = 0;
    for (const { left, top, right, bottom, tile } of header.segments) {
      const zone = (header.subpicture << 20) | (slice << 10) | tile;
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
      if (own < 0) {
        holes.push(y * width + x);
        ctus[(y * width + x) * Ctu.Words] = 511 << Ctu.Closed;
        continue;
      }
      // A subpicture decides only for its own samples. Deblocking, which changes both sides, asks both CTUs.
      const compared = barriers | (subpictures[own >> 20].filterAcross ? 0 : 1023 << 20);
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

export function neededFilters(job: BuildJob, ctus: Int32Array): Filters {
  const anyCtu = (...fields: Ctu[]): boolean => anyRecord(ctus, Ctu.Words, ...fields);
  return {
    unmap: job.slices.some(({ header }) => header.lmcs),
    lossless: false,
    deblock: job.slices.some(({ header }) => !header.deblocking.disabled),
    sao: [anyCtu(Ctu.SaoY), anyCtu(Ctu.SaoCb, Ctu.SaoCr)],
    alf: [anyCtu(Ctu.AlfY), anyCtu(Ctu.AlfCb, Ctu.AlfCr, Ctu.CrossCb, Ctu.CrossCr)],
  };
}
