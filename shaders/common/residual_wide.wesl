// This kernel makes the residuals of a picture with extended precision or more than 14 bits a sample, where 16 bits do
// not hold them.

import package::common::dispatch::group_index;
import package::common::residual_block::make_residuals;

@compute @workgroup_size(64)
fn main(
  @builtin(workgroup_id) id: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) invocation: u32,
) {
  make_residuals(group_index(id, groups), invocation, true);
}
