// This kernel deblocks all vertical chroma edges, or all horizontal ones (H.266 8.8.3). An invocation has the two or
// four lines of one cell's edge, and each vector holds Cb and Cr of one line.

import package::common::bindings::{params, step_range, picture};
import package::common::cells::chroma_cell_at;
import package::common::dispatch::LANES;
import package::common::deblock_edges::{
  before_edge, beta_of, clip_samples, edge_slice, is_horizontal, on_border, on_ctu_top, tc_of, within
};
import package::common::filter_regions::{area_corner, in_area};
import package::common::plane_format::subsampling;
import package::work::ChromaCell;

// The subsampling along the edges, and across them.
fn turned_subsampling() -> vec2u {
  return select(subsampling(1).yx, subsampling(1), is_horizontal());
}

// `line` is the word of q0, and `offset` counts samples from there.
fn word_at(line: i32, offset: i32) -> i32 {
  return line + offset * select(1, params.chromaStride >> 1, is_horizontal());
}

fn load(line: i32, offset: i32) -> vec2i {
  let word = picture[word_at(line, offset)];
  return vec2i(vec2u(word & 0xffff, word >> 16));
}

fn store(line: i32, offset: i32, pair: vec2i) {
  picture[word_at(line, offset)] = u32(pair.x | (pair.y << 16));
}

struct Samples {
  p3: vec2i,
  p2: vec2i,
  p1: vec2i,
  p0: vec2i,
  q0: vec2i,
  q1: vec2i,
  q2: vec2i,
  q3: vec2i,
}

// Above a CTU, `reach_p` is 1, and p1 stands in for the samples beyond it.
fn load_line(line: i32, reach_p: i32) -> Samples {
  return Samples(
    load(line, -1 - reach_p),
    load(line, -1 - min(2, reach_p)),
    load(line, -2),
    load(line, -1),
    load(line, 0),
    load(line, 1),
    load(line, 2),
    load(line, 3),
  );
}

// 8.8.3.6.9
fn suits_strong(s: Samples, beta: vec2i, tc: vec2i) -> vec2<bool> {
  return (2 * (abs(s.p0 - 2 * s.p1 + s.p2) + abs(s.q0 - 2 * s.q1 + s.q2)) < (beta >> vec2u(2)))
    & (abs(s.p0 - s.p3) + abs(s.q0 - s.q3) < (beta >> vec2u(3)))
    & (abs(s.p0 - s.q0) < ((5 * tc + 1) >> vec2u(1)));
}

// 8.8.3.6.10
fn filter_line(line: i32, s: Samples, reach_p: i32, strong: vec2<bool>, tc_p: vec2i, tc_q: vec2i) {
  let sum_p = s.p3 + s.p2 + s.p1 + s.p0 + s.q0 + 4;
  let sum_q = s.q3 + s.q2 + s.q1 + s.q0 + s.p0 + 4;
  let delta = (4 * (s.q0 - s.p0) + s.p1 - s.q1 + 4) >> vec2u(3);
  let p0 = select(s.p0 + delta, (sum_p + s.p0 + s.q1 + s.q2) >> vec2u(3), strong);
  let q0 = select(s.q0 - delta, (sum_q + s.q0 + s.p1 + s.p2) >> vec2u(3), strong);
  store(line, -1, clip_samples(within(p0, s.p0, tc_p)));
  store(line, 0, clip_samples(within(q0, s.q0, tc_q)));
  if any(strong) {
    let limit_q = select(vec2i(), tc_q, strong);
    store(line, 1, within((sum_q + s.q3 + s.q1 + s.p1) >> vec2u(3), s.q1, limit_q));
    store(line, 2, within((sum_q + 2 * s.q3 + s.q2) >> vec2u(3), s.q2, limit_q));
    if reach_p == 3 {
      let limit_p = select(vec2i(), tc_p, strong);
      store(line, -2, within((sum_p + s.p3 + s.p1 + s.q1) >> vec2u(3), s.p1, limit_p));
      store(line, -3, within((sum_p + 2 * s.p3 + s.p2) >> vec2u(3), s.p2, limit_p));
    }
  }
}

// `beta` is 0 where the strong filter is not allowed, and `tc` where no filter is. `kept` says whether P and Q keep
// their samples.
fn filter_edge(position: vec2i, beta: vec2i, tc: vec2i, kept: vec2<bool>) {
  let reach_p = select(3, 1, on_ctu_top(position));
  let row = params.chromaStride >> 1;
  let start = position >> subsampling(1);
  let first = start.y * row + start.x;
  let along = select(row, 1, is_horizontal());
  let last = 3i >> turned_subsampling().x;
  // The first line and the last decide for all.
  var strong = suits_strong(load_line(first + last * along, reach_p), beta, tc);
  for (var line = 0; line <= last; line++) {
    let samples = load_line(first + line * along, reach_p);
    if line == 0 {
      strong &= suits_strong(samples, beta, tc);
    }
    filter_line(first + line * along, samples, reach_p, strong, select(tc, vec2i(), kept.x), select(tc, vec2i(), kept.y));
  }
}

fn deblock_edge(position: vec2i, q: ChromaCell::Fields) {
  let p = chroma_cell_at(before_edge(position));
  let slice = edge_slice(position);
  let large = (p.large & q.large & (1 << u32(step_range.option))) != 0;
  let intra = p.intra || q.intra;
  // 8.8.3.5, with a bit for Cb and one for Cr. A bS of 1 counts only between large blocks.
  let components = select(select(0, p.coded | q.coded, large), select(3, 0, p.bdpcm && q.bdpcm), intra);
  if slice.deblock && components != 0 {
    let strength = 1 + i32(intra);
    let qp = vec2i(p.qpCb + q.qpCb + 1, p.qpCr + q.qpCr + 1) >> vec2u(1);
    let beta = vec2i(beta_of(qp.x, slice.betaCb), beta_of(qp.y, slice.betaCr)) * i32(large);
    let tc = vec2i(tc_of(qp.x, strength, slice.tcCb), tc_of(qp.y, strength, slice.tcCr));
    filter_edge(position, beta, tc * vec2i(components & 1, components >> 1), vec2(p.palette, q.palette));
  }
}

@compute @workgroup_size(16, LANES / 16)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) lane: vec3u) {
  // A row of invocations takes 16 cells along the edges, and 16 luma samples across: one edge, or two.
  let size = vec2u(64, LANES);
  for (var across = 0u; across < 16; across += 8u << turned_subsampling().y) {
    let offset = lane.xy * vec2u(4, 16) + vec2u(0, across);
    let position = area_corner(group) + vec2i(select(size.yx * group.xy + offset.yx, size * group.xy + offset, is_horizontal()));
    if in_area(position, group) && !on_border(position) {
      let q = chroma_cell_at(position);
      if (q.edge & (1 << u32(step_range.option))) != 0 {
        deblock_edge(position, q);
      }
    }
  }
}
