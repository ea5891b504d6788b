// This variant of `inter_luma` skips each filter pass whose phase is 0, and so fetches less. It shares no rows and
// waits at no barrier: each invocation predicts a tile by itself, in integers.

import package::common::bindings::{luma_filters, step_range};
import package::common::dispatch::{LANES, item_index};
import package::common::inter_unit::{Motion, load_refinement, load_unit, refined_motion, tile_corner};
import package::common::interpolation::{Tile, accumulate, first_shift, luma_filter, normalise};
import package::common::reference_fetch::fetch_row;
import package::common::weighting::{store_luma, weight_tile};
import package::work::LumaFilter;

// 8.5.6.3.2. At phase 0 a filter is one tap of 64.
fn interpolate(motion: Motion, position: vec2i, half_sample: bool) -> Tile {
  let phase = motion.mv & vec2i(15);
  let whole = phase == vec2i();
  let corner = position + (motion.mv >> vec2u(4)) - select(vec2i(3), vec2i(), whole);
  let extent = select(vec2i(11), vec2i(4), whole);
  let filter_x = 2 * luma_filter(LumaFilter::Regular, phase.x, half_sample);
  let filter_y = 2 * luma_filter(LumaFilter::Regular, phase.y, half_sample);
  let near = luma_filters[filter_x];
  let far = luma_filters[filter_x + 1];
  var next = select(luma_filters[filter_y], vec4i(64, 0, 0, 0), whole.y);
  var later = luma_filters[filter_y + 1];
  var taps = vec4i();
  var tile: Tile;
  for (var y = 0; y < extent.y; y++) {
    taps = vec4i(next.x, taps.xyz);
    next = vec4i(next.yzw, later.x);
    later = vec4i(later.yzw, 0);
    let row = fetch_row(motion.source, corner.x, corner.y + y, extent.x);
    let a = row.a;
    var sum = 64 * a;
    if !whole.x {
      let b = row.b;
      let c = row.c;
      sum = near.x * a + near.y * vec4i(a.yzw, b.x) + near.z * vec4i(a.zw, b.xy) + near.w * vec4i(a.w, b.xyz)
        + far.x * b + far.y * vec4i(b.yzw, c.x) + far.z * vec4i(b.zw, c.xy) + far.w * vec4i(b.w, c.xyz);
    }
    tile = accumulate(tile, first_shift(sum, 0), taps);
  }
  return normalise(tile);
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let item = item_index(group, groups, lane, 16);
  if item >= step_range.count {
    return;
  }
  let unit = load_unit(step_range.first + item);
  let corner = tile_corner(lane, 0);
  if any(corner >= unit.size) {
    return;
  }
  let refinement = load_refinement(unit, step_range.first + item);
  var first: Tile;
  var second: Tile;
  for (var which = unit.count - 1; which >= 0; which--) {
    second = first;
    first = interpolate(refined_motion(unit, which, 0, refinement), unit.origin + corner, unit.inter.halfSample);
  }
  store_luma(unit, corner, weight_tile(unit, corner, 0, first, second));
}
