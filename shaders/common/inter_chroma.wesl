// This kernel predicts the chroma of every inter block that has no resampled reference (H.266 8.5.6). An invocation
// predicts one tile, which is four rows of two Cb-Cr pairs.

import package::common::bindings::{chroma_taps, step_range};
import package::common::dispatch::LANES;
import package::common::inter_unit::{affine_chroma_vector, load_refinement, load_slopes, load_unit};
import package::common::inter_unit::{refined_motion, tile_corner, unit_and_tile};
import package::common::interpolation::{Rows, Sums, add_row, first_factor, prediction_of};
import package::common::plane_format::subsampling;
import package::common::reference_fetch::{Span, open_span, pad_row, read_span, texel_count};
import package::common::tile_output::{finish_chroma_tile, set_aside};
import package::work::InterKind;

// The Cb-Cr pairs that a row of a tile is made from.
const SPAN = 5;

// What it takes to predict a tile.
struct Plan {
  // The unit has this tile and this prediction.
  wanted: bool,
  span: Span,
  top: i32,
  phase: vec2i,
}

fn make_plan(index: i32, which: i32, corner: vec2i) -> Plan {
  let unit = load_unit(index);
  var motion = refined_motion(unit, which, 1, load_refinement(unit, index));
  let wanted = which < unit.count && all(corner < unit.size);
  if wanted && unit.inter.kind == InterKind::Affine {
    motion.mv = affine_chroma_vector(unit, which, load_slopes(unit, which), corner);
  }
  let mv = motion.mv << (1 - subsampling(1));
  let start = ((unit.origin + corner) >> subsampling(1)) + (mv >> vec2u(5)) - 1;
  return Plan(wanted, open_span(motion.source, start.x, SPAN), start.y, mv & vec2i(31));
}

fn filter_row(plan: Plan, y: i32, taps: vec4f) -> vec4f {
  let row = pad_row(plan.span, read_span(plan.span, plan.top + y, texel_count(SPAN, 1), 1), SPAN, 1);
  let a = vec4f(row.a);
  let b = vec4f(row.b);
  return floor(taps.x * a + taps.y * vec4f(a.zw, b.xy) + taps.z * b + taps.w * vec4f(b.zw, vec2f(row.c.xy)));
}

// 8.5.6.3.4. Both passes always run: at phase 0 a filter changes nothing, so the result is that of the other pass
// alone.
fn interpolate(plan: Plan) -> Rows {
  let across = chroma_taps[plan.phase.x] * first_factor(1);
  let down = chroma_taps[plan.phase.y];
  // Written out, so that the products with zero are dropped and no taps move between registers.
  var sums = add_row(Sums(), filter_row(plan, 0, across), vec4f(down.x, 0, 0, 0));
  sums = add_row(sums, filter_row(plan, 1, across), vec4f(down.yx, 0, 0));
  sums = add_row(sums, filter_row(plan, 2, across), vec4f(down.zyx, 0));
  sums = add_row(sums, filter_row(plan, 3, across), down.wzyx);
  sums = add_row(sums, filter_row(plan, 4, across), vec4f(0, down.wzy));
  sums = add_row(sums, filter_row(plan, 5, across), vec4f(0, 0, down.wz));
  return prediction_of(add_row(sums, filter_row(plan, 6, across), vec4f(0, 0, 0, down.w)));
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let share = unit_and_tile(group, groups, lane, 1);
  let index = step_range.first + i32(share.x);
  let corner = tile_corner(share.y, 1);
  for (var which = 1; which >= 0; which--) {
    var plan = Plan();
    if i32(share.x) < step_range.count {
      plan = make_plan(index, which, corner);
    }
    if plan.wanted {
      let rows = interpolate(plan);
      if which == 1 {
        set_aside(lane, rows);
      } else {
        finish_chroma_tile(index, corner, lane, rows);
      }
    }
  }
}
