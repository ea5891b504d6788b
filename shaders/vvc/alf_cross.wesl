// The cross-component filter (CC-ALF) derives a correction to chroma from luma (H.266 8.8.5.7). A correction is two
// Cb-Cr pairs of signed 16-bit values.

import package::common::bindings::{alf_luma_source, params};
import package::common::filter_rows::{quad_values, Row, shifted};
import package::common::plane_format::{quads_in_row, subsampling, tile_size};
import package::vvc::alf_patch::{Block, load_row, reach_at};
import package::vvc::alf_sums::{add_product, load_coefficient, round_sum, Sum};
import package::work::Around;

// The luma samples at the two pairs and on either side of them.
struct Beside {
  left: vec2i,
  centre: vec2i,
  right: vec2i,
}

fn add_tap(sum: Sum, named: vec2i, index: i32, luma: vec2i, centre: vec2i) -> Sum {
  // A component without a filter gets the coefficient 0.
  let taps = vec2u(load_coefficient(max(named.x, 1), index), load_coefficient(max(named.y, 1), index));
  return add_product(sum, bitcast<vec2f>(select(taps, vec2u(), named == vec2i())).xyxy, vec2f(luma - centre).xxyy);
}

fn correction(named: vec2i, above: vec2i, row: Beside, below: Beside, further: vec2i) -> vec2u {
  var sum = add_tap(Sum(), named, 0, above, row.centre);
  sum = add_tap(sum, named, 1, row.left, row.centre);
  sum = add_tap(sum, named, 2, row.right, row.centre);
  sum = add_tap(sum, named, 3, below.left, row.centre);
  sum = add_tap(sum, named, 4, below.centre, row.centre);
  sum = add_tap(sum, named, 5, below.right, row.centre);
  sum = add_tap(sum, named, 6, further, row.centre);
  let bound = 1 << u32(params.bitDepth - 1);
  let change = clamp(round_sum(sum, 7), vec4i(-bound), vec4i(bound - 1));
  return vec2u((change.xz & vec2i(0xffff)) | (change.yw << vec2u(16)));
}

fn correction_values(words: vec2u) -> vec4i {
  return (vec4i(words.xxyy) << vec4u(16, 0, 16, 0)) >> vec4u(16);
}

fn beside_in(row: Row) -> Beside {
  return Beside(shifted(row, -1).xz, quad_values(row.middle).xz, quad_values(row.middle).yw);
}

// At 4:2:0, for the chroma at row `y` of a luma block in the patch.
fn correction_from_patch(block: Block, named: vec2i, y: i32, boundary: i32) -> vec2u {
  let reach = reach_at(y, boundary);
  let above = beside_in(load_row(block, y - min(reach, 1), false));
  let below = beside_in(load_row(block, y + min(reach, 1), false));
  let further = beside_in(load_row(block, y + min(reach, 2), false));
  return correction(named, above.centre, beside_in(load_row(block, y, false)), below, further.centre);
}

// `at` is the quad that holds luma column `x`.
fn load_beside(at: i32, x: i32, left_open: bool, right_open: bool) -> Beside {
  let row = quad_values(alf_luma_source[at]);
  let before = i32(alf_luma_source[at - i32(left_open && (x & 2) == 0)].y >> 16);
  if subsampling(1).x == 1 {
    return Beside(vec2i(select(row.x, before, left_open), row.y), row.xz, row.yw);
  }
  let after = i32(alf_luma_source[at + i32(right_open && (x & 2) != 0)].x & 0xffff);
  let run = select(vec4i(before, row.xyz), vec4i(row.yzw, after), (x & 2) != 0);
  return Beside(vec2i(select(run.y, run.x, left_open), run.y), run.yz, vec2i(run.z, select(run.z, run.w, right_open)));
}

// In any format, for row `chroma_y` of the chroma block at luma position `corner`, from a whole plane of luma.
fn correction_from_plane(corner: vec2i, named: vec2i, chroma_y: i32, closed: i32, boundary: i32) -> vec2u {
  let y = chroma_y << subsampling(1).y;
  let stride = quads_in_row(0);
  let reach = reach_at(y, boundary);
  let last = select(8, tile_size(1).y - 1, (closed & Around::Below) != 0);
  let up = select(min(reach, 1), 0, y == 0 && (closed & Around::Above) != 0);
  let further = min(min(reach, 2), last - y);
  let down = min(further, 1);
  let left_open = (closed & Around::Left) == 0;
  let right_open = (closed & Around::Right) == 0;
  let corner_closed = y + down == tile_size(1).y && (closed & Around::BelowRight) != 0;
  let at = (corner.y + y) * stride + (corner.x >> 2);
  let words = correction(
    named,
    load_beside(at - up * stride, corner.x, false, false).centre,
    load_beside(at, corner.x, left_open, right_open),
    load_beside(at + down * stride, corner.x, left_open, right_open && !corner_closed),
    load_beside(at + further * stride, corner.x, false, false).centre,
  );
  return select(words, vec2u(), subsampling(1).y == 0 && (y == boundary || y == boundary + 1));
}
