// This module weights and stores a tile, for the kernels in which each invocation predicts a whole tile because it may
// have a vector of its own.
//
// To save registers, those kernels read the unit anew for each prediction and for the output. They do the first
// inside a branch, or a compiler would see that the reads are the same and keep the unit's fields all along.

import package::common::dispatch::LANES;
import package::common::inter_unit::{InterUnit, load_unit};
import package::common::interpolation::Rows;
import package::common::plane_format::subsampling;
import package::common::weighting::{blend_row, load_weighting, store_chroma_row, store_luma_row};

// Prediction 1 waits here while prediction 0 is made. No invocation reads another's.
var<workgroup> waiting: array<vec4f, 4 * LANES>;

fn set_aside(lane: u32, second: Rows) {
  waiting[lane] = second[0];
  waiting[lane + LANES] = second[1];
  waiting[lane + 2 * LANES] = second[2];
  waiting[lane + 3 * LANES] = second[3];
}

fn store_row(unit: InterUnit, corner: vec2i, plane: u32, y: i32, values: vec4i) {
  if plane == 0 {
    store_luma_row(unit, corner, y, values);
  } else if (unit.size.y >> subsampling(1).y) > y {
    store_chroma_row(unit, corner, y, values);
  }
}

// Weights prediction 0 with what was set aside, if anything was, and stores the tile at `corner` of the unit.
fn finish_tile(index: i32, corner: vec2i, plane: u32, lane: u32, first: Rows) {
  let unit = load_unit(index);
  let weighting = load_weighting(unit, corner, plane);
  store_row(unit, corner, plane, 0, blend_row(weighting, 0, first[0], waiting[lane]));
  store_row(unit, corner, plane, 1, blend_row(weighting, 1, first[1], waiting[lane + LANES]));
  store_row(unit, corner, plane, 2, blend_row(weighting, 2, first[2], waiting[lane + 2 * LANES]));
  store_row(unit, corner, plane, 3, blend_row(weighting, 3, first[3], waiting[lane + 3 * LANES]));
}

// The same without luma's code, whose table for LMCS would be a ninth storage buffer.
fn finish_chroma_tile(index: i32, corner: vec2i, lane: u32, first: Rows) {
  let unit = load_unit(index);
  let weighting = load_weighting(unit, corner, 1);
  store_chroma_row(unit, corner, 0, blend_row(weighting, 0, first[0], waiting[lane]));
  store_chroma_row(unit, corner, 1, blend_row(weighting, 1, first[1], waiting[lane + LANES]));
  if (unit.size.y >> subsampling(1).y) > 2 {
    store_chroma_row(unit, corner, 2, blend_row(weighting, 2, first[2], waiting[lane + 2 * LANES]));
    store_chroma_row(unit, corner, 3, blend_row(weighting, 3, first[3], waiting[lane + 3 * LANES]));
  }
}
