// This kernel deblocks all vertical chroma edges, or all horizontal ones (H.265 8.7.2). An invocation has four lines of
// an edge at a time, which lie within one coding unit on either side.
import package::common::bindings::{params, picture, tables};
import package::common::cells::luma_cell_at;
import package::common::deblock_edges::{before_edge, edge_slice, is_horizontal, on_border};
import package::common::deblock_sides::edge_of;
import package::common::dispatch::LANES;
import package::common::filter_regions::{area_corner, in_area};
import package::common::plane_format::subsampling;
import package::hevc::deblock_edges::{edge_position, tc_of};
import package::work::tables as table;

// 8.6.1
fn chroma_qp(index: i32) -> i32 {
  let mapped = tables[table::HEVC_CHROMA_QPS + clamp(index - 30, 0, 13)] + min(index - 30, 0) + max(index - 43, 0);
  return select(min(index, 51), select(mapped, index, index < 30), params.chromaFormat == 1);
}

fn load(at: i32) -> vec2i {
  return vec2i(vec2u(picture[at] & 0xffff, picture[at] >> 16));
}

fn store(at: i32, pair: vec2i) {
  let clipped = clamp(pair, vec2i(), vec2i((1i << u32(params.chromaBitDepth)) - 1));
  picture[at] = u32(clipped.x | (clipped.y << 16));
}

// 8.7.2.5.5 and 8.7.2.5.8, for Cb and Cr together.
fn deblock_edge(start: vec2i, position: vec2i) {
  let p = luma_cell_at(before_edge(position));
  let q = luma_cell_at(position);
  if !edge_of(q).transform || !(p.intra || q.intra) {
    return;
  }
  let slice = edge_slice(position);
  let qp = (p.qp + q.qp + 1) >> 1;
  let tc = vec2i(
    tc_of(chroma_qp(qp + params.qpOffsetCb), 2, slice.tcY, params.chromaBitDepth),
    tc_of(chroma_qp(qp + params.qpOffsetCr), 2, slice.tcY, params.chromaBitDepth),
  );
  let row = params.chromaStride >> 1;
  let across = select(1, row, is_horizontal());
  for (var line = 0; line < 4 * i32(slice.deblock); line++) {
    let at = start.y * row + start.x + line * select(row, 1, is_horizontal());
    let p0 = load(at - across);
    let q0 = load(at);
    let delta = clamp((4 * (q0 - p0) + load(at - 2 * across) - load(at + across) + 4) >> vec2u(3), -tc, tc);
    store(at - across, select(p0 + delta, p0, p.palette));
    store(at, select(q0 - delta, q0, q.palette));
  }
}

@compute @workgroup_size(16, LANES / 16)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) lane: vec3u) {
  for (var second = 0u; second < 2; second++) {
    let start = (area_corner(group) >> subsampling(1)) + edge_position(group, lane, second);
    let position = start << subsampling(1);
    if in_area(position, group) && !on_border(position) {
      deblock_edge(start, position);
    }
  }
}
