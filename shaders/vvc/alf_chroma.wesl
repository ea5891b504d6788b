// This kernel applies the adaptive loop filter and the cross-component filter to chroma, and writes the decoded picture
// (H.266 8.8.5.4 and 8.8.5.7). Each vector holds two Cb-Cr pairs.

import package::common::bindings::cross_corrections;
import package::common::cells::cell_index;
import package::common::dispatch::{is_folded, LANES};
import package::common::filter_regions::{closed_around, ctu_at, in_area};
import package::common::filter_rows::{block_corner, quad_values, Row, shifted};
import package::common::plane_format::{quad_at, subsampling, tile_size};
import package::vvc::alf_cross::{correction_from_plane, correction_values};
import package::vvc::alf_patch::{Block, block_of, line_boundary, load_patch, load_row, own_quad, reach_at};
import package::vvc::alf_sums::{add_clipped, add_clipped_tap, add_filtered, load_tap_pair, store_row, Sum};
import package::work::Fold;

// Adds a tap's share: from `dx` samples to the right in `below`, and as far to the left in `above`.
fn add_tap(sum: Sum, taps: vec2u, above: Row, below: Row, dx: i32, centre: vec4f) -> Sum {
  return add_clipped_tap(sum, taps.xyxy, shifted(below, 2 * dx), shifted(above, -2 * dx), centre);
}

// The six taps of Cb and Cr.
struct Filter {
  tap0: vec2u,
  tap1: vec2u,
  tap2: vec2u,
  tap3: vec2u,
  tap4: vec2u,
  tap5: vec2u,
}

fn load_filter(named: vec2i) -> Filter {
  return Filter(
    load_tap_pair(named, 0),
    load_tap_pair(named, 1),
    load_tap_pair(named, 2),
    load_tap_pair(named, 3),
    load_tap_pair(named, 4),
    load_tap_pair(named, 5),
  );
}

fn filter_row(block: Block, taps: Filter, y: i32, reach: i32) -> vec4i {
  let row = load_row(block, y, true);
  let centre = vec4f(quad_values(row.middle));
  var sum = add_tap(Sum(), taps.tap4, row, row, 2, centre);
  sum = add_tap(sum, taps.tap5, row, row, 1, centre);
  // With the far rows before the near ones, the kernel fits the registers that Intel's GPUs have at SIMD16.
  let far = min(reach, 2);
  sum = add_tap(sum, taps.tap0, load_row(block, y - far, true), load_row(block, y + far, true), 0, centre);
  let above = load_row(block, y - min(reach, 1), true);
  let below = load_row(block, y + min(reach, 1), true);
  sum = add_tap(sum, taps.tap1, above, below, 1, centre);
  sum = add_tap(sum, taps.tap2, above, below, 0, centre);
  sum = add_tap(sum, taps.tap3, above, below, -1, centre);
  return add_filtered(vec4i(centre), sum, reach);
}

// What CC-ALF adds to each row of each invocation's block. Waiting here, it leaves the registers to the filter.
var<workgroup> corrections: array<vec2u, 4 * LANES>;

fn keep_corrections(corner: vec2i, named: vec2i, closed: i32, index: u32) {
  if is_folded(Fold::CrossComponent) {
    let upper = cross_corrections[cell_index(corner)];
    let lower = cross_corrections[cell_index(corner + vec2i(0, 4))];
    corrections[index] = upper.xy;
    corrections[LANES + index] = upper.zw;
    corrections[2 * LANES + index] = lower.xy;
    corrections[3 * LANES + index] = lower.zw;
    return;
  }
  for (var at = index; at < 4 * LANES; at += LANES) {
    corrections[at] = correction_from_plane(corner, named, i32(at / LANES), closed, line_boundary(corner.y));
  }
}

fn finish_block(corner: vec2i, lane: vec3u) {
  let ctu = ctu_at(corner);
  let block = block_of(lane, closed_around(corner, corner + tile_size(1), ctu.closed));
  let index = 8 * lane.y + lane.x;
  let corrects = (ctu.crossCb | ctu.crossCr) != 0;
  if corrects {
    keep_corrections(corner, vec2i(ctu.crossCb, ctu.crossCr), block.closed, index);
  }
  let filters = (ctu.alfCb | ctu.alfCr) != 0;
  var taps: Filter;
  if filters {
    taps = load_filter(vec2i(ctu.alfCb, ctu.alfCr));
  }
  // Chroma's boundary is two of its own rows above the CTU's end.
  let boundary = ((line_boundary(corner.y) + 4) >> subsampling(1).y) - 2;
  for (var y = 0; y < 4; y++) {
    var values = quad_values(own_quad(block, y));
    if filters {
      values = filter_row(block, taps, y, reach_at(y, boundary));
    }
    if corrects {
      values = add_clipped(values, correction_values(corrections[u32(y) * LANES + index]));
    }
    store_row(quad_at(corner, 1), y, values);
  }
}

@compute @workgroup_size(8, LANES / 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) lane: vec3u) {
  for (var part = 0u; part < 2; part++) {
    let first = block_corner(group, vec3u(), 1, part);
    if !in_area(first, group) {
      return;
    }
    load_patch(first, 8 * lane.y + lane.x, 1);
    let corner = block_corner(group, lane, 1, part);
    if in_area(corner, group) {
      finish_block(corner, lane);
    }
    // The patch is about to be overwritten with the second half of the workgroup's area.
    workgroupBarrier();
  }
}
