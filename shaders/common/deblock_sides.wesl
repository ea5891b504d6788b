// This module loads the two sides of a luma edge: their samples and their motion. An invocation has the first two lines
// of the edge or the last two, and each vector holds one sample of both.
import package::common::bindings::{params, picture, motion_cells};
import package::common::cells::cell_index;
import package::common::deblock_edges::{before_edge, is_horizontal};
import package::common::luma_mapping::{reads_mapped, unmapped, unmapped_marks};
import package::work::{CellEdge, LumaCell, MotionCell};

// One side of an edge, from the edge outwards. `reach` is maxFilterLength.
struct Side {
  s0: vec2i,
  s1: vec2i,
  s2: vec2i,
  s3: vec2i,
  // Only the long filters need the next four. They stay packed, a word for each, which saves eight registers.
  far: vec4u,
  reach: i32,
}

fn far_sample(side: Side, index: i32) -> vec2i {
  let word = side.far[index - 4];
  return vec2i(vec2u(word & 0xffff, word >> 16));
}

// Where a side's samples are. They are loaded and stored in pairs across the edge, which for two lines is two words in
// either direction. The filters of two edges never meet within such a pair, so no two invocations write the same word.
struct Place {
  // The first word of the pair at the edge, and the distance to that of the next pair.
  start: i32,
  outwards: i32,
  is_p: bool,
}

fn place_of(position: vec2i, half: u32, is_p: bool) -> Place {
  let row = params.stride >> 1;
  let along = select(2 * row, 1, is_horizontal());
  let across = select(1, 2 * row, is_horizontal());
  let start = position.y * row + (position.x >> 1) + select(0, along, half == 1);
  return Place(start - select(0, across, is_p), select(across, -across, is_p), is_p);
}

// The inner samples of a pair, and then the outer ones.
fn load_pair(place: Place, index: i32) -> vec4u {
  let at = place.start + index * place.outwards;
  let words = vec2u(picture[at], picture[at + (params.stride >> 1)]);
  let halves = vec4u(words & vec2u(0xffff), words >> vec2u(16));
  let samples = select(halves, halves.xzyw, is_horizontal());
  return select(samples, samples.zwxy, place.is_p);
}

fn store_pair(place: Place, index: i32, inner: vec2i, outer: vec2i) {
  let samples = select(vec4i(inner, outer), vec4i(outer, inner), place.is_p);
  let halves = select(samples, samples.xzyw, is_horizontal());
  let words = vec2u(halves.xy | (halves.zw << vec2u(16))) | vec2u(unmapped_marks());
  let at = place.start + index * place.outwards;
  picture[at] = words.x;
  picture[at + (params.stride >> 1)] = words.y;
}

fn unmapped_pair(pair: vec4u) -> vec4u {
  return vec4u(unmapped(pair.x), unmapped(pair.y), unmapped(pair.z), unmapped(pair.w));
}

struct Pairs {
  near: vec4i,
  far: vec4i,
}

fn load_pairs(place: Place, first: i32) -> Pairs {
  var near = load_pair(place, first);
  var far = load_pair(place, first + 1);
  if reads_mapped() {
    near = unmapped_pair(near);
    far = unmapped_pair(far);
  }
  return Pairs(vec4i(near), vec4i(far));
}

fn load_side(place: Place, reach: i32) -> Side {
  let a = load_pairs(place, 0);
  var far = vec4u();
  if reach > 3 {
    let b = load_pairs(place, 2);
    far = vec4u(vec4i(b.near.xz, b.far.xz) | (vec4i(b.near.yw, b.far.yw) << vec4u(16)));
  }
  return Side(a.near.xy, a.near.zw, a.far.xy, a.far.zw, far, reach);
}

// Of an invocation's two lines, the decisions look at the one that is the first or the last of the edge.
fn outer_line(values: vec2i, half: u32) -> i32 {
  return select(values.x, values.y, half == 1);
}

fn edge_of(cell: LumaCell::Fields) -> CellEdge::Fields {
  return CellEdge::unpack(select(cell.left, cell.top, is_horizontal()));
}

// Motion is the same if the predictions pair up, in either order, within `limit` sixteenths of a sample.
fn motion_differs(position: vec2i, limit: i32) -> bool {
  let p = MotionCell::unpack(motion_cells[cell_index(before_edge(position))]);
  let q = MotionCell::unpack(motion_cells[cell_index(position)]);
  let vectors_p = vec4i(p.mv0X, p.mv0Y, p.mv1X, p.mv1Y);
  let vectors_q = vec4i(q.mv0X, q.mv0Y, q.mv1X, q.mv1Y);
  let straight = p.slot0 == q.slot0 && p.slot1 == q.slot1 && all(abs(vectors_p - vectors_q) < vec4i(limit));
  let crossed = p.slot0 == q.slot1 && p.slot1 == q.slot0 && all(abs(vectors_p - vectors_q.zwxy) < vec4i(limit));
  return !(straight || crossed);
}
