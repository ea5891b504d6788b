// ALF chooses the filter of each 4×4 luma block by the direction and the strength of the gradients around it (H.266
// 8.8.5.3).
//
// A block's window is two bands of four rows, each of which it shares with the block above or below. Gradients are taken
// in a chequered pattern, so one vector holds those of two rows: the upper row's in its even lanes, and the lower's in
// its odd ones. A gradient is at most 2 · 4095, so the four of a window's column fit a signed 16-bit lane.

import { joinHalves } from '../common/lanes';
import { params } from '../work/block.generated';
import { temporaries } from '../workspace';
import { Patch } from './alf-patch';

/** The working memory of classification, in bytes from the start of `temporaries`. */
export const enum Classes {
  /** Gradients are kept from two columns left of the region on, in a row for each direction. */
  Row = 2 * (128 + 32),
  Vertical = 0,
  Horizontal = Row,
  Falling = 2 * Row,
  Rising = 3 * Row,
  /** The last band's sums, for each column. */
  Band = Patch.End,
  /** The sums of the last two bands, in 32 bits for each two columns. */
  Window = Band + 4 * Row,
  /** The result: 4 · filtIdx + transposeIdx of each block of a row, in 32 bits. */
  Variants = Window + 4 * Row,
  End = Variants + 4 * 32,
}

/**
 * Classifies the row of blocks at `from`, which is row `y` of its region. The rows of a region must come in order. The
 * width and the stride are in bytes.
 */
export function classifyRow(from: usize, stride: i32, width: i32, y: i32, boundary: i32): void {
  const above = y + 4 === boundary;
  if (y === boundary) addHalfBand(from, from, from + 2 * stride, stride, width);
  else if (y === 0) addBand(from - 2 * stride, stride, width);
  if (above) addHalfBand(from + stride, from + 2 * stride, from + 3 * stride, stride, width);
  else addBand(from + 2 * stride, stride, width);
  classifyWindows(width, above || y === boundary);
}

/** The chequered samples of two rows, `offset` bytes on. @inline */
function chequered(upper: usize, lower: usize, offset: i32): v128 {
  return joinHalves(v128.load(upper + offset), v128.load(lower + offset));
}

/** @inline */
function gradient(twice: v128, before: v128, after: v128): v128 {
  return i16x8.abs(i16x8.sub(twice, i16x8.add(before, after)));
}

/** Completes the windows that a band ends, and keeps the band for those that it starts. @inline */
function keepBand(sums: usize, direction: i32, band: v128): void {
  const window = i16x8.add(band, v128.load(sums + direction));
  v128.store(sums + direction, band);
  v128.store(sums + direction, i32x4.extadd_pairwise_i16x8_s(window), Classes.Window - Classes.Band);
}

/** Sums the gradients of the four rows from `from` on. */
function addBand(from: usize, stride: i32, width: i32): void {
  // Each address is that of the left neighbour, in the rows from the one above the band to the one below it.
  let row0 = from - stride - 6;
  for (let sums = temporaries + Classes.Band, end = sums + width; sums <= end; sums += 16, row0 += 16) {
    const row1 = row0 + stride;
    const row2 = row1 + stride;
    const row3 = row2 + stride;
    const row4 = row3 + stride;
    const row5 = row4 + stride;
    const centre0 = v128.load(row0, 2);
    const centre1 = v128.load(row1, 2);
    const centre2 = v128.load(row2, 2);
    const centre3 = v128.load(row3, 2);
    const centre4 = v128.load(row4, 2);
    const centre5 = v128.load(row5, 2);
    const upper = i16x8.shl(joinHalves(centre1, centre2), 1);
    const lower = i16x8.shl(joinHalves(centre3, centre4), 1);
    const between = joinHalves(centre2, centre3);
    keepBand(
      sums,
      Classes.Vertical,
      i16x8.add(
        gradient(upper, joinHalves(centre0, centre1), between),
        gradient(lower, between, joinHalves(centre4, centre5)),
      ),
    );
    const left1 = v128.load(row1);
    const left2 = v128.load(row2);
    const left3 = v128.load(row3);
    const left4 = v128.load(row4);
    const right1 = v128.load(row1, 4);
    const right2 = v128.load(row2, 4);
    const right3 = v128.load(row3, 4);
    const right4 = v128.load(row4, 4);
    keepBand(
      sums,
      Classes.Horizontal,
      i16x8.add(
        gradient(upper, joinHalves(left1, left2), joinHalves(right1, right2)),
        gradient(lower, joinHalves(left3, left4), joinHalves(right3, right4)),
      ),
    );
    const leftBetween = joinHalves(left2, left3);
    const rightBetween = joinHalves(right2, right3);
    keepBand(
      sums,
      Classes.Falling,
      i16x8.add(
        gradient(upper, joinHalves(v128.load(row0), left1), rightBetween),
        gradient(lower, leftBetween, joinHalves(right4, v128.load(row5, 4))),
      ),
    );
    keepBand(
      sums,
      Classes.Rising,
      i16x8.add(
        gradient(upper, joinHalves(v128.load(row0, 4), right1), leftBetween),
        gradient(lower, rightBetween, joinHalves(left4, v128.load(row5))),
      ),
    );
  }
}

/**
 * The line-buffer boundary cuts a band in two. This sums the two rows from `from` on, for which the rows `above` and
 * `below` stand in as neighbours.
 */
function addHalfBand(above: usize, from: usize, below: usize, stride: i32, width: i32): void {
  const lower = from + stride;
  for (let x = -4, sums = temporaries + Classes.Band; x < width; x += 16, sums += 16) {
    const twice = i16x8.shl(chequered(from, lower, x), 1);
    keepBand(sums, Classes.Vertical, gradient(twice, chequered(above, from, x), chequered(lower, below, x)));
    keepBand(sums, Classes.Horizontal, gradient(twice, chequered(from, lower, x - 2), chequered(from, lower, x + 2)));
    keepBand(sums, Classes.Falling, gradient(twice, chequered(above, from, x - 2), chequered(lower, below, x + 2)));
    keepBand(sums, Classes.Rising, gradient(twice, chequered(above, from, x + 2), chequered(lower, below, x - 2)));
  }
}

/** One direction's sums over the windows of four blocks. Each is at most 32 · 2 · 4095, which has 18 bits. @inline */
function windowSums(sums: usize, direction: i32): v128 {
  const first = i32x4.add(v128.load(sums + direction), v128.load(sums + direction, 8));
  const second = i32x4.add(v128.load(sums + direction, 16), v128.load(sums + direction, 24));
  return i32x4.add(i32x4.shuffle(first, second, 0, 2, 4, 6), i32x4.shuffle(first, second, 1, 3, 5, 7));
}

/** Whether `a · b > c · d`. The products have up to 36 bits. @inline */
function productExceeds(a: v128, b: v128, c: v128, d: v128): v128 {
  const low = i64x2.sub(i64x2.extmul_low_i32x4_u(c, d), i64x2.extmul_low_i32x4_u(a, b));
  const high = i64x2.sub(i64x2.extmul_high_i32x4_u(c, d), i64x2.extmul_high_i32x4_u(a, b));
  return i32x4.shr_s(i32x4.shuffle(low, high, 1, 3, 5, 7), 31);
}

/** −1 for a weak direction, −2 for a strong one, and 0 for none. @inline */
function negatedStrength(high: v128, low: v128): v128 {
  const isWeak = i32x4.gt_s(high, i32x4.add(low, low));
  return i32x4.add(isWeak, i32x4.gt_s(i32x4.add(high, high), i32x4.add(i32x4.shl(low, 3), low)));
}

/** `isCut` says that the windows have only six rows. */
function classifyWindows(width: i32, isCut: bool): void {
  // Both factors of the activity are scaled, so that one constant shift does for every depth. The product has 25 bits.
  const scale = i32x4.splat((isCut ? 3 : 2) << (12 - params.bitDepth));
  // These are 4 · varTab, and 4 · 5 · the direction's class by the strength, plus 4 unless the direction is a diagonal.
  const activityClasses = i8x16(0, 4, 8, 8, 8, 8, 8, 12, 12, 12, 12, 12, 12, 12, 12, 16);
  const directionClasses = i8x16(0, 20, 40, 0, 0, 60, 80, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  let variants = temporaries + Classes.Variants;
  let sums = temporaries + Classes.Window;
  const end = sums + width;
  do {
    const vertical = windowSums(sums, Classes.Vertical);
    const horizontal = windowSums(sums, Classes.Horizontal);
    const falling = windowSums(sums, Classes.Falling);
    const rising = windowSums(sums, Classes.Rising);
    const activity = i32x4.min_u(i32x4.shr_u(i32x4.mul(i32x4.add(vertical, horizontal), scale), 11), i32x4.splat(15));
    const axisHigh = i32x4.max_s(vertical, horizontal);
    const axisLow = i32x4.min_s(vertical, horizontal);
    const diagonalHigh = i32x4.max_s(falling, rising);
    const diagonalLow = i32x4.min_s(falling, rising);
    const isDiagonal = productExceeds(diagonalHigh, axisLow, axisHigh, diagonalLow);
    const strength = negatedStrength(
      v128.bitselect(diagonalHigh, axisHigh, isDiagonal),
      v128.bitselect(diagonalLow, axisLow, isDiagonal),
    );
    const direction = i32x4.sub(v128.andnot(i32x4.splat(4), isDiagonal), strength);
    // A comparison that holds is −1, so this counts down from 3.
    const falls = i32x4.gt_s(falling, rising);
    const transpose = i32x4.add(i32x4.add(i32x4.splat(3), i32x4.gt_s(vertical, horizontal)), i32x4.add(falls, falls));
    const filter = i32x4.add(i8x16.swizzle(activityClasses, activity), i8x16.swizzle(directionClasses, direction));
    v128.store(variants, i32x4.add(filter, transpose));
    sums += 32;
    variants += 16;
  } while (sums < end);
}
