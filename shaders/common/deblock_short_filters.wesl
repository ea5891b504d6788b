// These are the luma filters that change at most three samples, with their decisions (H.266 8.8.3.6.7, H.265
// 8.7.2.5.7).
import package::common::deblock_edges::{clip_samples, within};
import package::common::deblock_queue::{Edge, Measures};
import package::common::deblock_sides::{outer_line, Place, Side, store_pair};

fn curvature(side: Side, half: u32) -> i32 {
  return abs(outer_line(side.s0 - 2 * side.s1 + side.s2, half));
}

fn slope(side: Side, half: u32) -> i32 {
  return abs(outer_line(side.s0 - side.s3, half));
}

fn is_small_step(p: Side, q: Side, tc: i32, half: u32) -> bool {
  return abs(outer_line(p.s0 - q.s0, half)) < ((5 * tc + 1) >> 1);
}

fn measure_line(p: Side, q: Side, edge: Edge, half: u32) -> Measures {
  let bends = vec2i(curvature(p, half), curvature(q, half));
  let flat = 2 * (bends.x + bends.y) < (edge.beta >> 2) && slope(p, half) + slope(q, half) < (edge.beta >> 3);
  return Measures(bends, flat && q.reach > 2 && is_small_step(p, q, edge.tc, half), false);
}

// The strong filter, for which dE is 2.
fn filter_strong(place: Place, side: Side, other: Side, limits: vec3i) {
  let sum = side.s1 + side.s0 + other.s0;
  let first = within((side.s2 + 2 * sum + other.s1 + 4) >> vec2u(3), side.s0, limits.xx);
  store_pair(place, 0, first, within((side.s2 + sum + 2) >> vec2u(2), side.s1, limits.yy));
  store_pair(place, 1, within((2 * side.s3 + 3 * side.s2 + sum + 4) >> vec2u(3), side.s2, limits.zz), side.s3);
}

// The weak filter, for which dE is 1. `tc` is 0 for a line that is left alone.
fn filter_weak(place: Place, side: Side, bends: i32, delta: vec2i, beta: i32, tc: vec2i) {
  let two = side.reach > 1 && bends < ((beta + (beta >> 1)) >> 3);
  let second = (((side.s2 + side.s0 + 1) >> vec2u(1)) - side.s1 + delta) >> vec2u(1);
  let moved = side.s1 + within(second, vec2i(0), select(vec2i(0), tc >> vec2u(1), two));
  store_pair(place, 0, clip_samples(side.s0 + delta), clip_samples(moved));
}

// `limits` says how far the strong filter may move each sample, from the edge outwards.
fn filter_short(at_p: Place, at_q: Place, p: Side, q: Side, edge: Edge, measures: Measures, limits: vec3i) {
  if measures.suits_strong {
    if !edge.kept.x {
      filter_strong(at_p, p, q, limits);
    }
    if !edge.kept.y {
      filter_strong(at_q, q, p, limits);
    }
  } else if measures.curvature.x + measures.curvature.y < edge.beta {
    let jump = (9 * (q.s0 - p.s0) - 3 * (q.s1 - p.s1) + 8) >> vec2u(4);
    let limit = select(vec2i(0), vec2i(edge.tc), abs(jump) < vec2i(10 * edge.tc));
    let delta = clamp(jump, -limit, limit);
    if !edge.kept.x {
      filter_weak(at_p, p, measures.curvature.x, delta, edge.beta, limit);
    }
    if !edge.kept.y {
      filter_weak(at_q, q, measures.curvature.y, -delta, edge.beta, limit);
    }
  }
}
