// Few luma edges are filtered, and those lie scattered, so each invocation first queues its own edges that have a
// strength. Then pairs of invocations take the queued edges, two lines each, which keeps whole waves busy or idle.

import package::common::dispatch::LANES;

// Four lines of an edge, and all that filtering them needs but their samples.
struct Edge {
  position: vec2i,
  beta: i32,
  tc: i32,
  // For P and Q: maxFilterLength, and whether the side keeps its samples all the same.
  reach: vec2i,
  kept: vec2<bool>,
}

// What the decisions of a filter need to know of the first or the last line of an edge, or of both together.
struct Measures {
  // dp and dq.
  curvature: vec2i,
  suits_strong: bool,
  suits_long: bool,
}

// An invocation queues at most two edges.
var<workgroup> queue: array<vec3i, 2 * LANES>;
var<workgroup> queued: atomic<i32>;
var<workgroup> queue_length: i32;
var<workgroup> line_measures: array<vec2i, LANES>;

// β and tC have at most 15 bits each, so they share a word.
fn enqueue(edge: Edge) {
  let sides = edge.reach | (vec2i(edge.kept) << vec2u(3));
  queue[atomicAdd(&queued, 1)] = vec3i(edge.position.x | (edge.position.y << 16), edge.beta | (edge.tc << 16), sides.x | (sides.y << 4));
}

// How many edges the workgroup has queued, once all are there.
fn close_queue(lane: u32) -> i32 {
  workgroupBarrier();
  if lane == 0 {
    queue_length = atomicLoad(&queued);
  }
  return workgroupUniformLoad(&queue_length);
}

fn queued_edge(index: i32) -> Edge {
  let words = queue[index];
  let sides = vec2i(words.z, words.z >> 4);
  let position = vec2i(words.x & 0xffff, words.x >> 16);
  return Edge(position, words.y & 0xffff, words.y >> 16, sides & vec2i(7), (sides & vec2i(8)) != vec2i());
}

// Joins the measures of an invocation's line with those of its partner's. The whole workgroup calls this.
fn join_measures(own: Measures, lane: u32) -> Measures {
  // The partner may not have read the measures of the pair's last edge yet.
  workgroupBarrier();
  line_measures[lane] = (own.curvature << vec2u(1)) | vec2i(vec2(own.suits_strong, own.suits_long));
  workgroupBarrier();
  let other = line_measures[lane ^ 1];
  let suits = (other & vec2i(1)) != vec2i();
  return Measures(own.curvature + (other >> vec2u(1)), own.suits_strong && suits.x, own.suits_long && suits.y);
}
