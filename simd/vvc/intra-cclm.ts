// The cross-component linear model predicts chroma as a linear function of the reconstructed luma, fitted to four
// neighbours (H.266 8.4.5.2.14).

import { floorLog2 } from '../arithmetic';
import { greySample, IntraBuffer, largestSample, PITCH, rowBytes } from '../common/intra-block';
import { zipLow } from '../common/lanes';
import { params } from '../work/block.generated';
import { Intra, IntraMode } from '../work/layouts.generated';
import { get } from '../work/record';
import { CCLM_DIVISORS } from '../work/tables.generated';
import { picture, temporaries } from '../workspace';

/** Where each of the four neighbours is kept: its luma in one word, and its Cb-Cr pair in the next. */
const PICK = 8;

/** @inline */
function lumaAt(at: usize): i32 {
  return i32(load<u16>(at));
}

/**
 * The luma of a neighbour, whose first luma sample is at `at`. `back` and `up` are the distances to the samples before and
 * above it, or 0 where those are not available.
 * @inline
 */
function downsampleOne(at: usize, back: i32, up: i32, ctuTop: bool): i32 {
  if (!params.chromaShiftX) return lumaAt(at);
  const below = at + rowBytes(0);
  const row = lumaAt(at - back) + 2 * lumaAt(at) + lumaAt(at + 2);
  if (!params.chromaShiftY) return (row + 2) >> 2;
  const nextRow = lumaAt(below - back) + 2 * lumaAt(below) + lumaAt(below + 2);
  if (ctuTop) return (nextRow + 2) >> 2;
  if (!params.chromaCollocatedY) return (row + nextRow + 4) >> 3;
  return (row + 2 * lumaAt(at) + lumaAt(at - up) + lumaAt(below) + 4) >> 3;
}

/** @inline */
function pickNeighbours(record: usize, luma: usize, chroma: usize, picks: usize): void {
  const mode = get(record, Intra.Mode);
  const aboveCount = get(record, Intra.Above);
  const leftCount = get(record, Intra.Left);
  const numSampT = mode === IntraMode.CclmLeft ? 0 : aboveCount;
  const numSampL = mode === IntraMode.CclmAbove ? 0 : leftCount;
  if (numSampT + numSampL === 0) {
    for (let i = 0; i < 4; i++) store<i64>(picks + PICK * i, i64(greySample(1)) << 32);
    return;
  }
  const stride = rowBytes(0);
  const logPicks = numSampT && numSampL ? 1 : 2;
  const ctuTop = ((2 * get(record, Intra.Y)) & ((1 << params.logCtuSize) - 1)) === 0;
  for (let i = 0; i < 4; i++) {
    const top = numSampT > 0 && (numSampL === 0 || i < 2);
    const count = top ? numSampT : numSampL;
    // If there are only two neighbours, each is picked twice, in the order second, first, second, first.
    const n = count < 1 << logPicks ? ~i & 1 : i & ((1 << logPicks) - 1);
    const position = (count >> (logPicks + 1)) + n * max(1, count >> logPicks);
    const x = top ? position : -1;
    const y = top ? -1 : position;
    const at = luma + (y << params.chromaShiftY) * stride + (x << (1 + params.chromaShiftX));
    const value = downsampleOne(at, x | leftCount ? 2 : 0, y | aboveCount ? stride : 0, top && ctuTop);
    store<i64>(picks + PICK * i, i64(value) | (i64(load<i32>(chroma + y * rowBytes(1) + 4 * x)) << 32));
  }
}

/** @inline */
function brighter(picks: usize, i: i32, j: i32): bool {
  return load<i32>(picks + PICK * i) > load<i32>(picks + PICK * j);
}

/** @inline */
function swapIf(condition: bool, picks: usize, i: i32, j: i32): void {
  const first = load<i64>(picks + PICK * i);
  const second = load<i64>(picks + PICK * j);
  store<i64>(picks + PICK * i, select(second, first, condition));
  store<i64>(picks + PICK * j, select(first, second, condition));
}

/** The mean of one value of two picks that lie two apart. @inline */
function meanOf(first: usize): i32 {
  return (i32(load<u16>(first)) + i32(load<u16>(first, 2 * PICK)) + 1) >> 1;
}

/** Fits the component whose first pick is at `chroma`. The lanes of the result are a, k and b. */
function fit(picks: usize, chroma: usize): v128 {
  const minY = meanOf(picks);
  const minC = meanOf(chroma);
  const diff = meanOf(picks + PICK) - minY;
  const diffC = meanOf(chroma + PICK) - minC;
  let slope = 0;
  let shift = 0;
  if (diff > 0) {
    const logDiff = floorLog2(diff);
    const normDiff = ((diff << 4) >> logDiff) & 15;
    const logC = 32 - clz(abs(diffC));
    slope = (diffC * (i32(load<i8>(CCLM_DIVISORS + normDiff)) | 8) + ((1 << logC) >> 1)) >> logC;
    shift = 3 + logDiff + (normDiff ? 1 : 0) - logC;
    if (shift < 1) {
      slope = slope > 0 ? 15 : slope < 0 ? -15 : 0;
      shift = 1;
    }
  }
  return i32x4(slope, shift, minC - ((slope * minY) >> shift), 0);
}

/**
 * pDsY of four chroma samples, in 32-bit lanes. The rows are added first, in at most 15 bits. `missing` has the first
 * lane set if the luma before it is not available, and `up` is the distance to the row above, or 0 likewise.
 * @inline
 */
function downsample(at: usize, up: i32, down: i32, missing: v128, collocated: bool): v128 {
  const row = v128.load(at);
  const below = v128.load(at + down);
  const rowBefore = v128.load(at - 2);
  const centre = collocated ? row : i16x8.add(row, below);
  const before = collocated ? rowBefore : i16x8.add(rowBefore, v128.load(at + down - 2));
  // Of these, only the even lanes count.
  let others = v128.bitselect(centre, before, missing);
  if (collocated) others = i16x8.add(i16x8.add(others, i16x8.add(row, row)), i16x8.add(v128.load(at - up), below));
  const sums = i32x4.add(i32x4.dot_i16x8_s(centre, i32x4.splat(0x10002)), v128.and(others, i32x4.splat(0xffff)));
  return i32x4.shr_u(i32x4.add(sums, i32x4.splat(4)), 3);
}

/** Makes the prediction of both components. `chroma` is the address of the block in the picture. */
export function predictCclm(record: usize, chroma: usize): void {
  const stride = rowBytes(0);
  const shiftX = params.chromaShiftX;
  const rowStep = stride << params.chromaShiftY;
  const luma = picture(0) + get(record, Intra.Y) * rowStep + (get(record, Intra.X) << (1 + shiftX));
  const picks = temporaries + IntraBuffer.Own;
  // The two darker picks end at 0 and 2. The order of the comparisons decides ties.
  pickNeighbours(record, luma, chroma, picks);
  swapIf(brighter(picks, 0, 2), picks, 0, 2);
  swapIf(brighter(picks, 1, 3), picks, 1, 3);
  const crossed = brighter(picks, 0, 3);
  swapIf(crossed, picks, 0, 1);
  swapIf(crossed, picks, 2, 3);
  swapIf(brighter(picks, 2, 1), picks, 2, 1);
  const cb = fit(picks, picks + 4);
  const cr = fit(picks, picks + 6);

  // A slope has 5 bits, so its product with luma needs 32-bit lanes. The upper halves of luma's are zero.
  const slopeCb = v128.shuffle<i32>(cb, cb, 0, 0, 0, 0);
  const slopeCr = v128.shuffle<i32>(cr, cr, 0, 0, 0, 0);
  const shiftCb = i32x4.extract_lane(cb, 1);
  const shiftCr = i32x4.extract_lane(cr, 1);
  const offsetCb = v128.shuffle<i32>(cb, cb, 2, 2, 2, 2);
  const offsetCr = v128.shuffle<i32>(cr, cr, 2, 2, 2, 2);
  const largest = largestSample(1);
  // 4:2:2 counts its one row twice, which gives the same result as its own filter.
  const down = rowStep - stride;
  const collocated = down !== 0 && params.chromaCollocatedY !== 0;
  const firstUp = get(record, Intra.Above) ? stride : 0;
  const rows = PITCH << get(record, Intra.LogHeight);
  let missing = i32x4(get(record, Intra.Left) ? 0 : -1, 0, 0, 0);
  for (let x = 0; x < 1 << get(record, Intra.LogWidth); x += 4) {
    let at = luma + (x << (1 + shiftX));
    let to = temporaries + IntraBuffer.Prediction + 4 * x;
    for (let up = firstUp, end = to + rows; to < end; to += PITCH, at += rowStep, up = stride) {
      const samples = shiftX ? downsample(at, up, down, missing, collocated) : v128.load16x4_u(at);
      const first = i32x4.add(i32x4.shr_s(i32x4.dot_i16x8_s(samples, slopeCb), shiftCb), offsetCb);
      const second = i32x4.add(i32x4.shr_s(i32x4.dot_i16x8_s(samples, slopeCr), shiftCr), offsetCr);
      const pairs = zipLow(i16x8.narrow_i32x4_u(first, first), i16x8.narrow_i32x4_u(second, second));
      v128.store(to, i16x8.min_u(pairs, largest));
    }
    missing = i32x4.splat(0);
  }
}
