// This kernel predicts the luma of affine blocks (H.266 8.5.6). An invocation predicts one 4×4 sub-block.

import package::common::bindings::{luma_taps, step_range};
import package::common::dispatch::{LANES, item_index};
import package::common::inter_unit::{affine_vector, load_slopes, load_unit, plain_motion, tile_corner};
import package::common::interpolation::{Rows, Sums, add_row, first_factor, prediction_of, slide};
import package::common::tile_output::{finish_tile, set_aside};
import package::vvc::affine_window::{Window, open_window, phase_of, read_window};
import package::vvc::prof::{NO_PROF, refine_by_flow};
import package::work::LumaFilter;

// What it takes to predict a sub-block.
struct Plan {
  // The unit has this sub-block and this prediction.
  wanted: bool,
  window: Window,
  // The index of the `Affine` record, or `NO_PROF`.
  model: i32,
}

// The first and the last of an affine filter's eight taps are zero. These are the other six.
struct Taps {
  near: vec4f,
  far: vec2f,
}

fn make_plan(index: i32, which: i32, corner: vec2i) -> Plan {
  let unit = load_unit(index);
  let slopes = load_slopes(unit, min(which, unit.count - 1));
  var motion = plain_motion(unit, which, 0);
  motion.mv = affine_vector(unit, which, slopes, corner);
  return Plan(
    which < unit.count && all(corner < unit.size),
    open_window(motion, unit.origin + corner),
    select(NO_PROF, unit.inter.detail + which, slopes.prof),
  );
}

fn load_taps(phase: i32) -> Taps {
  let at = 2 * (LumaFilter::Affine + phase);
  return Taps(vec4f(luma_taps[at].yzw, luma_taps[at + 1].x), luma_taps[at + 1].yz);
}

fn filter_row(window: Window, y: i32, taps: Taps) -> vec4f {
  let row = read_window(window, y);
  let b = vec4f(row.b);
  return floor(slide(taps.near, vec4f(row.a), b) + taps.far.x * b + taps.far.y * vec4f(b.yzw, f32(row.c.x)));
}

// 8.5.6.3.2. Both passes always run: at phase 0 a filter changes nothing, so the result is that of the other pass
// alone.
fn interpolate(window: Window) -> Rows {
  let plain = load_taps(phase_of(window).x);
  let across = Taps(plain.near * first_factor(0), plain.far * first_factor(0));
  let near = load_taps(phase_of(window).y).near;
  let far = load_taps(phase_of(window).y).far;
  // Written out, so that the products with zero are dropped and no taps move between registers.
  var sums = add_row(Sums(), filter_row(window, 0, across), vec4f(near.x, 0, 0, 0));
  sums = add_row(sums, filter_row(window, 1, across), vec4f(near.yx, 0, 0));
  sums = add_row(sums, filter_row(window, 2, across), vec4f(near.zyx, 0));
  sums = add_row(sums, filter_row(window, 3, across), near.wzyx);
  sums = add_row(sums, filter_row(window, 4, across), vec4f(far.x, near.wzy));
  sums = add_row(sums, filter_row(window, 5, across), vec4f(far.yx, near.wz));
  sums = add_row(sums, filter_row(window, 6, across), vec4f(0, far.yx, near.w));
  sums = add_row(sums, filter_row(window, 7, across), vec4f(0, 0, far.yx));
  return prediction_of(add_row(sums, filter_row(window, 8, across), vec4f(0, 0, 0, far.y)));
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let item = item_index(group, groups, lane, 16);
  for (var which = 1; which >= 0; which--) {
    var plan = Plan();
    if item < step_range.count {
      plan = make_plan(step_range.first + item, which, tile_corner(lane, 0));
    }
    if plan.wanted {
      let rows = refine_by_flow(interpolate(plan.window), plan.window, plan.model);
      if which == 1 {
        set_aside(lane, rows);
      } else {
        finish_tile(step_range.first + item, tile_corner(lane, 0), 0, lane, rows);
      }
    }
  }
}
