// This is the arithmetic of the horizontal and the vertical pass of fractional sample interpolation (H.266 8.5.6.3).
//
// An f32 is exact here, however a compiler fuses or reorders the sums, because every partial sum is an integer below
// 2²⁴, or such an integer times a power of two. A filter's positive taps add up to at most 88, and its negative ones
// to at least −24. So:
//
//                             up to 12 bits         16 bits
//   sums of the first pass    below 88·2¹²          below 88·2¹⁶ = 5,767,168
//   after shift1              −6,143 to 22,522      −98,303 to 360,442
//   sums of the second pass   below 2,129,369       up to 34,078,168, which needs integers
//   a prediction              −16,893 to 33,271     −270,333 to 532,471

import package::common::plane_format::headroom;
import package::common::profile::{HEVC, SHALLOW};
import package::work::LumaFilter;

// Four rows of four whole numbers. A row of samples is a column of the matrix.
alias Rows = mat4x4f;

// The same in integers.
struct Tile {
  r0: vec4i,
  r1: vec4i,
  r2: vec4i,
  r3: vec4i,
}

// The running sums of the second pass. The bit depth leaves one member unused, and so it takes no registers.
struct Sums {
  shallow: Rows,
  deep: Tile,
}

// The row of `LUMA_FILTERS` for a phase.
fn luma_filter(first: i32, phase: i32, half_sample: bool) -> i32 {
  return select(first + phase, LumaFilter::HalfSample, !HEVC && half_sample && phase == 8);
}

// 2 to the power of `-shift`. It is made from its bits, since neither division nor `exp2` need be exact.
fn shift_factor(shift: u32) -> f32 {
  return bitcast<f32>((127 - shift) << 23);
}

fn shift_down(values: vec4f, shift: u32) -> vec4f {
  return floor(values * shift_factor(shift));
}

// shift1 of 8.5.6.3.2, which ends the horizontal pass, for a variant that filters in integers.
fn first_shift(sum: vec4i, plane: u32) -> vec4i {
  return sum >> vec4u(6 - headroom(plane));
}

// The same as a factor for the taps, so that `floor` is all that remains of it.
fn first_factor(plane: u32) -> f32 {
  return shift_factor(6 - headroom(plane));
}

// Four taps of a horizontal filter, for four neighbouring samples.
fn slide(taps: vec4f, first: vec4f, second: vec4f) -> vec4f {
  return taps.x * first + taps.y * vec4f(first.yzw, second.x) + taps.z * vec4f(first.zw, second.xy)
    + taps.w * vec4f(first.w, second.xyz);
}

// One step of a vertical filter: adds a horizontally filtered row to each row of the tile, by that row's tap.
fn accumulate(sum: Tile, row: vec4i, taps: vec4i) -> Tile {
  return Tile(sum.r0 + taps.x * row, sum.r1 + taps.y * row, sum.r2 + taps.z * row, sum.r3 + taps.w * row);
}

fn normalise(sum: Tile) -> Tile {
  return Tile(sum.r0 >> vec4u(6), sum.r1 >> vec4u(6), sum.r2 >> vec4u(6), sum.r3 >> vec4u(6));
}

// `accumulate`, in the arithmetic that the bit depth allows. Compilers drop the taps that are constant zeros.
fn add_row(sums: Sums, row: vec4f, taps: vec4f) -> Sums {
  if SHALLOW {
    return Sums(sums.shallow + Rows(taps.x * row, taps.y * row, taps.z * row, taps.w * row), Tile());
  }
  return Sums(Rows(), accumulate(sums.deep, vec4i(row), vec4i(taps)));
}

// shift2, which ends the vertical pass.
fn prediction_of(sums: Sums) -> Rows {
  if SHALLOW {
    let rows = sums.shallow;
    return Rows(shift_down(rows[0], 6), shift_down(rows[1], 6), shift_down(rows[2], 6), shift_down(rows[3], 6));
  }
  let tile = normalise(sums.deep);
  return Rows(vec4f(tile.r0), vec4f(tile.r1), vec4f(tile.r2), vec4f(tile.r3));
}
