// 8.8.5.4 and 8.8.5.7: writes the decoded picture's chroma. Each vector holds two Cb-Cr pairs.

import package::common::bindings::cross_corrections;
import package::common::deblock_edges::cell_index;
import package::common::dispatch::{is_folded, LANES};
import package::common::filter_regions::{closed_around, ctu_at, in_picture};
import package::common::filter_rows::{block_corner, quad_values, Row, shifted};
import package::common::plane_format::{quad_at, subsampling, tile_size};
import package::vvc::alf_cross::{correction_from_plane, correction_values};
import package::vvc::alf_patch::{Block, block_of, line_boundary, load_patch, load_row, own_quad, reach_at};
import package::vvc::alf_sums::{
  add_clipped, add_filtered, add_product, clipped_differences, load_tap_pair, store_row, Sum
};
import package::work::Fold;

// Adds a tap's share: from `dx` samples to the right in `below`, and as far to the left in `above`.
fn add_tap(sum: Sum, taps: vec4f, above: Row, below: Row, dx: i32, centre: vec4f) -> Sum {
  return add_product(sum, taps.xyxy, clipped_differences(shifted(below, 2 * dx), shifted(above, -2 * dx), centre, taps.zwzw));
}

// What CC-ALF adds to a block's rows. A loop takes them from the front, so that no index is dynamic.
struct Corrections {
  upper: vec4u,
  lower: vec4u,
}

fn rolled(rows: Corrections, last: vec2u) -> Corrections {
  return Corrections(vec4u(rows.upper.zw, rows.lower.xy), vec4u(rows.lower.zw, last));
}

fn corrections_of(corner: vec2i, named: vec2i, closed: i32) -> Corrections {
  if is_folded(Fold::CrossComponent) {
    return Corrections(cross_corrections[cell_index(corner)], cross_corrections[cell_index(corner + vec2i(0, 4))]);
  }
  var rows: Corrections;
  for (var y = 0; y < 4; y++) {
    rows = rolled(rows, correction_from_plane(corner, named, y, closed, line_boundary(corner.y)));
  }
  return rows;
}

fn filter_block(block: Block, texel: vec2i, named: vec2i, boundary: i32, corrections: Corrections) {
  let tap0 = load_tap_pair(named, 0);
  let tap1 = load_tap_pair(named, 1);
  let tap2 = load_tap_pair(named, 2);
  let tap3 = load_tap_pair(named, 3);
  let tap4 = load_tap_pair(named, 4);
  let tap5 = load_tap_pair(named, 5);
  var rest = corrections;
  for (var y = 0; y < 4; y++) {
    let reach = reach_at(y, boundary);
    let row = load_row(block, y, true);
    let centre = vec4f(quad_values(row.middle));
    var sum = add_tap(Sum(), tap4, row, row, 2, centre);
    sum = add_tap(sum, tap5, row, row, 1, centre);
    let above = load_row(block, y - min(reach, 1), true);
    let below = load_row(block, y + min(reach, 1), true);
    sum = add_tap(sum, tap1, above, below, 1, centre);
    sum = add_tap(sum, tap2, above, below, 0, centre);
    sum = add_tap(sum, tap3, above, below, -1, centre);
    sum = add_tap(sum, tap0, load_row(block, y - min(reach, 2), true), load_row(block, y + min(reach, 2), true), 0, centre);
    store_row(texel, y, add_clipped(add_filtered(vec4i(centre), sum, reach), correction_values(rest.upper.xy)));
    rest = rolled(rest, vec2u());
  }
}

fn finish_block(corner: vec2i, lane: vec3u) {
  let texel = quad_at(corner, 1);
  let ctu = ctu_at(corner);
  let block = block_of(lane, closed_around(corner, corner + tile_size(1), ctu.closed));
  var corrections: Corrections;
  if (ctu.crossCb | ctu.crossCr) != 0 {
    corrections = corrections_of(corner, vec2i(ctu.crossCb, ctu.crossCr), block.closed);
  }
  if (ctu.alfCb | ctu.alfCr) != 0 {
    // Chroma's boundary is two of its own rows above the CTU's end.
    let boundary = ((line_boundary(corner.y) + 4) >> subsampling(1).y) - 2;
    filter_block(block, texel, vec2i(ctu.alfCb, ctu.alfCr), boundary, corrections);
    return;
  }
  for (var y = 0; y < 4; y++) {
    store_row(texel, y, add_clipped(quad_values(own_quad(block, y)), correction_values(corrections.upper.xy)));
    corrections = rolled(corrections, vec2u());
  }
}

@compute @workgroup_size(8, LANES / 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) lane: vec3u) {
  for (var part = 0u; part < 2; part++) {
    load_patch(block_corner(group, vec3u(), 1, part), 8 * lane.y + lane.x, 1);
    let corner = block_corner(group, lane, 1, part);
    if in_picture(corner) {
      finish_block(corner, lane);
    }
    // The second half of the workgroup's area takes the place of the first.
    workgroupBarrier();
  }
}
