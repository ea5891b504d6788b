// Decoder-side motion vector refinement moves a unit's two vectors in opposite directions until their predictions match
// best (H.266 8.5.3).

import {
  choosePlane,
  format,
  Prediction,
  pairsAddress,
  predictionOf,
  unit,
  valuesAddress,
} from '../common/inter-state';
import { loadUnit, refinementAddress } from '../common/inter-unit';
import { splat16 } from '../common/lanes';
import { fetch, fetchedStride } from '../common/reference-fetch';
import { Refinement } from '../work/layouts.generated';
import { place } from '../work/record';

/** The bytes of a row of a search area, which is a unit and two samples all round it, and those of the whole area. */
const ROW = 48;
const AREA = 20 * ROW;
/** The search tries five offsets each way, and the unrefined vector is in the middle of their costs. */
const SIDE = 5;
const CENTRE = 12;

/** sadList, by 5·(dy + 2) + dx + 2. @inline */
function costAddress(index: i32): usize {
  return pairsAddress() + 4 * index;
}

/** Up to 10 bits the shift is 4. Above that a sum may be 65520, so it is rounded after most of its shift. @inline */
function bilinear(deep: bool, first: v128, second: v128, w0: v128, w1: v128, shift: i32): v128 {
  const sum = i16x8.add(i16x8.mul(first, w0), i16x8.mul(second, w1));
  if (deep) return i16x8.avgr_u(i16x8.shr_u(sum, shift - 1), i16x8.splat(0));
  return i16x8.shr_u(i16x8.add(sum, i16x8.splat(8)), 4);
}

/**
 * 8.5.3.2.2: bilinear interpolation to 10 bits. The first pass that has a fraction rounds to them. With `centreOnly`, it
 * gives just what `centreCost` reads.
 * @inline
 */
function interpolateAt(deep: bool, centreOnly: bool, prediction: Prediction, source: usize, area: usize): void {
  const stride = fetchedStride;
  const phaseX = prediction.mvX & 15;
  const phaseY = prediction.mvY & 15;
  const shiftX = phaseX ? format.bitDepth - 6 : 4;
  const shiftY = phaseX ? 4 : format.bitDepth - 6;
  // Scaling the first weights brings shallower samples to 10 bits.
  const gain = deep ? 0 : 10 - format.bitDepth;
  const x0 = splat16((16 - phaseX) << gain);
  const x1 = splat16(phaseX << gain);
  const y0 = splat16(16 - phaseY);
  const y1 = splat16(phaseY);
  const height = unit.height;
  const bytes: i32 = 2 * unit.width;
  if (centreOnly) {
    // A row that has no weight is not worth a cache miss.
    const below = phaseY ? stride : 0;
    let x = 4;
    do {
      let from = source + 2 * stride + x;
      let to = area + 2 * ROW + x;
      const end = to + height * ROW;
      do {
        const upper = bilinear(deep, v128.load(from), v128.load(from, 2), x0, x1, shiftX);
        const lower = bilinear(deep, v128.load(from + below), v128.load(from + below, 2), x0, x1, shiftX);
        v128.store(to, bilinear(deep, upper, lower, y0, y1, shiftY));
        from += 2 * stride;
        to += 2 * ROW;
      } while (to < end);
      x += 16;
    } while (x < bytes);
    return;
  }
  let x = 0;
  do {
    let from = source + x;
    let to = area + x;
    const end = to + (height + 4) * ROW;
    let above = bilinear(deep, v128.load(from), v128.load(from, 2), x0, x1, shiftX);
    do {
      from += stride;
      const row = bilinear(deep, v128.load(from), v128.load(from, 2), x0, x1, shiftX);
      v128.store(to, bilinear(deep, above, row, y0, y1, shiftY));
      above = row;
      to += ROW;
    } while (to < end);
    x += 16;
  } while (x < bytes + 8);
}

function interpolate(prediction: Prediction, centreOnly: bool, area: usize): void {
  const x = unit.x + (prediction.mvX >> 4) - 2;
  const source = fetch(prediction, x, unit.y + (prediction.mvY >> 4) - 2, unit.width + 5, unit.height + 5);
  if (format.bitDepth > 10) interpolateAt(true, centreOnly, prediction, source, area);
  else interpolateAt(false, centreOnly, prediction, source, area);
}

/** A lane adds up at most 16 distances of at most 1024. @inline */
function addDistance(sum: v128, a: v128, b: v128): v128 {
  return i16x8.add(sum, i16x8.abs(i16x8.sub(a, b)));
}

/** Adds neighbouring 32-bit lanes: those of `a`, and then those of `b`. @inline */
function addNeighbours(a: v128, b: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(a, b, 0, 2, 4, 6), v128.shuffle<i32>(a, b, 1, 3, 5, 7));
}

/** @inline */
function widen(sums: v128): v128 {
  return i32x4.dot_i16x8_s(sums, i16x8.splat(1));
}

/** @inline */
function total(sums: v128): i32 {
  const pairs = addNeighbours(widen(sums), widen(sums));
  return i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1);
}

/** 8.5.3.3: the cost of the unrefined vectors. A cost is the sum of absolute differences over every other row. */
function centreCost(): i32 {
  let sum = i16x8.splat(0);
  for (let x = 0; x < 2 * unit.width; x += 16) {
    for (let at = valuesAddress() + 2 * ROW + 4 + x, end = at + unit.height * ROW; at < end; at += 2 * ROW) {
      sum = addDistance(sum, v128.load(at), v128.load(at, AREA));
    }
  }
  return total(sum);
}

/** 8.5.3.3, for the five offsets of one `dy`. */
function rowOfCosts(dy: i32): void {
  let sum0 = i16x8.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  let sum4 = sum0;
  for (let x = 0; x < 2 * unit.width; x += 16) {
    let a = valuesAddress() + (2 + dy) * ROW + x;
    let b = valuesAddress() + AREA + (2 - dy) * ROW + x;
    const end = a + unit.height * ROW;
    do {
      sum0 = addDistance(sum0, v128.load(a), v128.load(b, 8));
      sum1 = addDistance(sum1, v128.load(a, 2), v128.load(b, 6));
      sum2 = addDistance(sum2, v128.load(a, 4), v128.load(b, 4));
      sum3 = addDistance(sum3, v128.load(a, 6), v128.load(b, 2));
      sum4 = addDistance(sum4, v128.load(a, 8), v128.load(b));
      a += 2 * ROW;
      b += 2 * ROW;
    } while (a < end);
  }
  const to = costAddress(CENTRE + SIDE * dy - 2);
  v128.store(to, addNeighbours(addNeighbours(widen(sum0), widen(sum1)), addNeighbours(widen(sum2), widen(sum3))));
  store<i32>(to, total(sum4), 16);
}

/** @inline */
function costOf(index: i32): i32 {
  return load<i32>(costAddress(index));
}

/** 8.5.3.5: the minimum of the parabola through three costs, in 1/16 sample. @inline */
function fraction(best: i32, step: i32): i32 {
  const curvature = costOf(best - step) + costOf(best + step) - 2 * costOf(best);
  return curvature ? (8 * (costOf(best - step) - costOf(best + step))) / curvature : 0;
}

/** 8.5.3.1: finds the offset with the least cost, and returns it as a `Refinement`. */
function search(index: i32): i32 {
  loadUnit(index);
  // Most searches end at the centre, so the rest of the areas is interpolated only when it is needed.
  for (let i = 0; i < 2; i++) interpolate(predictionOf(i), true, valuesAddress() + i * AREA);
  const area = unit.width * unit.height;
  const unmoved = centreCost();
  // The unrefined vector's cost is cut by a quarter, so that it wins near ties.
  const favoured = unmoved - (unmoved >> 2);
  if (favoured < area) return place(1, Refinement.SkipBdof);
  for (let i = 0; i < 2; i++) interpolate(predictionOf(i), false, valuesAddress() + i * AREA);
  for (let dy = -2; dy <= 2; dy++) rowOfCosts(dy);
  store<i32>(costAddress(CENTRE), favoured);
  // Five bits below each cost settle ties: the centre wins, and then the first in raster order.
  let least = favoured << 5;
  for (let i = 0; i < SIDE * SIDE; i++) least = min(least, (costOf(i) << 5) + i + 1);
  const best = least & 31 ? (least & 31) - 1 : CENTRE;
  let x = 16 * ((best % SIDE) - 2);
  let y = 16 * (best / SIDE - 2);
  if (abs(x) < 32 && abs(y) < 32) {
    x += fraction(best, 1);
    y += fraction(best, SIDE);
  }
  return place(x, Refinement.X) | place(y, Refinement.Y) | place(i32(least >> 5 < 2 * area), Refinement.SkipBdof);
}

export function dmvr(_plane: i32, first: i32, count: i32, _option: i32): void {
  choosePlane(0);
  for (let index = first; index < first + count; index++) store<i32>(refinementAddress(index), search(index));
}
