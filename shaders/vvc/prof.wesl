// Prediction refinement with optical flow (PROF) corrects each sample of an affine sub-block for the difference between
// its own vector and the sub-block's (H.266 8.5.6.4).

import package::common::bindings::{affines, params};
import package::common::inter_unit::{round_mv, slope_over};
import package::common::interpolation::{Rows, shift_factor};
import package::common::plane_format::headroom;
import package::vvc::affine_window::{Window, read_window, rounds_up};
import package::work::Affine;

const NO_PROF = -1;

// 8.5.6.3.3: the whole samples that are nearest to those around a sub-block, two a word to save registers.
struct Border {
  above: vec2i,
  below: vec2i,
  // The one left of each row, and the one right of it.
  sides: vec4i,
}

// Above or below the sub-block.
fn nearest_row(window: Window, y: i32) -> vec2i {
  let row = read_window(window, 2 + i32(rounds_up(window).y) + y);
  let samples = select(vec4i(row.a.zw, row.b.xy), vec4i(row.a.w, row.b.xyz), rounds_up(window).x);
  return samples.xz | (samples.yw << vec2u(16));
}

fn nearest_sides(window: Window, y: i32) -> i32 {
  let row = read_window(window, 2 + i32(rounds_up(window).y) + y);
  let sides = select(vec2i(row.a.y, row.b.z), vec2i(row.a.z, row.b.w), rounds_up(window).x);
  return sides.x | (sides.y << 16);
}

fn read_border(window: Window) -> Border {
  return Border(
    nearest_row(window, -1),
    nearest_row(window, 4),
    vec4i(nearest_sides(window, 0), nearest_sides(window, 1), nearest_sides(window, 2), nearest_sides(window, 3)),
  );
}

// Half of a word of the border, as a gradient takes it: with a prediction's headroom, and then without six low bits.
fn coarse_border(word: i32, half: i32) -> f32 {
  return f32(((word >> u32(16 * half)) & 0xffff) >> (6 - headroom(0)));
}

// The sample at (x, y) of the sub-block or of its border, without its six low bits.
fn coarse_sample(predicted: Rows, border: Border, x: i32, y: i32) -> f32 {
  if y < 0 || y > 3 {
    return coarse_border(select(border.below, border.above, y < 0)[x >> 1], x & 1);
  }
  if x < 0 || x > 3 {
    return coarse_border(border.sides[y], i32(x > 3));
  }
  return floor(predicted[y][x] * shift_factor(6));
}

// diffMv of 8.5.5.9: how far a sample's own vector is from its sub-block's.
fn diff_mv(distance: vec2i) -> vec2f {
  return vec2f(clamp(round_mv(distance, 8), vec2i(-31), vec2i(31)));
}

// At 16 bits a gradient is within ±12,544, so a change is within ±2·31·12,544, far below 2²⁴.
fn refine_row(predicted: Rows, y: i32, border: Border, first_distance: vec2i, per_column: vec2i) -> vec4f {
  let limit = f32(1i << u32(max(13, params.bitDepth + 1)));
  var refined = predicted[y];
  var distance = first_distance;
  for (var x = 0; x < 4; x++) {
    let gradient = vec2f(
      coarse_sample(predicted, border, x + 1, y) - coarse_sample(predicted, border, x - 1, y),
      coarse_sample(predicted, border, x, y + 1) - coarse_sample(predicted, border, x, y - 1),
    );
    refined[x] += clamp(dot(gradient, diff_mv(distance)), -limit, limit - 1);
    distance += per_column;
  }
  return refined;
}

// `model` is the index of the prediction's `Affine` record, or `NO_PROF`. In that case the slopes are zero and so is
// every change: a branch around the rows would have some compilers hold two copies of them.
fn refine_by_flow(predicted: Rows, window: Window, model: i32) -> Rows {
  var border = Border();
  if model != NO_PROF {
    border = read_border(window);
  }
  let slopes = Affine::unpack(affines[max(model, 0)]);
  let mask = vec2i(select(0, -1, model != NO_PROF));
  // Distances are in quarters of a sample, from the centre of the sub-block.
  let first = slope_over(slopes, vec2i(-6)) & mask;
  let per_column = slope_over(slopes, vec2i(4, 0)) & mask;
  let per_row = slope_over(slopes, vec2i(0, 4)) & mask;
  return Rows(
    refine_row(predicted, 0, border, first, per_column),
    refine_row(predicted, 1, border, first + per_row, per_column),
    refine_row(predicted, 2, border, first + per_row + per_row, per_column),
    refine_row(predicted, 3, border, first + per_row + per_row + per_row, per_column),
  );
}
