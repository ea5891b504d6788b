// These functions tell an invocation which record of its step's list is its own.
import package::common::bindings::step_range;

// Whether the step has a bit of `Fold`.
fn is_folded(fold: i32) -> bool {
  return (step_range.folds & fold) != 0;
}

// A dimension has at most 65,535 workgroups, so a long list is folded into rows. The last row may overrun the list.
fn group_index(id: vec3u, groups: vec3u) -> i32 {
  return i32(id.y * groups.x + id.x);
}

// The workgroup size of the kernels that work at any multiple of their `laneStep` (src/backends/gpu/shapes.ts). The driver
// writes another size into this line.
const LANES: u32 = 64;

// The record of an invocation, where each record has `lanes` of them.
fn item_index(id: vec3u, groups: vec3u, lane: u32, lanes: u32) -> i32 {
  return group_index(id, groups) * i32(LANES / lanes) + i32(lane / lanes);
}
