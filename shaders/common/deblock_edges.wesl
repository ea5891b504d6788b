// Luma and chroma deblocking share these functions, which say whether an edge may be filtered and give its thresholds
// (H.266 8.8.3).

import package::common::bindings::{params, step_range, slices, tables};
import package::common::filter_regions::{ctu_at, is_border_x, is_border_y, within_ctu};
import package::work::{Around, Slice};
import package::work::tables as table;

fn is_horizontal() -> bool {
  return step_range.option == 1;
}

// A position on the P side of the edge at `position`.
fn before_edge(position: vec2i) -> vec2i {
  return position - select(vec2i(4, 0), vec2i(0, 4), is_horizontal());
}

fn on_border(position: vec2i) -> bool {
  return select(is_border_x(position.x), is_border_y(position.y), is_horizontal());
}

// At the top of a CTU, VVC lets the filters reach only a few rows of the P side, to keep a decoder's line buffer small.
fn on_ctu_top(position: vec2i) -> bool {
  return is_horizontal() && within_ctu(position.y) == 0;
}

// 8.8.3.2: the slice of the Q side, without `deblock` if the edge is closed. Either of two subpictures may close it.
fn edge_slice(position: vec2i) -> Slice::Fields {
  let ctu = ctu_at(position);
  var slice = Slice::unpack(slices[ctu.slice]);
  if within_ctu(select(position.x, position.y, is_horizontal())) == 0 {
    let closed_q = ctu.closed & select(Around::Left, Around::Above, is_horizontal());
    let closed_p = ctu_at(before_edge(position)).closed & select(Around::Right, Around::Below, is_horizontal());
    slice.deblock = slice.deblock && (closed_p | closed_q) == 0;
  }
  return slice;
}

// 8.8.3.6.2
fn beta_of(qp: i32, offset_div2: i32) -> i32 {
  return tables[table::DEBLOCK_BETA + clamp(qp + 2 * offset_div2, 0, 63)] << u32(params.bitDepth - 8);
}

fn tc_of(qp: i32, strength: i32, offset_div2: i32) -> i32 {
  let tc = tables[table::DEBLOCK_TC + clamp(qp + 2 * (strength - 1 + offset_div2), 0, 65)];
  return ((tc << u32(params.bitDepth)) + 512) >> 10;
}

fn within(value: vec2i, centre: vec2i, limit: vec2i) -> vec2i {
  return clamp(value, centre - limit, centre + limit);
}

fn clip_samples(values: vec2i) -> vec2i {
  return clamp(values, vec2i(0), vec2i((1 << u32(params.bitDepth)) - 1));
}
