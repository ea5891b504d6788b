// These are the long luma filters of deblocking, and the decision to use them (H.266 8.8.3.6). Each vector holds one
// sample of each of two lines.

import package::common::deblock_edges::within;
import package::common::deblock_queue::Edge;
import package::common::deblock_short_filters::{curvature, is_small_step, slope};
import package::common::deblock_sides::{far_sample, outer_line, Place, Side, store_pair};

// Samples 4 to 7 of the line that the decisions look at.
fn far_of_line(side: Side, half: u32) -> vec4i {
  return vec4i((side.far >> vec4u(16 * half)) & vec4u(0xffff));
}

fn long_curvature(side: Side, half: u32) -> i32 {
  let near = curvature(side, half);
  let far = far_of_line(side, half);
  return select(near, (near + abs(outer_line(side.s3, half) - 2 * far.x + far.y) + 1) >> 1, side.reach > 3);
}

fn long_slope(side: Side, half: u32) -> i32 {
  let s3 = outer_line(side.s3, half);
  let far = far_of_line(side, half);
  let beyond = select(abs(s3 - far.y), abs(far.x - far.y - far.z + far.w) + abs(s3 - far.w), side.reach == 7);
  return select(slope(side, half), (slope(side, half) + beyond + 1) >> 1, side.reach > 3);
}

// 8.8.3.6.6 for a large block. Two lines that pass also have a total curvature below beta.
fn line_suits_long(p: Side, q: Side, edge: Edge, half: u32) -> bool {
  let straight = 2 * (long_curvature(p, half) + long_curvature(q, half)) < (edge.beta >> 4);
  let level = long_slope(p, half) + long_slope(q, half) < ((3 * edge.beta) >> 5);
  return straight && level && max(p.reach, q.reach) > 3 && is_small_step(p, q, edge.tc, half);
}

// One side's part of refMiddle. Its weights add up to 8.
fn middle_share(side: Side, other_reach: i32) -> vec2i {
  let both = side.reach + other_reach;
  let common_part = 2 * side.s0 + side.s1 + side.s2 + side.s3 + far_sample(side, 4);
  var share = common_part + select(far_sample(side, 5) + far_sample(side, 6), side.s1 + side.s2, side.reach == 5);
  share = select(share, common_part + side.s1 + far_sample(side, 5), both == 12);
  share = select(share, 3 * (side.s0 + side.s1) + 2 * side.s2, side.reach == 3);
  return select(share, 2 * (side.s0 + side.s1 + side.s2 + side.s3), both == 8);
}

// The weights of refMiddle fall in equal steps away from the edge, so the blend of a sample is that of the one before
// it plus a step. Both are in 64ths.
struct Ramp {
  first: vec2i,
  step: vec2i,
  reach: i32,
  tc: i32,
}

fn blend(ramp: Ramp, value: vec2i, i: i32) -> vec2i {
  let limit = select(ramp.tc * max(6 - i, 1), ramp.tc * (6 - 2 * i), ramp.reach == 3) >> 1;
  return within((ramp.first + i * ramp.step) >> vec2u(6), value, vec2i(limit));
}

// 8.8.3.6.8
fn filter_long_side(place: Place, side: Side, middle: vec2i, tc: i32) {
  let n = side.reach;
  let last_two = select(far_sample(side, 4) + far_sample(side, 5), far_sample(side, 6) + far_sample(side, 7), n == 7);
  let outer = (select(last_two, side.s2 + side.s3, n == 3) + 1) >> vec2u(1);
  let first_weight = select(select(53, 58, n == 5), 59, n == 7);
  let fall = select(select(21, 13, n == 5), 9, n == 7);
  let ramp = Ramp(64 * outer + (middle - outer) * first_weight + 32, (outer - middle) * fall, n, tc);
  store_pair(place, 0, blend(ramp, side.s0, 0), blend(ramp, side.s1, 1));
  store_pair(place, 1, blend(ramp, side.s2, 2), select(side.s3, blend(ramp, side.s3, 3), n > 3));
  if n > 3 {
    store_pair(place, 2, blend(ramp, far_sample(side, 4), 4), select(far_sample(side, 5), blend(ramp, far_sample(side, 5), 5), n > 5));
  }
  if n > 5 {
    store_pair(place, 3, blend(ramp, far_sample(side, 6), 6), far_sample(side, 7));
  }
}

fn filter_long(at_p: Place, at_q: Place, p: Side, q: Side, edge: Edge) {
  let middle = (middle_share(p, q.reach) + middle_share(q, p.reach) + 8) >> vec2u(4);
  if !edge.kept.x {
    filter_long_side(at_p, p, middle, edge.tc);
  }
  if !edge.kept.y {
    filter_long_side(at_q, q, middle, edge.tc);
  }
}
