// Keeps a back end's table of ALF filters up to date. The table outlives pictures, and a picture's work names only the
// banks, one for each parameter set, that it needs.

import { AlfTable, AlfTap } from './layouts/filter.js';
import type { AlfBank } from './picture-work.js';
import { place } from './record.js';
import { ALF_CLASS_TO_FILTER, ALF_FIXED_COEFFICIENTS } from './tables/alf.js';

export const ALF_TABLE_WORDS = (AlfTable.FirstBank + AlfTable.Banks * AlfTable.BankSize) * AlfTable.Taps;

/** The whole `AlfTable` before any parameter set arrives: the fixed filter sets, which never clip, and empty banks. */
export function initialAlfTaps(): Int32Array {
  const taps = new Int32Array(ALF_TABLE_WORDS);
  for (let filter = 0; filter < AlfTable.FirstBank; filter++) {
    const first = ALF_CLASS_TO_FILTER[filter] * AlfTable.Taps;
    for (let tap = 0; tap < AlfTable.Taps; tap++) {
      taps[filter * AlfTable.Taps + tap] =
        place(ALF_FIXED_COEFFICIENTS[first + tap], AlfTap.Coefficient) | (1 << AlfTap.Linear);
    }
  }
  return taps;
}

/** Remembers which version of each bank a back end's copy of the table holds, so that only changes are written. */
export class LoadedBanks {
  private readonly versions = new Map<number, string>();

  /** Calls `write` for each bank that has changed, with the word of the table at which it starts. Returns how many. */
  update(banks: AlfBank[], write: (taps: Int32Array, at: number) => void): number {
    let written = 0;
    for (const { id, version, taps } of banks) {
      if (this.versions.get(id) === version) continue;
      write(taps, (AlfTable.FirstBank + id * AlfTable.BankSize) * AlfTable.Taps);
      this.versions.set(id, version);
      written++;
    }
    return written;
  }
}
