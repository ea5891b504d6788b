// These functions say how plane 0, which is luma, and plane 1, which is Cb-Cr pairs, are sampled and stored.

import package::common::bindings::params;
import package::common::profile::CHROMA_420;

fn subsampling(plane: u32) -> vec2u {
  return select(vec2u(vec2i(params.chromaShiftX, params.chromaShiftY)), vec2u(1), CHROMA_420) * plane;
}

fn depth_of(plane: u32) -> i32 {
  return select(params.bitDepth, params.chromaBitDepth, plane != 0);
}

fn clip_to_depth(values: vec4i, plane: u32) -> vec4i {
  return clamp(values, vec4i(), vec4i((1i << u32(depth_of(plane))) - 1));
}

// How many more bits than its samples an inter prediction has.
fn headroom(plane: u32) -> u32 {
  return u32(max(14 - depth_of(plane), 2));
}

// A quad is four values: four luma samples, or two pairs.
fn quads_in_row(plane: u32) -> i32 {
  return select(params.stride, params.chromaStride, plane != 0) >> 2;
}

// The quad and the row of the plane at a luma position.
fn quad_at(position: vec2i, plane: u32) -> vec2i {
  return position >> (subsampling(plane) + vec2u(2 - plane, 0));
}

// A tile is four rows of one quad. This is its size in luma samples.
fn tile_size(plane: u32) -> vec2i {
  return vec2i(4i >> plane, 4) << subsampling(plane);
}
