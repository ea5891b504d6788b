// ALF sees a row of samples as a quad of four values and the quads on both sides of it. This module picks the taps'
// samples from such a row.

import package::common::dispatch::LANES;
import package::common::filter_regions::area_corner;
import package::common::plane_format::subsampling;

struct Row {
  left: vec2u,
  middle: vec2u,
  right: vec2u,
}

fn quad_values(quad: vec2u) -> vec4i {
  return vec4i(vec4u(quad.x & 0xffff, quad.x >> 16, quad.y & 0xffff, quad.y >> 16));
}

// The four values that lie `offset` values to the right of the middle quad. With a constant offset, no code is left.
fn shifted(row: Row, offset: i32) -> vec4i {
  let a = quad_values(select(row.middle, row.left, offset < 0));
  let b = quad_values(select(row.right, row.middle, offset < 0));
  let skip = select(offset, offset + 4, offset < 0);
  let odd = select(vec4i(a.yzw, b.x), vec4i(a.w, b.xyz), skip == 3);
  let even = select(select(a, vec4i(a.zw, b.xy), skip == 2), b, skip == 4);
  return select(even, odd, (skip & 1) == 1);
}

// Where an invocation's tile starts, in luma samples. A workgroup is 32 samples wide, which in chroma is twice as many
// quads, so that each of its invocations has two tiles.
fn block_corner(group: vec3u, lane: vec3u, plane: u32, part: u32) -> vec2i {
  let corner = group.xy * vec2u(32, LANES / 2) + vec2u(16 * part + ((4 * lane.x) >> plane), 4 * lane.y);
  return area_corner(group) + vec2i(corner << subsampling(plane));
}
