// This kernel applies the inverse luma mapping of LMCS, in the slices that use it (H.266 8.8.2). An invocation maps 4×4
// samples.

import package::common::bindings::{ctus, params, picture_quads, slices};
import package::common::dispatch::LANES;
import package::common::filter_regions::{area_corner, in_area};
import package::common::luma_mapping::inverse_of;
import package::work::{Ctu, Slice};

fn unmap_word(word: u32) -> u32 {
  return inverse_of(word & 0xffff) | (inverse_of(word >> 16) << 16);
}

@compute @workgroup_size(8, LANES / 8)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
  let corner = area_corner(group) + 4 * vec2i(id.xy);
  if !in_area(corner, group) {
    return;
  }
  let ctu = corner >> vec2u(u32(params.logCtuSize));
  if !Slice::unpack(slices[Ctu::unpack(ctus[ctu.y * params.widthInCtus + ctu.x]).slice]).lmcs {
    return;
  }
  for (var row = 0; row < 4; row++) {
    let at = ((corner.y + row) * params.stride + corner.x) >> 2;
    let quad = picture_quads[at];
    picture_quads[at] = vec2u(unmap_word(quad.x), unmap_word(quad.y));
  }
}
