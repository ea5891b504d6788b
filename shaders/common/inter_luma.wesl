// This kernel predicts the luma of translational and GPM blocks (H.266 8.5.6). Teams of sixteen invocations take the
// left and right halves of the workgroup's units in turn, as `luma_strips` describes.

import package::common::bindings::step_range;
import package::common::dispatch::{LANES, group_index};
import package::common::inter_unit::{InterUnit, load_refinement, load_unit, refined_motion, refined_vector};
import package::common::luma_strips::{Piece, ROWS_ABOVE, ROW_QUADS, STRIP_QUADS, STRIP_ROWS, STRIP_WIDTH, TEAM_LANES};
import package::common::luma_strips::{PIECE_ROWS, feed_row, filter_strip_row, filters_vertically, open_columns};
import package::common::luma_strips::{open_strip, piece_corner, piece_of, strip_quad};
import package::common::weighting::{blend_row, load_weighting, store_luma_row};

const UNITS = i32(LANES) / TEAM_LANES;
// WebGPU's 16 KiB have room for the strips of ten teams. The other invocations of a larger workgroup are idle.
const TEAMS = min(UNITS, 10);
const TURNS = (2 * UNITS + TEAMS - 1) / TEAMS;

var<workgroup> strips: array<vec4f, TEAMS * 2 * STRIP_QUADS>;

// Where the half that a team takes in a turn starts in its unit.
fn half_left(team: i32, turn: i32) -> i32 {
  return STRIP_WIDTH * ((turn * TEAMS + team) & 1);
}

fn filter_rows(index: i32, invocation: u32, turn: i32) {
  let team = i32(invocation / TEAM_LANES);
  let lane = i32(invocation % TEAM_LANES);
  let left = half_left(team, turn);
  let unit = load_unit(index);
  if left >= unit.size.x {
    return;
  }
  // The team shares out the rows of one prediction, or half of it takes each of two.
  let lanes = select(TEAM_LANES, TEAM_LANES / 2, unit.count == 2);
  let which = i32(lane >= lanes);
  let strip = open_strip(unit, refined_motion(unit, which, 0, load_refinement(unit, index)), left);
  var y = strip.first_row + (lane & (lanes - 1));
  for (var row = 0; row < STRIP_ROWS; row++) {
    if y >= strip.end_row {
      break;
    }
    let at = strip_quad(2 * team + which, vec2i(0, y));
    let filtered = filter_strip_row(strip, y);
    strips[at] = filtered[0];
    strips[at + 1] = filtered[1];
    y += lanes;
  }
}

fn predict_piece(at: i32, unit: InterUnit, mv: vec2i) -> Piece {
  // With the branches in the other order, Intel's compiler holds eight more registers.
  if filters_vertically(mv) {
    var columns = open_columns(unit, mv);
    for (var y = 0; y < PIECE_ROWS; y++) {
      columns = feed_row(columns, strips[at + y * ROW_QUADS]);
    }
    return piece_of(columns);
  }
  return Piece(strips[at + ROWS_ABOVE * ROW_QUADS], strips[at + (ROWS_ABOVE + 1) * ROW_QUADS]);
}

fn finish_piece(index: i32, invocation: u32, turn: i32) {
  let team = i32(invocation / TEAM_LANES);
  // Reading the unit again is cheaper than keeping its fields in registers while the rows are filtered.
  let unit = load_unit(index);
  let piece = piece_corner(i32(invocation % TEAM_LANES));
  let corner = piece + vec2i(half_left(team, turn), 0);
  if all(corner < unit.size) {
    let refinement = load_refinement(unit, index);
    let first = predict_piece(strip_quad(2 * team, piece), unit, refined_vector(unit, 0, refinement));
    var second = Piece();
    if unit.count == 2 {
      second = predict_piece(strip_quad(2 * team + 1, piece), unit, refined_vector(unit, 1, refinement));
    }
    let weighting = load_weighting(unit, corner, 0);
    store_luma_row(unit, corner, 0, blend_row(weighting, 0, first[0], second[0]));
    store_luma_row(unit, corner, 1, blend_row(weighting, 1, first[1], second[1]));
  }
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) invocation: u32,
) {
  let team = i32(invocation / TEAM_LANES);
  for (var turn = 0; turn < TURNS; turn++) {
    let half = turn * TEAMS + team;
    let item = UNITS * group_index(group, groups) + (half >> 1);
    let busy = team < TEAMS && half < 2 * UNITS && item < step_range.count;
    if busy {
      filter_rows(step_range.first + item, invocation, turn);
    }
    workgroupBarrier();
    if busy {
      finish_piece(step_range.first + item, invocation, turn);
    }
    workgroupBarrier();
  }
}
