// The kernels that make and use residuals share these functions, which find a residual's place in the planes and scale
// chroma's for LMCS.

import package::common::bindings::{chroma_scales, params, picture, step_range};
import package::common::profile::SHALLOW;

fn plane_bit_depth() -> i32 {
  return select(params.bitDepth, params.chromaBitDepth, step_range.plane != 0);
}

// The word that holds a luma sample or a Cb-Cr pair.
fn word_at(x: i32, y: i32, chroma: bool) -> i32 {
  return y * (select(params.stride, params.chromaStride, chroma) >> 1) + (x >> u32(!chroma));
}

// Above 14 bits a residual outgrows its 16, and its upper half lies one whole plane further on.
fn has_upper_halves() -> bool {
  return !SHALLOW && params.bitDepth > 14;
}

fn words_in_plane(chroma: bool) -> i32 {
  return word_at(0, params.height >> u32(select(0, params.chromaShiftY, chroma)), chroma);
}

fn lower_halves(pair: vec2i) -> u32 {
  return u32(pair.x & 0xffff) | u32(pair.y << 16);
}

fn upper_halves(pair: vec2i) -> u32 {
  return lower_halves(pair >> vec2u(16));
}

fn signed_halves(word: u32) -> vec2i {
  return (vec2i(i32(word)) << vec2u(16, 0)) >> vec2u(16);
}

fn join_halves(lower: u32, upper: u32) -> vec2i {
  return (signed_halves(upper) << vec2u(16)) | (signed_halves(lower) & vec2i(0xffff));
}

fn saturate_pair(pair: vec2i, log_limit: i32) -> vec2i {
  return clamp(pair, vec2i(-1i << u32(log_limit)), vec2i((1i << u32(log_limit)) - 1));
}

// varScale at a chroma sample.
fn chroma_scale_at(x: i32, y: i32) -> i32 {
  let log_region = u32(min(6, params.logCtuSize));
  let regions_in_row = ((params.width - 1) >> log_region) + 1;
  let region = (vec2i(x, y) << vec2u(vec2i(params.chromaShiftX, params.chromaShiftY))) >> vec2u(log_region);
  return chroma_scales[region.y * regions_in_row + region.x];
}

// 8.7.5.3. The standard rounds the magnitude and restores the sign. Taking 1 from a negative product has the same
// effect.
fn scale_chroma(pair: vec2i, var_scale: i32) -> vec2i {
  let held = saturate_pair(pair, params.bitDepth);
  return (held * var_scale + 1024 + (held >> vec2u(31))) >> vec2u(11);
}

// Changes only the halves of the word that are in `mask`.
fn add_to_picture(at: i32, pair: vec2i, mask: u32) {
  let old = picture[at];
  let top = vec2i((1i << u32(plane_bit_depth())) - 1);
  let sums = clamp(vec2i(vec2u(old & 0xffff, old >> 16)) + pair, vec2i(), top);
  picture[at] = (old & ~mask) | (lower_halves(sums) & mask);
}
