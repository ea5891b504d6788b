// This kernel predicts the chroma of every inter block that has no resampled reference (H.266 8.5.6).

import { roundMv } from '../arithmetic';
import { Inter, InterKind } from '../work/layouts.generated';
import { get } from '../work/record';
import { affineOf, deriveSubblockVectors, VECTOR_BYTES, VECTOR_ROW } from './affine-vectors';
import {
  choosePlane,
  format,
  PITCH,
  predictionOf,
  unit,
  VALUES_APART,
  valuesAcross,
  valuesAddress,
  vectorsAddress,
} from './inter-state';
import { dropRepeat, extendUnit, loadUnit, refinementAddress, refineUnit } from './inter-unit';
import { interpolateChroma, Sink } from './interpolation';
import { hasDefaultWeights, storeUnit } from './weighting';

function translate(index: i32, sink: Sink, values: usize): void {
  const prediction = predictionOf(index);
  const x = unit.x >> format.shiftX;
  const y = unit.y >> format.shiftY;
  const width = unit.width >> format.shiftX;
  interpolateChroma(
    prediction,
    prediction.mvX,
    prediction.mvY,
    x,
    y,
    width,
    unit.height >> format.shiftY,
    sink,
    values,
  );
}

/** 8.5.5.9: a 4×4 sub-block takes the mean vector of the first and the last luma sub-block that it covers. */
function predictAffine(index: i32, values: usize): void {
  const prediction = predictionOf(index);
  const shiftX = format.shiftX;
  const shiftY = format.shiftY;
  deriveSubblockVectors(prediction, affineOf(index));
  for (let y = 0; y < unit.height >> shiftY; y += 4) {
    for (let x = 0; x < unit.width >> shiftX; x += 4) {
      const first = vectorsAddress() + ((y >> 2) << shiftY) * VECTOR_ROW + ((x >> 2) << shiftX) * VECTOR_BYTES;
      const last = first + shiftY * VECTOR_ROW + shiftX * VECTOR_BYTES;
      const mvX = roundMv(load<i32>(first) + load<i32>(last), 1);
      const mvY = roundMv(load<i32>(first, 4) + load<i32>(last, 4), 1);
      const to = values + y * PITCH + 4 * x;
      interpolateChroma(prediction, mvX, mvY, (unit.x >> shiftX) + x, (unit.y >> shiftY) + y, 4, 4, Sink.Keep, to);
    }
  }
}

/** Predicts a unit, or a run that starts with it, and returns how many units that was. */
function predictRun(index: i32, end: i32): i32 {
  const values = valuesAddress();
  let count = 1;
  loadUnit(index);
  if (get(unit.block, Inter.Kind) === InterKind.Affine) {
    for (let i = 0; i < unit.count; i++) predictAffine(i, values + i * VALUES_APART);
    storeUnit();
    return 1;
  }
  if (get(unit.block, Inter.Dmvr)) {
    refineUnit(load<i32>(refinementAddress(index)));
  } else {
    count = extendUnit(index, end);
    dropRepeat();
  }
  if (hasDefaultWeights() && valuesAcross() >= 8) {
    if (unit.count === 2) translate(1, Sink.Keep, values);
    translate(0, unit.count === 2 ? Sink.Average : Sink.Single, values);
  } else {
    for (let i = 0; i < unit.count; i++) translate(i, Sink.Keep, values + i * VALUES_APART);
    storeUnit();
  }
  return count;
}

export function inter_chroma(_plane: i32, first: i32, count: i32, _option: i32): void {
  choosePlane(1);
  for (let index = first; index < first + count; ) index += predictRun(index, first + count);
}
