// Sorts a picture's `Residual` records by `ResidualClass`, so that each step of the residual kernel takes one run of
// them.

import { Residual } from './layouts/residual.js';
import { ResidualClass, SMALL_RESIDUAL } from './picture-work.js';
import { bits } from './record.js';

function classOf(residuals: Int32Array, at: number): ResidualClass {
  const shape = residuals[at + 1];
  const component = bits(shape, Residual.Component);
  if (component === 0 && bits(residuals[at], Residual.X) & 1) return ResidualClass.LumaOdd;
  const large = 1 << (bits(shape, Residual.LogWidth) + bits(shape, Residual.LogHeight)) > SMALL_RESIDUAL ? 1 : 0;
  if (component === 0) return ResidualClass.LumaSmall + large;
  const first = bits(residuals[at + 3], Residual.Early) ? ResidualClass.EarlyCbSmall : ResidualClass.CbSmall;
  const isCb = component === 1 || bits(shape, Residual.Joint) !== 0;
  return first + (isCb ? 0 : ResidualClass.CrSmall - ResidualClass.CbSmall) + large;
}

/** A counting sort. The sorted records point into the coefficients of all the parts, laid end to end. */
export function orderResiduals(parts: readonly { residuals: Int32Array; coefficients: Int32Array }[]): {
  residuals: Int32Array;
  starts: number[];
} {
  const next = new Int32Array(ResidualClass.Count + 1);
  for (const { residuals } of parts) {
    for (let at = 0; at < residuals.length; at += Residual.Words) next[classOf(residuals, at) + 1]++;
  }
  for (let i = 1; i < next.length; i++) next[i] += next[i - 1];
  const starts = Array.from(next);

  const sorted = new Int32Array(next[ResidualClass.Count] * Residual.Words);
  let offset = 0;
  for (const { residuals, coefficients } of parts) {
    for (let at = 0; at < residuals.length; at += Residual.Words) {
      const to = next[classOf(residuals, at)]++ * Residual.Words;
      sorted[to] = residuals[at];
      sorted[to + 1] = residuals[at + 1];
      sorted[to + 2] = residuals[at + 2] + offset; // Residual.FirstCoefficient
      sorted[to + 3] = residuals[at + 3];
    }
    offset += coefficients.length;
  }
  return { residuals: sorted, starts };
}
