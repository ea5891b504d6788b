// Several kernels use the tables of luma mapping with chroma scaling (LMCS) through these functions (H.266 8.7.5.3 and
// 8.8.2).

import package::common::bindings::{mappings, params};
import package::common::dispatch::is_folded;
import package::common::profile::HEVC;
import package::work::{Fold, Mapping, Sample};

// 8.7.5.3: varScale, from the sum of the mapped luma on the sides of a region that are available.
fn chroma_scale_of(sum: i32, left: bool, above: bool) -> i32 {
  let shift = u32(min(6, params.logCtuSize)) + u32(left && above);
  let mean = select(1i << u32(params.bitDepth - 1), (sum + (1i << (shift - 1))) >> shift, left || above);
  return Mapping::unpack(mappings[mean]).chromaScale;
}

// 8.8.2
fn inverse_of(sample: u32) -> u32 {
  return u32(Mapping::unpack(mappings[sample]).inverse);
}

// Whether the step reads luma that may still be mapped, because `unmap` was folded into the filters.
fn reads_mapped() -> bool {
  return !HEVC && is_folded(Fold::Mapped);
}

// A sample of such luma, whether deblocking has unmapped it already or not.
fn unmapped(sample: u32) -> u32 {
  let value = sample & u32(Sample::Unmapped - 1);
  return select(value, inverse_of(value), value == sample);
}

fn unmapped_word(word: u32) -> u32 {
  return unmapped(word & 0xffff) | (unmapped(word >> 16) << 16);
}

fn unmapped_quad(quad: vec2u) -> vec2u {
  return vec2u(unmapped_word(quad.x), unmapped_word(quad.y));
}

// The bits with which deblocking marks both samples of each word that it writes as unmapped.
fn unmapped_marks() -> u32 {
  return select(0, u32(Sample::Unmapped) * 0x10001, reads_mapped());
}
