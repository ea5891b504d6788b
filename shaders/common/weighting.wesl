// This module weights a unit's predictions, and writes the result to the picture, four values of a row at a time (H.266
// 8.5.6.6 and 8.5.7.2).

import package::common::bindings::{mappings, picture_quads, tables, weights};
import package::common::inter_unit::InterUnit;
import package::common::interpolation::{Tile, shift_factor};
import package::common::plane_format::{clip_to_depth, headroom, quad_at, quads_in_row, subsampling};
import package::common::profile::HEVC;
import package::work::{InterKind, Mapping, Weight};
import package::work::tables as table;

// 8.5.6.6.3, for even values and for odd ones. Few units have these, so they are packed to spare the rest registers.
struct ExplicitWeights {
  // w0 is in the low 16 bits, and w1 above them.
  factors: vec2i,
  // log2WD is in the low five bits, and o0 + o1 + 1 above them.
  offsets: vec2i,
}

struct Weighting {
  plane: u32,
  gpm: bool,
  weighted: bool,
  // The weight of prediction 1 in eighths, where it is neither GPM's nor explicit.
  eighths: f32,
  // GPM's weightIdx: x and y are its steps to the next column and the next row, and z is its value at the first sample.
  split: vec3i,
  explicit_weights: ExplicitWeights,
}

// One prediction is weighted as if with a second that has no weight and the same offset.
fn load_explicit_weights(unit: InterUnit, plane: u32) -> ExplicitWeights {
  let bi = unit.count == 2;
  let first = unit.slice.firstWeight + 3 * unit.inter.weight0;
  let second = select(first, unit.slice.firstWeight + 3 * unit.inter.weight1, bi);
  let component = i32(plane);
  let even0 = Weight::unpack(weights[first + component]);
  let odd0 = Weight::unpack(weights[first + 2 * component]);
  let even1 = Weight::unpack(weights[second + component]);
  let odd1 = Weight::unpack(weights[second + 2 * component]);
  let log2_wd = vec2i(even0.logDenominator, odd0.logDenominator) + i32(headroom(plane));
  let offset = vec2i(even0.offset + even1.offset + 1, odd0.offset + odd1.offset + 1);
  let w0 = vec2i(even0.factor, odd0.factor) * select(2, 1, bi);
  let w1 = vec2i(even1.factor, odd1.factor) * i32(bi);
  return ExplicitWeights((w1 << vec2u(16)) | (w0 & vec2i(0xffff)), (offset << vec2u(5)) | log2_wd);
}

// Two weights of 255 take the sum past 2²⁴ at any depth, so this is in integers.
fn blend_explicit(packed: ExplicitWeights, first: vec4i, second: vec4i) -> vec4i {
  let w0 = (packed.factors << vec2u(16)) >> vec2u(16);
  let w1 = packed.factors >> vec2u(16);
  let log2_wd = vec2u(packed.offsets & vec2i(31));
  let offset = (packed.offsets >> vec2u(5)) << log2_wd;
  return (w0.xyxy * first + w1.xyxy * second + offset.xyxy) >> (log2_wd.xyxy + 1);
}

// The split of a GPM block, as `GPM_LINES` has it.
fn gpm_line(unit: InterUnit) -> vec3i {
  let inter = unit.inter;
  let at = table::GPM_LINES + 4 * (16 * inter.detail + 4 * (inter.logWidth - 3) + inter.logHeight - 3);
  return vec3i(tables[at], tables[at + 1], tables[at + 2]);
}

// For the rows from `corner` of the unit down.
fn load_weighting(unit: InterUnit, corner: vec2i, plane: u32) -> Weighting {
  var weighting: Weighting;
  weighting.plane = plane;
  weighting.gpm = unit.inter.kind == InterKind::Gpm;
  weighting.weighted = unit.inter.weighted && !weighting.gpm;
  // The constant is bcwWLut, which is 4, 5, 3, 10 and −2, with 2 added to each and a hexadecimal digit for each from
  // the right.
  let bcw_weight = ((0x0c576i >> u32(4 * unit.inter.bcw)) & 15) - 2;
  weighting.eighths = f32(select(0, bcw_weight, unit.count == 2));
  if weighting.gpm {
    let line = gpm_line(unit);
    weighting.split = vec3i(line.xy << subsampling(plane), dot(line, vec3i(unit.offset + corner, 1)));
  }
  if weighting.weighted {
    weighting.explicit_weights = load_explicit_weights(unit, plane);
  }
  return weighting;
}

// Rounds a sum of predictions that is `shift` bits too large. A negative result may come out one too high, but is
// clipped to zero anyway.
fn round_sum(sum: vec4f, shift: u32) -> vec4i {
  return vec4i(sum * shift_factor(shift) + 0.5);
}

// The result for row `y` is not yet clipped.
fn blend_row(weighting: Weighting, y: i32, first: vec4f, second: vec4f) -> vec4i {
  if weighting.weighted {
    return blend_explicit(weighting.explicit_weights, vec4i(first), vec4i(second));
  }
  var eighths = vec4f(weighting.eighths);
  if weighting.gpm {
    let split = weighting.split;
    let distance = split.x * (vec4i(0, 1, 2, 3) >> vec4u(weighting.plane)) + split.y * y + split.z;
    eighths = vec4f(8 - clamp((distance + 36) >> vec4u(3), vec4i(), vec4i(8)));
  }
  // A weight is from −2 to 10, and at 16 bits a prediction with PROF is from −401,405 to 663,542. So the terms of one
  // sign add up to at most 8·663,542 + 10·(663,542 + 401,405) = 15,957,806, which is below 2²⁴.
  return round_sum(8 * first + eighths * (second - first), headroom(weighting.plane) + 3);
}

fn map_forward(value: i32) -> i32 {
  return Mapping::unpack(mappings[value]).forward;
}

// Writes row `y` of the tile at `corner` of the unit.
fn write_row(unit: InterUnit, corner: vec2i, plane: u32, y: i32, row: vec4i) {
  let first = quad_at(unit.origin + corner, plane);
  let pitch = quads_in_row(plane);
  picture_quads[first.y * pitch + first.x + y * pitch] = vec2u(row.xz | (row.yw << vec2u(16)));
}

// 8.7.5.2: with LMCS, luma is reconstructed in the mapped domain.
fn store_luma_row(unit: InterUnit, corner: vec2i, y: i32, values: vec4i) {
  var row = clip_to_depth(values, 0);
  if !HEVC && unit.slice.lmcs {
    row = vec4i(map_forward(row.x), map_forward(row.y), map_forward(row.z), map_forward(row.w));
  }
  write_row(unit, corner, 0, y, row);
}

fn store_chroma_row(unit: InterUnit, corner: vec2i, y: i32, values: vec4i) {
  write_row(unit, corner, 1, y, clip_to_depth(values, 1));
}

// `blend_row` for a whole tile of integers, which is how a variant may predict.
fn weight_tile(unit: InterUnit, corner: vec2i, plane: u32, first: Tile, second: Tile) -> Tile {
  let weighting = load_weighting(unit, corner, plane);
  return Tile(
    blend_row(weighting, 0, vec4f(first.r0), vec4f(second.r0)),
    blend_row(weighting, 1, vec4f(first.r1), vec4f(second.r1)),
    blend_row(weighting, 2, vec4f(first.r2), vec4f(second.r2)),
    blend_row(weighting, 3, vec4f(first.r3), vec4f(second.r3)),
  );
}

fn store_luma(unit: InterUnit, corner: vec2i, tile: Tile) {
  store_luma_row(unit, corner, 0, tile.r0);
  store_luma_row(unit, corner, 1, tile.r1);
  store_luma_row(unit, corner, 2, tile.r2);
  store_luma_row(unit, corner, 3, tile.r3);
}
