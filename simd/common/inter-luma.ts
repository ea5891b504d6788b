// This kernel predicts the luma of translational and GPM blocks (H.266 8.5.6).

import { Inter } from '../work/layouts.generated';
import { get } from '../work/record';
import { choosePlane, predictionOf, unit, VALUES_APART, valuesAddress } from './inter-state';
import { dropRepeat, extendUnit, loadUnit, refinementAddress, refineUnit } from './inter-unit';
import { interpolateLuma, Sink } from './interpolation';
import { hasDefaultWeights, mapLuma, storeUnit } from './weighting';

/** Predicts the loaded unit. */
export function predictLuma(): void {
  const values = valuesAddress();
  if (hasDefaultWeights() && unit.width >= 8) {
    if (unit.count === 2) interpolateLuma(predictionOf(1), Sink.Keep, values, false);
    interpolateLuma(predictionOf(0), unit.count === 2 ? Sink.Average : Sink.Single, values, false);
  } else {
    for (let i = 0; i < unit.count; i++) interpolateLuma(predictionOf(i), Sink.Keep, values + i * VALUES_APART, false);
    storeUnit();
  }
  mapLuma();
}

/** Predicts a unit, or a run that starts with it, and returns how many units that was. */
function predictRun(index: i32, end: i32): i32 {
  let count = 1;
  loadUnit(index);
  if (get(unit.block, Inter.Dmvr)) {
    refineUnit(load<i32>(refinementAddress(index)));
  } else {
    count = extendUnit(index, end);
    dropRepeat();
  }
  predictLuma();
  return count;
}

export function inter_luma(_plane: i32, first: i32, count: i32, _option: i32): void {
  choosePlane(0);
  for (let index = first; index < first + count; ) index += predictRun(index, first + count);
}
