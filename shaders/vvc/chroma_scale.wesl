// This kernel finds varScale of each region, from the mean of the mapped luma beside its first coding unit (H.266
// 8.7.5.3).

import package::common::bindings::{chroma_scales, params, picture, scale_regions, step_range};
import package::common::dispatch::{LANES, item_index};
import package::common::luma_mapping::chroma_scale_of;
import package::work::ScaleRegion;

fn luma_at(x: i32, y: i32) -> i32 {
  let at = min(y, params.height - 1) * params.stride + min(x, params.width - 1);
  return i32((picture[at >> 1] >> u32(16 * (at & 1))) & 0xffff);
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) id: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let index = item_index(id, groups, lane, 1);
  if index >= step_range.count {
    return;
  }
  let region = ScaleRegion::unpack(scale_regions[step_range.first + index]);
  let log_size = u32(min(6, params.logCtuSize));
  var sum = 0;
  for (var i = 0; i < (1i << log_size); i++) {
    if region.left {
      sum += luma_at(region.x - 1, region.y + i);
    }
    if region.above {
      sum += luma_at(region.x + i, region.y - 1);
    }
  }
  chroma_scales[region.index] = chroma_scale_of(sum, region.left, region.above);
}
