// All intra modes of both codecs share these: their temporaries, the loading of references, and the addition of a block's
// residual to its prediction.
//
// Chroma is predicted as it is stored, in Cb-Cr pairs, so a sample has `2 << plane` bytes and most code serves both
// planes. A prediction is made among the temporaries, where it may write whole vectors past the block's edge.

import { lists } from '../work/block.generated';
import { Intra, IntraGroup } from '../work/layouts.generated';
import { bits, get, recordAt } from '../work/record';
import { picture, planeDepth, planeStride, scratch, temporaries } from '../workspace';
import { clipSamples, splat16, transposePairs, transposeSamples, zipLow } from './lanes';

/** The distance in bytes between the rows of a prediction. It is no power of two, so that rows share no cache set. */
export const PITCH = 272;

/** Negative angles project up to 64 samples before a line's corner, and the widest angle reads 1,152 after it. */
const LINE = 4 * (64 + 1152);

/** Offsets from the instance's temporaries. */
export const enum IntraBuffer {
  /** The corner sample of the reference row, and that of the reference column. */
  Above = 4 * 64,
  Left = Above + LINE,
  Prediction = 2 * LINE,
  /** A prediction that is still to be transposed, or to be interleaved with the other component's. */
  Staged = Prediction + 64 * PITCH,
  /** What only one mode needs. */
  Own = Staged + 64 * PITCH,
}

/** The distance in bytes between the rows of a plane. @inline */
export function rowBytes(plane: i32): i32 {
  return 2 * planeStride(plane);
}

/** @inline */
export function largestSample(plane: i32): v128 {
  return splat16((1 << planeDepth(plane)) - 1);
}

/** The value of a reference that nothing can stand in for, in both halves of a word. @inline */
export function greySample(plane: i32): i32 {
  return 0x10001 << (planeDepth(plane) - 1);
}

/** @inline */
export function loadSample(plane: i32, at: usize): i32 {
  return plane ? load<i32>(at) : i32(load<u16>(at));
}

/** @inline */
export function storeSample(plane: i32, at: usize, sample: i32): void {
  if (plane) store<i32>(at, sample);
  else store<u16>(at, sample);
}

/** @inline */
export function splatSample(plane: i32, at: usize): v128 {
  return plane ? v128.load32_splat(at) : v128.load16_splat(at);
}

/** Gives each 16-bit lane the value of its sample: for chroma, the first four values twice each. @inline */
export function bySample(plane: i32, values: v128): v128 {
  return plane ? zipLow(values, values) : values;
}

/** Repeats the sample `last` of a line as far as sample `end`, and at least once. @inline */
export function extendLine(plane: i32, line: usize, last: i32, end: i32): void {
  let at = line + (last << (1 + plane));
  const repeated = splatSample(plane, at);
  const stop = line + (end << (1 + plane));
  do {
    v128.store(at + (2 << plane), repeated);
    at += 16;
  } while (at < stop);
}

/**
 * Fills both lines from the picture, in which `corner` is the address of their first sample. That takes the value
 * `cornerSample`. Each line repeats its last sample to three beyond twice the block's side.
 * @inline
 */
export function loadLines(
  plane: i32,
  corner: usize,
  cornerSample: i32,
  aboveCount: i32,
  leftCount: i32,
  width: i32,
  height: i32,
): void {
  const step = 2 << plane;
  const stride = rowBytes(plane);
  const above = temporaries + IntraBuffer.Above;
  const left = temporaries + IntraBuffer.Left;
  storeSample(plane, above, cornerSample);
  storeSample(plane, left, cornerSample);
  for (let i = step; i <= aboveCount * step; i += 16) v128.store(above + i, v128.load(corner + i));
  for (let to = left, end = left + leftCount * step, from = corner + stride; to < end; to += step, from += stride)
    storeSample(plane, to + step, loadSample(plane, from));
  extendLine(plane, above, aboveCount, 2 * width + 3);
  extendLine(plane, left, leftCount, 2 * height + 3);
}

/** The rounded mean of a sample and the halved sum of its neighbours is the filter [1 2 1]. @inline */
function smoothLine(plane: i32, line: usize, size: i32): void {
  const step = 2 << plane;
  const end = line + 2 * size * step;
  const last = loadSample(plane, end);
  let before = v128.load(line);
  do {
    const centre = v128.load(line + step);
    const sides = i16x8.add(before, v128.load(line + 2 * step));
    before = v128.load(line, 16);
    v128.store(line + step, i16x8.avgr_u(i16x8.shr_u(sides, 1), centre));
    line += 16;
  } while (line < end);
  storeSample(plane, end, last);
}

/** H.266 8.4.5.2.10 and H.265 8.4.4.2.3: filters the references by [1 2 1]. Neither side is shorter than 4. @inline */
export function smoothLines(plane: i32, width: i32, height: i32): void {
  const above = temporaries + IntraBuffer.Above;
  const left = temporaries + IntraBuffer.Left;
  const step = 2 << plane;
  // Neither half of a pair carries into the other.
  const sum = loadSample(plane, left + step) + 2 * loadSample(plane, above) + loadSample(plane, above + step) + 0x20002;
  const corner = (sum >> 2) & 0x3fff3fff;
  smoothLine(plane, above, width);
  smoothLine(plane, left, height);
  storeSample(plane, above, corner);
  storeSample(plane, left, corner);
}

/** Transposes `IntraBuffer.Staged` into `IntraBuffer.Prediction`, which gets `height` rows of `width` samples. @inline */
export function transposeStaged(plane: i32, width: i32, height: i32): void {
  const from = temporaries + IntraBuffer.Staged;
  const to = temporaries + IntraBuffer.Prediction;
  let y = 0;
  do {
    let x = 0;
    do {
      if (plane) transposePairs(from + x * PITCH + 4 * y, to + y * PITCH + 4 * x, PITCH);
      else transposeSamples(from + x * PITCH + 2 * y, to + y * PITCH + 2 * x, PITCH);
      x += 8 >> plane;
    } while (x < width);
    y += 4;
  } while (y < height);
}

/** The distance in bytes from the start of a plane to the block of an `Intra` record. @inline */
export function offsetOf(plane: i32, record: usize): i32 {
  return get(record, Intra.Y) * rowBytes(plane) + (get(record, Intra.X) << (1 + plane));
}

/**
 * 8.7.5.1: stores a prediction, whose rows lie `pitch` bytes apart, with the residual that waits in the scratch plane.
 * A row has at least 8 bytes. A saturated sum is clipped to the same sample as the exact one.
 */
export function finishBlock(plane: i32, fields: i32, offset: i32, from: usize, pitch: i32): void {
  const stride = rowBytes(plane);
  const bytes = 2 << (plane + bits(fields, Intra.LogWidth));
  const coded = bits(fields, Intra.Coded);
  const max = largestSample(plane);
  const codedHalves = i32x4.splat(plane ? (coded & 1) * 0xffff - ((coded & 2) << 15) : -1);
  const toResidual = scratch(plane) - picture(plane);
  let to = picture(plane) + offset;
  const end = to + (stride << bits(fields, Intra.LogHeight));
  if (bytes === 8) {
    do {
      let samples = v128.load64_zero(from);
      if (coded) samples = withResidual(samples, v128.load64_zero(to + toResidual), codedHalves, max);
      v128.store64_lane(to, samples, 0);
      from += pitch;
      to += stride;
    } while (to < end);
  } else if (coded) {
    do {
      let i = 0;
      do {
        v128.store(to + i, withResidual(v128.load(from + i), v128.load(to + toResidual + i), codedHalves, max));
        i += 16;
      } while (i < bytes);
      from += pitch;
      to += stride;
    } while (to < end);
  } else {
    do {
      let i = 0;
      do {
        v128.store(to + i, v128.load(from + i));
        i += 16;
      } while (i < bytes);
      from += pitch;
      to += stride;
    } while (to < end);
  }
}

/** @inline */
function withResidual(samples: v128, residuals: v128, codedHalves: v128, max: v128): v128 {
  return clipSamples(i16x8.add_sat_s(samples, v128.and(residuals, codedHalves)), max);
}

/** The address of the first `Intra` record of a group. @inline */
export function groupStart(group: i32): usize {
  return recordAt(lists.intraBlocks, get(lists.intraGroups + 4 * group, IntraGroup.First), Intra.Words);
}

/** @inline */
export function groupEnd(group: i32): usize {
  return groupStart(group) + 4 * Intra.Words * get(lists.intraGroups + 4 * group, IntraGroup.Count);
}
