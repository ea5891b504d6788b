// SAO must leave lossless and PCM blocks alone (H.265 8.7.3.2), so this kernel copies their samples back over its
// output. Eight invocations share a block.
import package::common::bindings::{edge_blocks, picture_quads, scratch_quads, step_range};
import package::common::dispatch::{LANES, item_index};
import package::common::plane_format::{quad_at, quads_in_row};
import package::work::EdgeBlock;

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let item = item_index(group, groups, lane, 8);
  if item >= step_range.count {
    return;
  }
  let b = EdgeBlock::unpack(edge_blocks[step_range.first + item]);
  let plane = u32(step_range.plane);
  let corner = quad_at(vec2i(b.x, b.y), plane);
  let size = quad_at(vec2i(1i << u32(b.logWidth)), plane) * i32(b.palette);
  for (var n = i32(lane & 7); n < size.x * size.y; n += 8) {
    let at = (corner.y + n / size.x) * quads_in_row(plane) + corner.x + n % size.x;
    scratch_quads[at] = picture_quads[at];
  }
}
