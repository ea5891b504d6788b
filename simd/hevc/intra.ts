// These kernels reconstruct the intra blocks of a plane: they predict each from its neighbours, and add its residual
// (H.265 8.4.4.2).

import {
  finishBlock,
  greySample,
  groupEnd,
  groupStart,
  IntraBuffer,
  largestSample,
  loadLines,
  loadSample,
  offsetOf,
  PITCH,
  rowBytes,
  smoothLines,
  storeSample,
  transposeStaged,
} from '../common/intra-block';
import { dcValue, fillPrediction, interpolateLinear, predictPlanar } from '../common/intra-modes';
import { clipSamples, splat16 } from '../common/lanes';
import { params } from '../work/block.generated';
import { HevcMode, Intra, IntraSide } from '../work/layouts.generated';
import { bits, get } from '../work/record';
import { HEVC_ANGLES, HEVC_INVERSE_ANGLES } from '../work/tables.generated';
import { picture, temporaries } from '../workspace';

/** `t` counts along the references from the corner: to the right if it is positive, and down if it is negative. @inline */
function isAvailable(t: i32, fields: i32, aboveSide: i32, leftSide: i32): bool {
  if (t === 0) return !bits(fields, Intra.NoCorner);
  const side = t > 0 ? aboveSide : leftSide;
  const i = abs(t) - 1;
  const run = i >> (bits(fields, Intra.LogWidth) - 2);
  return i < bits(side, IntraSide.Count) && !((bits(side, IntraSide.Gaps) >> run) & 1);
}

/** 8.4.4.2.2 in full: a sample that is not available takes the value of the last before it that is. */
function loadLinesWithGaps(plane: i32, corner: usize, fields: i32, aboveSide: i32, leftSide: i32): void {
  const step = 2 << plane;
  const stride = rowBytes(plane);
  const reach = 2 << bits(fields, Intra.LogWidth);
  let first = -reach;
  while (first <= reach && !isAvailable(first, fields, aboveSide, leftSide)) first++;
  let sample = greySample(plane);
  for (let t = -reach; t <= reach; t++) {
    const source = max(t, first);
    if (isAvailable(source, fields, aboveSide, leftSide))
      sample = loadSample(plane, corner + (source > 0 ? source * step : -source * stride));
    if (t <= 0) storeSample(plane, temporaries + IntraBuffer.Left - t * step, sample);
    if (t >= 0) storeSample(plane, temporaries + IntraBuffer.Above + t * step, sample);
  }
}

/** @inline */
function loadReferences(plane: i32, record: usize, fields: i32, origin: usize): void {
  const step = 2 << plane;
  const stride = rowBytes(plane);
  const corner = origin - stride - step;
  const above = get(record, Intra.Above);
  const left = get(record, Intra.Left);
  if (bits(above | left, IntraSide.Gaps)) {
    loadLinesWithGaps(plane, corner, fields, above, left);
    return;
  }
  let sample = greySample(plane);
  if (!bits(fields, Intra.NoCorner)) sample = loadSample(plane, corner);
  else if (left | above) sample = loadSample(plane, corner + (left ? stride : step));
  const size = 1 << bits(fields, Intra.LogWidth);
  loadLines(plane, corner, sample, above, left, size, size);
}

/** How far the middle of a line of 32×32 luma is from halfway between its ends, doubled. @inline */
function bendOf(line: usize): i32 {
  return abs(i32(load<u16>(line)) + i32(load<u16>(line, 128)) - 2 * i32(load<u16>(line, 64)));
}

/** Replaces the samples 0 to 63 with a straight line. A rounding Q15 product with t << 9 is (t · d + 32) >> 6. */
function straighten(line: usize): void {
  const corner = v128.load16_splat(line);
  const rise = i16x8.sub(v128.load16_splat(line, 128), corner);
  let weights = i16x8.shl(i16x8(0, 1, 2, 3, 4, 5, 6, 7), 9);
  for (let i = 0; i < 128; i += 16) {
    v128.store(line + i, i16x8.add(corner, i16x8.q15mulr_sat_s(rise, weights)));
    weights = i16x8.add(weights, i16x8.splat(8 << 9));
  }
}

/** 8.4.4.2.3: filters the references by [1 2 1], or replaces those of a flat 32×32 block with straight lines. @inline */
function smooth(plane: i32, fields: i32, size: i32): void {
  const above = temporaries + IntraBuffer.Above;
  const left = temporaries + IntraBuffer.Left;
  if (!plane && bits(fields, Intra.Bilinear) && max(bendOf(above), bendOf(left)) < 1 << (params.bitDepth - 5)) {
    straighten(above);
    straighten(left);
  } else smoothLines(plane, size, size);
}

/** 8.4.4.2.5: draws the first row and column of luma towards their references. */
function filterDcEdges(dc: v128, size: i32): void {
  const above = temporaries + IntraBuffer.Above + 2;
  const left = temporaries + IntraBuffer.Left + 2;
  const to = temporaries + IntraBuffer.Prediction;
  const value = i32(i16x8.extract_lane_u(dc, 0));
  const rest = splat16(3 * value + 2);
  for (let i = 0; i < 2 * size; i += 16) v128.store(to + i, i16x8.shr_u(i16x8.add(v128.load(above + i), rest), 2));
  store<u16>(to, (i32(load<u16>(left)) + 2 * value + i32(load<u16>(above)) + 2) >> 2);
  for (let y = 1; y < size; y++) {
    const sample = (i32(load<u16>(left + 2 * y)) + 3 * value + 2) >> 2;
    v128.store(to + y * PITCH, i16x8.replace_lane(dc, 0, i16(sample)));
  }
}

/** 8.4.4.2.6: gives the first sample of each row of a horizontal or vertical luma block the slope of the other side. */
function filterStraightEdge(main: usize, side: usize, to: usize, size: i32): void {
  const first = v128.load(main, 2);
  const corner = v128.load16_splat(side);
  const largest = largestSample(0);
  const firstLane = i16x8(-1, 0, 0, 0, 0, 0, 0, 0);
  for (let v = 0; v < size; v++) {
    const slope = i16x8.shr_s(i16x8.sub(v128.load16_splat(side + 2 * v, 2), corner), 1);
    v128.store(to + v * PITCH, clipSamples(i16x8.add(first, v128.and(slope, firstLane)), largest));
  }
}

/** 8.4.4.2.6. A mode that is nearer to horizontal is predicted as its mirror image, and transposed. @inline */
function predictAngular(plane: i32, fields: i32, mode: i32, size: i32): void {
  const step = 2 << plane;
  const vertical = mode >= HevcMode.Diagonal;
  const main = temporaries + select(IntraBuffer.Above, IntraBuffer.Left, vertical);
  const side = temporaries + select(IntraBuffer.Left, IntraBuffer.Above, vertical);
  const to = temporaries + select(IntraBuffer.Prediction, IntraBuffer.Staged, vertical);
  const angle = i32(load<i8>(HEVC_ANGLES + mode));
  const inverse = i32(load<i16>(HEVC_INVERSE_ANGLES + 2 * mode));
  for (let k = -1; k > (size * angle) >> 5; k--)
    storeSample(plane, main + k * step, loadSample(plane, side + ((k * inverse + 128) >> 8) * step));
  interpolateLinear(plane, main, to, size, size, angle, angle);
  if (!plane && bits(fields, Intra.EdgeFiltered)) filterStraightEdge(main, side, to, size);
  if (!vertical) transposeStaged(plane, size, size);
}

/** @inline */
function reconstruct(plane: i32, record: usize): void {
  const fields = load<i32>(record, 4);
  const offset = offsetOf(plane, record);
  const logSize = bits(fields, Intra.LogWidth);
  const size = 1 << logSize;
  const mode = bits(fields, Intra.Mode);
  if (mode === HevcMode.Pcm) fillPrediction(i16x8.splat(0), size << (1 + plane), size);
  else {
    loadReferences(plane, record, fields, picture(plane) + offset);
    if (bits(fields, Intra.Smoothed)) smooth(plane, fields, size);
    if (mode === HevcMode.Planar) predictPlanar(plane, logSize, logSize);
    else if (mode === HevcMode.Dc) {
      const dc = dcValue(plane, logSize, logSize, 1);
      fillPrediction(dc, size << (1 + plane), size);
      if (!plane && bits(fields, Intra.EdgeFiltered)) filterDcEdges(dc, size);
    } else predictAngular(plane, fields, mode, size);
  }
  finishBlock(plane, fields, offset, temporaries + IntraBuffer.Prediction, PITCH);
}

function lumaGroup(group: i32): void {
  for (let at = groupStart(group), end = groupEnd(group); at < end; at += 4 * Intra.Words) reconstruct(0, at);
}

function chromaGroup(group: i32): void {
  for (let at = groupStart(group), end = groupEnd(group); at < end; at += 4 * Intra.Words) reconstruct(1, at);
}

export function hevc_intra_luma(_plane: i32, first: i32, count: i32, _option: i32): void {
  for (let group = first; group < first + count; group++) lumaGroup(group);
}

export function hevc_intra_chroma(_plane: i32, first: i32, count: i32, _option: i32): void {
  for (let group = first; group < first + count; group++) chromaGroup(group);
}
