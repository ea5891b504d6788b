// This kernel deblocks all vertical luma edges, or all horizontal ones (H.265 8.7.2). An invocation looks at four lines
// of two edges.
import package::common::bindings::{params, tables};
import package::common::cells::luma_cell_at;
import package::common::deblock_edges::{before_edge, edge_slice, on_border};
import package::common::deblock_queue::{close_queue, Edge, enqueue, join_measures, Measures, queued_edge};
import package::common::deblock_short_filters::{filter_short, measure_line};
import package::common::deblock_sides::{edge_of, load_side, motion_differs, place_of, Side};
import package::common::dispatch::LANES;
import package::common::filter_regions::{area_corner, in_area};
import package::hevc::deblock_edges::{edge_position, tc_of};
import package::work::tables as table;

// Each side of an edge is at least this long for the filters.
const REACH = 3;

fn consider_edge(position: vec2i) {
  let q = luma_cell_at(position);
  let edge = edge_of(q);
  if !edge.transform && !edge.motion {
    return;
  }
  let p = luma_cell_at(before_edge(position));
  let slice = edge_slice(position);
  // 8.7.2.4
  let intra = p.intra || q.intra;
  let coded = edge.transform && (p.coded || q.coded);
  if slice.deblock && (intra || coded || (edge.motion && motion_differs(position, 16))) {
    let qp = (p.qp + q.qp + 1) >> 1;
    let beta = tables[table::DEBLOCK_BETA + clamp(qp + 2 * slice.betaY, 0, 51)] << u32(params.bitDepth - 8);
    let tc = tc_of(qp, 1 + i32(intra), slice.tcY, params.bitDepth);
    enqueue(Edge(position, beta, tc, vec2i(REACH), vec2(p.palette, q.palette)));
  }
}

@compute @workgroup_size(16, LANES / 16)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) id: vec3u) {
  for (var second = 0u; second < 2; second++) {
    let position = area_corner(group) + edge_position(group, id, second);
    if in_area(position, group) && !on_border(position) {
      consider_edge(position);
    }
  }

  let lane = 16 * id.y + id.x;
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
      p = load_side(at_p, REACH);
      q = load_side(at_q, REACH);
      own = measure_line(p, q, edge, half);
    }
    let measures = join_measures(own, lane);
    if index < count {
      filter_short(at_p, at_q, p, q, edge, measures, vec3i(2 * edge.tc));
    }
  }
}
