// This kernel reconstructs the intra blocks of chroma, Cb and Cr together (H.265 8.4.4.2).

import package::common::dispatch::group_index;
import package::common::intra_group::plan_of;
import package::hevc::intra_modes::reconstruct_group;

@compute @workgroup_size(128)
fn main(
  @builtin(workgroup_id) id: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let plan = plan_of(group_index(id, groups));
  if plan.count > 0 {
    reconstruct_group(plan, i32(lane), true);
  }
}
