// All intra modes of both codecs divide a block into quads, each four luma samples of a row or two Cb-Cr pairs, and add
// the residual here. `chroma` is always a constant.

import package::common::bindings::params;
import package::common::intra_region::{plane_index, quad_place, residual_quad, stored_residual, write_quad};
import package::common::plane_format::clip_to_depth;
import package::common::residual_output::{has_upper_halves, join_halves, scale_chroma, words_in_plane};
import package::work::Intra;

fn halves(word: u32) -> vec2i {
  return vec2i(vec2u(word & 0xffff, word >> 16));
}

fn unpack_quad(quad: vec2u) -> vec4i {
  return vec4i(halves(quad.x), halves(quad.y));
}

fn clip_samples(values: vec4i) -> vec4i {
  return clamp(values, vec4i(), vec4i((1i << u32(params.bitDepth)) - 1));
}

fn shift_down(values: vec4i, shift: i32) -> vec4i {
  return values >> vec4u(u32(shift));
}

// A luma sample or a Cb-Cr pair, for each value of a quad.
fn spread(entry: u32, chroma: bool) -> vec4i {
  return select(vec4i(i32(entry)), unpack_quad(vec2u(entry)), chroma);
}

struct Quad {
  // The position of each value in the block.
  x: vec4i,
  y: i32,
  // Its column of quads and its row, in the plane.
  place: vec2i,
}

fn quad_count(b: Intra::Fields, chroma: bool) -> i32 {
  return 1i << u32(b.logWidth + b.logHeight - 2 + i32(chroma));
}

fn quad_of(b: Intra::Fields, index: i32, chroma: bool) -> Quad {
  let log_row = u32(b.logWidth - 2 + i32(chroma));
  let y = index >> log_row;
  let column = index - (y << log_row);
  let x = (4 * column + vec4i(0, 1, 2, 3)) >> vec4u(u32(chroma));
  return Quad(x, y, quad_place(b.x, b.y, chroma) + vec2i(column, y));
}

// 8.7.5.1. `var_scale` is 0, unless the residual is chroma's and has yet to be scaled.
fn reconstruct(b: Intra::Fields, q: Quad, prediction: vec4i, var_scale: i32, chroma: bool) {
  var values = prediction;
  if b.coded != 0 {
    let lower = residual_quad(b, q.place, chroma);
    var residual = (vec4i(lower.xxyy) << vec4u(16, 0, 16, 0)) >> vec4u(16);
    if has_upper_halves() {
      let upper = stored_residual(plane_index(q.place, chroma) + (words_in_plane(chroma) >> 1), chroma);
      residual = vec4i(join_halves(lower.x, upper.x), join_halves(lower.y, upper.y));
    }
    if var_scale != 0 && b.logWidth + b.logHeight > 2 {
      residual = vec4i(scale_chroma(residual.xy, var_scale), scale_chroma(residual.zw, var_scale));
    }
    let coded = (vec2i(b.coded, b.coded >> u32(chroma)) & vec2i(1)).xyxy != vec4i();
    values = clip_to_depth(values + select(vec4i(), residual, coded), u32(chroma));
  }
  write_quad(b, q.place, vec2u(values.xz | (values.yw << vec2u(16))), chroma);
}
