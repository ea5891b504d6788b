// Tabulates the thresholds β and tC of VVC's deblocking for a slice (H.266 8.8.3.6.2).

import { clamp } from '../arithmetic';
import { HIGHEST_QP, LOWEST_QP, setThresholds } from '../common/deblock-edges';
import { DEBLOCK_BETA, DEBLOCK_TC } from '../work/tables.generated';

export function tabulateVvc(component: i32, betaOffsetDiv2: i32, tcOffsetDiv2: i32, bitDepth: i32): void {
  for (let qp = LOWEST_QP; qp <= HIGHEST_QP; qp++) {
    const beta = i32(load<i16>(DEBLOCK_BETA + 2 * clamp(qp + 2 * betaOffsetDiv2, 0, 63))) << (bitDepth - 8);
    const q = qp + 2 * tcOffsetDiv2;
    setThresholds(component, qp, beta, tcOf(q, bitDepth), tcOf(q + 2, bitDepth));
  }
}

/** @inline */
function tcOf(q: i32, bitDepth: i32): i32 {
  return ((i32(load<i16>(DEBLOCK_TC + 2 * clamp(q, 0, 65))) << bitDepth) + 512) >> 10;
}
