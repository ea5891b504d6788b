// HEVC's luma and chroma deblocking share the threshold tC, and the way that edges are given to invocations (H.265
// 8.7.2).
import package::common::bindings::tables;
import package::common::deblock_edges::is_horizontal;
import package::common::dispatch::LANES;
import package::work::tables as table;

// 8.7.2.5.3
fn tc_of(qp: i32, strength: i32, offset_div2: i32, depth: i32) -> i32 {
  return tables[table::HEVC_TC + clamp(qp + 2 * (strength - 1 + offset_div2), 0, 53)] << u32(depth - 8);
}

// A row of invocations takes 64 samples along the edges, and two edges, which are 8 samples apart, one after the other.
fn edge_position(group: vec3u, lane: vec3u, second: u32) -> vec2i {
  let size = vec2u(64, LANES);
  let offset = vec2u(4 * lane.x, 16 * lane.y + 8 * second);
  return vec2i(select(size.yx * group.xy + offset.yx, size * group.xy + offset, is_horizontal()));
}
