// Copies one component of a stored plane into an array without padding. This runs on the caller's thread for every frame
// that it reads, so it leaves each row to `set`, which is several times faster than a loop over samples.

import type { Crop } from '../work/picture-work.js';

export type Samples = Uint8Array | Uint16Array;

/** `cIdx` is 0 for luma, 1 for Cb and 2 for Cr. The area counts two values across for each Cb-Cr pair. */
export function copyComponent(from: Uint16Array, stride: number, area: Crop, cIdx: number, to: Samples): void {
  const width = cIdx ? area.width >> 1 : area.width;
  // `set` keeps the low bits of each element, so read as words a row of pairs gives the first of each. It converts slowly
  // from shared memory, so even luma goes through this row on its way to bytes.
  const row = new Uint16Array(area.width);
  const elements = cIdx ? new Uint32Array(row.buffer) : row;
  const converts = cIdx > 0 || to instanceof Uint8Array;
  for (let y = 0; y < area.height; y++) {
    const start = (area.top + y) * stride + area.left;
    const values = from.subarray(start, start + area.width);
    if (converts) row.set(values);
    if (cIdx === 2) row.copyWithin(0, 1);
    to.set(converts ? elements : values, y * width);
  }
}
