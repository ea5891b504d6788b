// These are the planar, DC and angular intra modes, with position-dependent prediction combination (PDPC) and the blend
// of CIIP (H.266 8.4.5.2).

import package::common::bindings::{chroma_filters, tables};
import package::common::intra_block::{clip_samples, Quad, shift_down, spread, unpack_quad};
import package::common::intra_group::Seat;
import package::common::intra_line::{Line, reference_at, references_at};
import package::common::intra_region::stored_quad;
import package::vvc::intra_references::substituted;
import package::work::{Intra, IntraKind, IntraMode};
import package::work::tables as table;

// The sum that DC averages, for each block of the group, so that none needs resetting. Those of Cr follow the rest.
var<workgroup> dc_sums: array<atomic<u32>, 64>;

// fC of 8.4.5.2.13 and then fG, with a byte for each tap.
var<workgroup> luma_filters: array<i32, 64>;

fn keep_filters(lane: i32) {
  let half = (lane & 31) >> 1;
  let taps = select(chroma_filters[lane & 31], vec4i(16 - half, 32 - half, 16 + half, half), lane >= 32);
  let bytes = (taps & vec4i(255)) << vec4u(0, 8, 16, 24);
  if lane < 64 {
    luma_filters[lane] = bytes.x | bytes.y | bytes.z | bytes.w;
  }
}

struct Direction {
  angle: i32,
  inverse_angle: i32,
  // The references are filtered, or the interpolation is fG.
  smoothed: bool,
  gaussian: bool,
  // nScale, or −1 without PDPC.
  pdpc_scale: i32,
}

// The inverse angle has 15 bits, and the angle 10 and a sign.
fn pack_direction(d: Direction) -> i32 {
  return d.inverse_angle | (i32(d.smoothed) << 15) | (i32(d.gaussian) << 16) | ((d.pdpc_scale + 1) << 17) | (d.angle << 19);
}

fn unpack_direction(word: i32) -> Direction {
  return Direction(word >> 19, word & 0x7fff, (word & (1 << 15)) != 0, (word & (1 << 16)) != 0, ((word >> 17) & 3) - 1);
}

fn direction_of(b: Intra::Fields, chroma: bool) -> Direction {
  let log_area = b.logWidth + b.logHeight;
  let plain = b.refLine == 0 && !b.bdpcm;
  let pdpc = plain && min(b.logWidth, b.logHeight) >= 2;
  let may_smooth = plain && !chroma && !b.isp && b.kind != IntraKind::Mip;
  var d = Direction();
  d.pdpc_scale = select(-1, (log_area - 2) >> 2, pdpc);
  if b.kind != IntraKind::Directional || b.mode == IntraMode::Planar || b.mode == IntraMode::Dc {
    d.smoothed = may_smooth && b.mode == IntraMode::Planar && log_area > 5;
    return d;
  }
  let vertical = b.mode >= IntraMode::Diagonal;
  // From horizontal or vertical, with the sign of the angle. The wide angles below mode 2 continue at −1, past planar
  // and DC.
  let distance = select(select(18, 16, b.mode < 0) - b.mode, b.mode - IntraMode::Vertical, vertical);
  let magnitude = abs(distance);
  d.angle = sign(distance) * tables[table::INTRA_ANGLES + magnitude];
  d.inverse_angle = tables[table::INVERSE_ANGLES + magnitude];
  let threshold = tables[table::SMOOTHING_THRESHOLDS + (log_area >> 1)];
  if may_smooth && magnitude > threshold {
    d.gaussian = (d.angle & 31) != 0;
    d.smoothed = !d.gaussian;
  }
  if pdpc && distance != 0 {
    let scale = select(b.logWidth, b.logHeight, vertical) - firstLeadingBit(3 * d.inverse_angle - 2) + 8;
    d.pdpc_scale = select(-1, clamp(scale, -1, 2), distance > 0);
  }
  return d;
}

// 8.4.5.2.12: a square block sums both sides, and any other its longer one.
fn log_dc_count(b: Intra::Fields) -> i32 {
  return max(b.logWidth, b.logHeight) + i32(b.logWidth == b.logHeight);
}

// Runs beside `load_references`, so it reads the region and not the line.
fn sum_for_dc(seat: Seat, chroma: bool) {
  let b = seat.block;
  if b.kind != IntraKind::Directional || b.mode != IntraMode::Dc {
    return;
  }
  let in_row = select(0, 1i << u32(b.logWidth), b.logWidth >= b.logHeight);
  for (var i = seat.lane; i < (1i << u32(log_dc_count(b))); i += seat.lanes) {
    let t = select(in_row - i - 1 - b.refLine, i + 1 + b.refLine, i < in_row);
    let entry = substituted(b, t, chroma);
    atomicAdd(&dc_sums[seat.index], entry & 0xffff);
    if chroma {
      atomicAdd(&dc_sums[32 + seat.index], entry >> 16);
    }
  }
}

// 8.4.5.2.15
fn pdpc_weights(d: Direction, distances: vec4i) -> vec4i {
  return vec4i(32) >> vec4u(min(shift_down(2 * distances, d.pdpc_scale), vec4i(6)));
}

// 8.4.5.2.11 and 8.4.5.2.12
fn predict_planar_or_dc(seat: Seat, line: Line, d: Direction, q: Quad, chroma: bool) -> vec4i {
  let b = seat.block;
  let top = references_at(line, q.x + 1, chroma);
  let side = spread(reference_at(line, -1 - q.y), chroma);
  var sums: vec4i;
  var shift: i32;
  if b.mode == IntraMode::Dc {
    sums = vec4i(vec2u(atomicLoad(&dc_sums[seat.index]), atomicLoad(&dc_sums[32 * i32(chroma) + seat.index])).xyxy);
    shift = log_dc_count(b);
  } else {
    let width = 1i << u32(b.logWidth);
    let height = 1i << u32(b.logHeight);
    let along_row = (width - 1 - q.x) * side + (q.x + 1) * spread(reference_at(line, width + 1), chroma);
    let along_column = (height - 1 - q.y) * top + (q.y + 1) * spread(reference_at(line, -1 - height), chroma);
    sums = (along_row << vec4u(u32(b.logHeight))) + (along_column << vec4u(u32(b.logWidth)));
    shift = b.logWidth + b.logHeight + 1;
  }
  let values = shift_down(sums + (1i << u32(shift - 1)), shift);
  if d.pdpc_scale < 0 {
    return values;
  }
  let pull = pdpc_weights(d, q.x) * (side - values) + pdpc_weights(d, vec4i(q.y)) * (top - values);
  return values + shift_down(pull + 32, 6);
}

// ref[k] of 8.4.5.2.13. With a negative angle, the line holds the projection of the other side before the corner.
fn main_references(b: Intra::Fields, line: Line, k: vec4i, chroma: bool) -> vec4i {
  return references_at(line, select(-k, k, b.mode >= IntraMode::Diagonal), chroma);
}

fn interpolate_luma(b: Intra::Fields, line: Line, d: Direction, k: i32, fraction: i32) -> i32 {
  let taps = (vec4i(luma_filters[fraction + 32 * i32(d.gaussian)]) << vec4u(24, 16, 8, 0)) >> vec4u(24);
  return dot(taps, main_references(b, line, k + vec4i(0, 1, 2, 3), false));
}

// 8.4.5.2.13 and 8.4.5.2.15. `u` runs along the main reference, and `v` away from it.
fn predict_angular(b: Intra::Fields, line: Line, d: Direction, q: Quad, chroma: bool) -> vec4i {
  let vertical = b.mode >= IntraMode::Diagonal;
  let u = select(vec4i(q.y), q.x, vertical);
  let v = select(q.x, vec4i(q.y), vertical);
  let position = (v + 1 + b.refLine) * d.angle;
  let fraction = position & vec4i(31);
  let k = u + b.refLine + shift_down(position, 5);
  var values: vec4i;
  if chroma || (d.angle & 31) == 0 {
    values = main_references(b, line, k + 1, chroma);
    if chroma {
      values += shift_down(fraction * (main_references(b, line, k + 2, chroma) - values) + 16, 5);
    }
  } else {
    let sums = vec4i(
      interpolate_luma(b, line, d, k.x, fraction.x),
      interpolate_luma(b, line, d, k.y, fraction.y),
      interpolate_luma(b, line, d, k.z, fraction.z),
      interpolate_luma(b, line, d, k.w, fraction.w),
    );
    values = clip_samples(shift_down(sums + 32, 6));
  }
  if d.pdpc_scale < 0 || u.x >= (3i << u32(d.pdpc_scale)) {
    return values;
  }
  let t = v + 1 + shift_down((u + 1) * d.inverse_angle + 256, 9);
  let side = references_at(line, select(t, -t, vertical), chroma);
  let difference = side - select(values, spread(reference_at(line, 0), chroma), d.angle == 0);
  return clip_samples(values + shift_down(pdpc_weights(d, u) * difference + 32, 6));
}

fn predict_directional(seat: Seat, line: Line, d: Direction, q: Quad, chroma: bool) -> vec4i {
  let b = seat.block;
  if b.mode != IntraMode::Planar && b.mode != IntraMode::Dc {
    return predict_angular(b, line, d, q, chroma);
  }
  let values = predict_planar_or_dc(seat, line, d, q, chroma);
  if b.kind != IntraKind::Ciip {
    return values;
  }
  // 8.5.6.7
  return shift_down(b.ciipWeight * values + (4 - b.ciipWeight) * unpack_quad(stored_quad(q.place, chroma)) + 2, 2);
}
