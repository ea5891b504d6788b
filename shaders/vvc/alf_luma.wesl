// This kernel applies the adaptive loop filter to luma, and writes the decoded picture (H.266 8.8.5.2). An invocation
// classifies and filters one 4×4 block.

import package::common::bindings::cross_corrections;
import package::common::cells::cell_index;
import package::common::dispatch::{is_folded, LANES};
import package::common::filter_regions::{closed_around, ctu_at, in_area};
import package::common::filter_rows::{block_corner, quad_values, Row, shifted};
import package::vvc::alf_classes::classify_block;
import package::vvc::alf_cross::correction_from_patch;
import package::vvc::alf_patch::{Block, block_of, line_boundary, load_patch, load_row, own_quad, reach_at};
import package::vvc::alf_sums::{
  add_clipped_tap, add_filtered, add_linear_tap, load_coefficient, load_tap, store_row, Sum, tap_fields
};
import package::work::{Around, Fold};

// A block's filter. `clips` is always a constant.
struct Filter {
  named: i32,
  transposition: i32,
  clips: bool,
}

// `indices` is idx[i] of 8.8.5.2, with a hexadecimal digit for each transposeIdx from the right.
fn transposed_tap(f: Filter, indices: i32) -> u32 {
  let index = (indices >> u32(4 * f.transposition)) & 15;
  if f.clips {
    return load_tap(f.named, index);
  }
  return load_coefficient(f.named, index);
}

// Two rows that lie equally far above and below the one being filtered.
struct Mirrored {
  above: Row,
  below: Row,
}

fn rows_at(block: Block, y: i32, distance: i32) -> Mirrored {
  return Mirrored(load_row(block, y - distance, false), load_row(block, y + distance, false));
}

// Adds a tap's share: from `dx` to the right in the lower row, and as far to the left in the upper one.
fn add_tap(sum: Sum, f: Filter, tap: u32, rows: Mirrored, dx: i32, centre: vec4f) -> Sum {
  if f.clips {
    return add_clipped_tap(sum, vec4u(tap), shifted(rows.below, dx), shifted(rows.above, -dx), centre);
  }
  return add_linear_tap(sum, tap, shifted(rows.below, dx), shifted(rows.above, -dx), centre);
}

fn filter_block(block: Block, texel: vec2i, f: Filter, boundary: i32) {
  let tap0 = transposed_tap(f, 0x9090);
  let tap1 = transposed_tap(f, 0x8341);
  let tap2 = transposed_tap(f, 0xa2a2);
  let tap3 = transposed_tap(f, 0x4183);
  let tap4 = transposed_tap(f, 0x3814);
  let tap5 = transposed_tap(f, 0x7755);
  let tap6 = transposed_tap(f, 0xb6b6);
  let tap7 = transposed_tap(f, 0x5577);
  let tap8 = transposed_tap(f, 0x1438);
  let tap9 = transposed_tap(f, 0x0909);
  let tap10 = transposed_tap(f, 0x2a2a);
  let tap11 = transposed_tap(f, 0x6b6b);

  for (var y = 0; y < 4; y++) {
    let reach = reach_at(y, boundary);
    let own = rows_at(block, y, 0);
    let centre = vec4f(quad_values(own.above.middle));
    var sum = add_tap(Sum(), f, tap9, own, 3, centre);
    sum = add_tap(sum, f, tap10, own, 2, centre);
    sum = add_tap(sum, f, tap11, own, 1, centre);
    let first = rows_at(block, y, min(reach, 1));
    sum = add_tap(sum, f, tap4, first, 2, centre);
    sum = add_tap(sum, f, tap5, first, 1, centre);
    sum = add_tap(sum, f, tap6, first, 0, centre);
    sum = add_tap(sum, f, tap7, first, -1, centre);
    sum = add_tap(sum, f, tap8, first, -2, centre);
    let second = rows_at(block, y, min(reach, 2));
    sum = add_tap(sum, f, tap1, second, 1, centre);
    sum = add_tap(sum, f, tap2, second, 0, centre);
    sum = add_tap(sum, f, tap3, second, -1, centre);
    sum = add_tap(sum, f, tap0, rows_at(block, y, min(reach, 3)), 0, centre);
    store_row(texel, y, add_filtered(vec4i(centre), sum, reach));
  }
}

@compute @workgroup_size(8, LANES / 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) lane: vec3u) {
  let first = block_corner(group, vec3u(), 0, 0);
  if !in_area(first, group) {
    return;
  }
  load_patch(first, 8 * lane.y + lane.x, 0);
  let corner = block_corner(group, lane, 0, 0);
  if !in_area(corner, group) {
    return;
  }
  let texel = vec2i(corner.x >> 2, corner.y);
  let ctu = ctu_at(corner);
  let boundary = line_boundary(corner.y);
  let closed = closed_around(corner, corner + 4, ctu.closed)
    | select(0, Around::Above, boundary == 0)
    | select(0, Around::Below, boundary == 4);
  let block = block_of(lane, closed);

  if is_folded(Fold::CrossComponent) && (ctu.crossCb | ctu.crossCr) != 0 {
    let named = vec2i(ctu.crossCb, ctu.crossCr);
    cross_corrections[cell_index(corner)] =
      vec4u(correction_from_patch(block, named, 0, boundary), correction_from_patch(block, named, 2, boundary));
  }
  if ctu.alfY != 0 {
    let kind = classify_block(block, boundary);
    let linear = tap_fields(ctu.alfY, 0).linear;
    // Without an `else`, the kernel fits the registers that Intel's GPUs have at SIMD16.
    if linear {
      filter_block(block, texel, Filter(ctu.alfY + kind.x, kind.y, false), boundary);
    }
    if !linear {
      filter_block(block, texel, Filter(ctu.alfY + kind.x, kind.y, true), boundary);
    }
  } else {
    for (var y = 0; y < 4; y++) {
      store_row(texel, y, quad_values(own_quad(block, y)));
    }
  }
}
