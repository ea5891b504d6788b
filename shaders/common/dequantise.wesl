// Scaling turns levels into transform coefficients (H.266 8.7.3). `wide` is always a constant, which is true only in
// `residual_wide`.

import package::common::bindings::{params, scaling_matrices, tables};
import package::common::residual_output::plane_bit_depth;
import package::work::{Residual, ResidualKind, ScalingMatrix};
import package::work::tables as table;

struct Quantiser {
  level_scale: i32,
  // bdShift less qP / 6.
  shift: i32,
}

// Log2TransformRange
fn log_range(wide: bool) -> i32 {
  return select(15, params.logRange, wide);
}

fn saturate_to(value: i32, log_limit: i32) -> i32 {
  return clamp(value, -1i << u32(log_limit), (1i << u32(log_limit)) - 1);
}

fn quantiser_of(b: Residual::Fields, wide: bool) -> Quantiser {
  let dependent = i32(b.dependentQuantisation);
  let qp = b.qp + dependent;
  // HEVC scales a block that skips the transform like any other, and shifts it afterwards.
  let by_size = b.kind == ResidualKind::Transform || params.hevc != 0;
  let log_area = b.logWidth + b.logHeight;
  let rectangular = select(0, log_area & 1, by_size);
  let bd_shift = 10 + select(0, plane_bit_depth() + rectangular + (log_area >> 1) - log_range(wide) + dependent, by_size);
  let octave = qp / 6;
  return Quantiser(tables[table::LEVEL_SCALES + 6 * (rectangular - octave) + qp], bd_shift - octave);
}

// m[x][y]
fn matrix_factor(b: Residual::Fields, x: i32, y: i32) -> i32 {
  let id = b.matrix - 1;
  if id < 0 {
    return 16;
  }
  let log_side = 1u + u32(id >= 2) + u32(id >= 8);
  let entry = ((y << log_side) >> u32(b.logHeight)) * 8 + ((x << log_side) >> u32(b.logWidth));
  return scaling_matrices[id * ScalingMatrix::Size + select(entry, ScalingMatrix::Dc, id > 13 && x + y == 0)];
}

// A level of 17 bits times at most 255 · 102 stays within 32 bits. A wider one is multiplied in two parts.
fn scale_level(q: Quantiser, level: i32, factor: i32, wide: bool) -> i32 {
  let scale = factor * q.level_scale;
  let down = u32(max(q.shift, 0));
  let half = (1i << down) >> 1;
  let range = log_range(wide);
  var rounded = (clamp(level, -65536, 65535) * scale + half) >> down;
  if wide {
    let high = (level >> 8) * scale;
    let low = (level & 255) * scale + half;
    rounded = select(((saturate_to(high, 22) << 8) + low) >> down, (high + (low >> 8)) >> (down - 8), down >= 8);
  }
  return saturate_to(saturate_to(rounded, range) << u32(clamp(-q.shift, 0, min(15, 31 - range))), range);
}

// H.265 8.6.4.2: tsShift and bdShift in one.
fn shift_skipped(b: Residual::Fields, value: i32) -> i32 {
  let shift = 15 - plane_bit_depth() - b.logWidth;
  let down = u32(max(shift, 0));
  return saturate_to(((value + ((1i << down) >> 1)) >> down) << u32(max(-shift, 0)), 15);
}
