// This kernel deblocks all vertical luma edges, or all horizontal ones (H.266 8.8.3). An invocation looks at the edge
// of one cell.

import package::common::bindings::{params, picture};
import package::common::cells::luma_cell_at;
import package::common::dispatch::LANES;
import package::common::deblock_edges::{
  before_edge, beta_of, edge_slice, is_horizontal, on_border, on_ctu_top, tc_of
};
import package::common::deblock_queue::{close_queue, Edge, enqueue, join_measures, Measures, queued_edge};
import package::common::deblock_short_filters::{filter_short, measure_line};
import package::common::deblock_sides::{edge_of, load_side, motion_differs, place_of, Side};
import package::common::filter_regions::{area_corner, in_area};
import package::vvc::deblock_luma_filters::{filter_long, line_suits_long};
import package::common::luma_mapping::{reads_mapped, unmapped};
import package::work::{CellEdge, LumaCell};

// 8.8.3.5
fn strength_of(position: vec2i, p: LumaCell::Fields, q: LumaCell::Fields, edge: CellEdge::Fields) -> i32 {
  if p.intra || q.intra {
    return select(2, 0, p.bdpcm && q.bdpcm);
  }
  if edge.transform && (p.coded || q.coded) {
    return 1;
  }
  if p.palette || q.palette {
    return 1;
  }
  return i32(edge.motion && motion_differs(position, 8));
}

fn sample_at(position: vec2i) -> i32 {
  let sample = (picture[(position.y * params.stride + position.x) >> 1] >> u32(16 * (position.x & 1))) & 0xffff;
  if reads_mapped() {
    return i32(unmapped(sample));
  }
  return i32(sample);
}

// 8.8.3.6.2: qpOffset of luma-adaptive deblocking.
fn level_offset(position: vec2i) -> i32 {
  if params.ladfCount == 0 {
    return 0;
  }
  let across = select(vec2i(1, 0), vec2i(0, 1), is_horizontal());
  let last = position + 3 * across.yx;
  let level = (sample_at(position - across) + sample_at(position) + sample_at(last - across) + sample_at(last)) >> 2;
  let above = (vec4i(level) > params.ladfBounds) & (vec4i(0, 1, 2, 3) < vec4i(params.ladfCount));
  let offsets = params.ladfOffsets;
  let lower = select(select(params.ladfLowest, offsets.x, above.x), offsets.y, above.y);
  return select(select(lower, offsets.z, above.z), offsets.w, above.w);
}

fn consider_edge(position: vec2i) {
  let q = luma_cell_at(position);
  let edge = edge_of(q);
  if !edge.transform && !edge.motion {
    return;
  }
  let p = luma_cell_at(before_edge(position));
  let slice = edge_slice(position);
  let strength = strength_of(position, p, q, edge);
  if slice.deblock && strength > 0 {
    let outer = vec2i(min(edge_of(p).length, select(7, 3, on_ctu_top(position))), edge.length);
    let reach = select(vec2i(edge.innerLength), select(outer, vec2i(1), any(outer == vec2i(1))), edge.transform);
    let qp = ((p.qp + q.qp + 1) >> 1) + level_offset(position);
    enqueue(Edge(position, beta_of(qp, slice.betaY), tc_of(qp, strength, slice.tcY), reach, vec2(p.palette, q.palette)));
  }
}

@compute @workgroup_size(8, LANES / 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) id: vec3u) {
  // Neighbouring invocations lie along an edge, where they mostly decide alike.
  let size = vec2u(32, LANES / 2);
  let position = area_corner(group) + vec2i(select(size.yx, size, is_horizontal()) * group.xy + 4 * select(id.yx, id.xy, is_horizontal()));
  if in_area(position, group) && !on_border(position) {
    consider_edge(position);
  }

  let lane = 8 * id.y + id.x;
  let count = close_queue(lane);
  let half = lane & 1;
  for (var first = 0; first < count; first += i32(LANES) / 2) {
    let index = first + i32(lane >> 1);
    let edge = queued_edge(min(index, count - 1));
    let at_p = place_of(edge.position, half, true);
    let at_q = place_of(edge.position, half, false);
    var p = Side();
    var q = Side();
    var own = Measures();
    if index < count {
      p = load_side(at_p, edge.reach.x);
      q = load_side(at_q, edge.reach.y);
      own = measure_line(p, q, edge, half);
      own.suits_long = line_suits_long(p, q, edge, half);
    }
    let measures = join_measures(own, lane);
    // In this order, and with no `else`, the kernel fits the registers that Intel's GPUs have at SIMD16.
    if index < count && !measures.suits_long {
      filter_short(at_p, at_q, p, q, edge, measures, vec3i(3, 2, 1) * edge.tc);
    }
    if measures.suits_long {
      filter_long(at_p, at_q, p, q, edge);
    }
  }
}
