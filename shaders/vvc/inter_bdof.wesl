// This kernel predicts luma with bi-directional optical flow, taking a workgroup's four units two at a time (H.266
// 8.5.6.5). A unit has a team for each half, and so each of its 32 invocations has a piece of 4×2 samples.

import package::common::bindings::step_range;
import package::common::dispatch::group_index;
import package::common::inter_unit::{InterUnit, Motion, load_refinement, load_unit, refined_motion, refined_vector};
import package::common::luma_strips::{Piece, STRIP_WIDTH, TEAM_LANES, open_strip, piece_corner};
import package::common::plane_format::headroom;
import package::common::reference_fetch::fetch_luma_sample;
import package::common::weighting::{round_sum, store_luma_row};
import package::vvc::bdof_strips::{SEATS, SEAT_LANES, STRIP_LANES, fill_strip, predict_piece};
import package::vvc::optical_flow::{Differences, Place, border_quad, find_flow};
import package::vvc::optical_flow::{flow_offsets, share_border, share_gradients, share_half_window, share_row};

const UNITS = 4;

// 8.5.6.3.3: the whole samples that are nearest to quad `index` of the border of a prediction, as gradients take them.
fn fetch_border(unit: InterUnit, motion: Motion, index: i32) -> vec4i {
  let quad = border_quad(index, unit.size);
  let start = unit.origin + ((motion.mv + 8) >> vec2u(4)) + quad.xy;
  let samples = vec4i(
    fetch_luma_sample(motion.source, start),
    fetch_luma_sample(motion.source, start + quad.zw),
    fetch_luma_sample(motion.source, start + 2 * quad.zw),
    fetch_luma_sample(motion.source, start + 3 * quad.zw),
  );
  return samples >> vec4u(6 - headroom(0));
}

// An invocation's share of all that reads the references.
fn fetch(index: i32, invocation: u32) {
  let team = i32(invocation / TEAM_LANES);
  let lane = i32(invocation % TEAM_LANES);
  let unit = load_unit(index);
  let refinement = load_refinement(unit, index);
  let which = i32(lane >= STRIP_LANES);
  let half = team & 1;
  let motion = refined_motion(unit, which, 0, refinement);
  if !refinement.skipBdof {
    let quad = STRIP_LANES * half + (lane & (STRIP_LANES - 1));
    share_border(team >> 1, which, quad, fetch_border(unit, motion, quad));
  }
  if STRIP_WIDTH * half < unit.size.x {
    fill_strip(2 * team + which, open_strip(unit, motion, STRIP_WIDTH * half), lane & (STRIP_LANES - 1));
  }
}

@compute @workgroup_size(64)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) invocation: u32,
) {
  let seat = i32(invocation / SEAT_LANES);
  for (var turn = 0; turn < UNITS / SEATS; turn++) {
    let item = UNITS * group_index(group, groups) + SEATS * turn + seat;
    let index = step_range.first + min(item, step_range.count - 1);
    if item < step_range.count {
      fetch(index, invocation);
    }
    workgroupBarrier();

    let team = i32(invocation / TEAM_LANES);
    let piece = piece_corner(i32(invocation % TEAM_LANES));
    let corner = piece + vec2i(STRIP_WIDTH * (team & 1), 0);
    // Reading the unit again is cheaper than keeping its fields in registers while the rows are filtered.
    let unit = load_unit(index);
    let refinement = load_refinement(unit, index);
    let first = predict_piece(2 * team, piece, unit, refined_vector(unit, 0, refinement));
    let second = predict_piece(2 * team + 1, piece, unit, refined_vector(unit, 1, refinement));
    let busy = item < step_range.count && all(corner < unit.size);
    let flows = busy && !refinement.skipBdof;
    let place = Place(seat, corner, unit.size);
    workgroupBarrier();

    var sum = first + second;
    if flows {
      share_row(place, 0, first[0], second[0]);
      share_row(place, 1, first[1], second[1]);
    }
    workgroupBarrier();

    var differences = Differences();
    if flows {
      differences = share_gradients(place);
    }
    workgroupBarrier();

    if flows {
      share_half_window(place);
    }
    workgroupBarrier();

    if flows {
      let flow = find_flow(place);
      sum += Piece(flow_offsets(flow, differences.upper), flow_offsets(flow, differences.lower));
    }
    if busy {
      store_luma_row(unit, corner, 0, round_sum(sum[0], headroom(0) + 1));
      store_luma_row(unit, corner, 1, round_sum(sum[1], headroom(0) + 1));
    }
    workgroupBarrier();
  }
}
