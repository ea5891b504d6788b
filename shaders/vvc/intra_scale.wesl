// A group of chroma blocks finds its own varScale here (H.266 8.7.5.3). It must where chroma shares luma's dispatches,
// since `chroma_scale` could run only after all of them.

import package::common::bindings::params;
import package::common::intra_region::stored_sample;
import package::common::luma_mapping::chroma_scale_of;
import package::work::IntraPlan;

var<workgroup> luma_sum: atomic<i32>;

// The first 64 lanes take the column to the left, and the others the row above.
fn sum_for_scale(plan: IntraPlan::Fields, lane: i32) {
  let above = lane >= 64;
  let i = lane & 63;
  if select(plan.scaleLeft, plan.scaleAbove, above) && i < (1i << u32(params.logCtuSize)) {
    let position = 4 * vec2i(plan.scaleColumn, plan.scaleRow) + select(vec2i(-1, i), vec2i(i, -1), above);
    let held = min(position, vec2i(params.width, params.height) - 1);
    atomicAdd(&luma_sum, i32(stored_sample(held.x, held.y, false)));
  }
}

fn scale_of_sum(plan: IntraPlan::Fields) -> i32 {
  return chroma_scale_of(atomicLoad(&luma_sum), plan.scaleLeft, plan.scaleAbove);
}
