// This kernel finishes the residuals of 4:4:4 units whose components depend on each other. It runs once for each plane,
// luma first.

import package::common::bindings::{chroma_scratch, luma_scratch, mixes, params, step_range};
import package::common::dispatch::{LANES, item_index};
import package::common::residual_output::{
  add_to_picture, chroma_scale_at, has_upper_halves, join_halves, lower_halves, saturate_pair, scale_chroma,
  signed_halves, upper_halves, word_at, words_in_plane
};
import package::work::Mix;

fn load_word(at: i32, chroma: bool) -> u32 {
  if chroma {
    return chroma_scratch[at];
  }
  return luma_scratch[at];
}

fn store_word(at: i32, word: u32, chroma: bool) {
  if chroma {
    chroma_scratch[at] = word;
  } else {
    luma_scratch[at] = word;
  }
}

fn load_pair(x: i32, y: i32, chroma: bool) -> vec2i {
  let at = word_at(x, y, chroma);
  if has_upper_halves() {
    return join_halves(load_word(at, chroma), load_word(at + words_in_plane(chroma), chroma));
  }
  return signed_halves(load_word(at, chroma));
}

fn put_pair(x: i32, y: i32, pair: vec2i, chroma: bool, add: bool) {
  let at = word_at(x, y, chroma);
  if add {
    add_to_picture(at, pair, 0xffffffffu);
  } else if has_upper_halves() {
    store_word(at, lower_halves(pair), chroma);
    store_word(at + words_in_plane(chroma), upper_halves(pair), chroma);
  } else {
    store_word(at, lower_halves(saturate_pair(pair, 15)), chroma);
  }
}

// H.266 8.7.4.6: from Y, Cg and Co. Leaves the chroma in the scratch plane, and returns the luma.
fn transform_colour(m: Mix::Fields, x: i32, y: i32, luma: i32) -> i32 {
  let chroma = saturate_pair(load_pair(x, y, true) * ((vec2i(m.coded) >> vec2u(1, 2)) & vec2i(1)), params.bitDepth + 1);
  let between = luma - (chroma.x >> 1);
  let cb = between - (chroma.y >> 1);
  put_pair(x, y, vec2i(cb, cb + chroma.y), true, false);
  return between + chroma.x;
}

// H.265 8.6.6
fn predict_from_luma(m: Mix::Fields, x: i32, y: i32, luma: i32) -> vec2i {
  let depths = params.chromaBitDepth - params.bitDepth;
  let aligned = (luma << u32(max(depths, 0))) >> u32(max(-depths, 0));
  let own = load_pair(x, y, true) * ((vec2i(m.coded) >> vec2u(1, 2)) & vec2i(1));
  return own + ((vec2i(m.scaleCb, m.scaleCr) * aligned) >> vec2u(3));
}

fn mix_luma(m: Mix::Fields, x: i32, y: i32, luma: vec2i) {
  if m.colourTransform {
    let held = saturate_pair(luma, params.bitDepth + 1);
    put_pair(x, y, vec2i(transform_colour(m, x, y, held.x), transform_colour(m, x + 1, y, held.y)), false, m.add);
  } else if m.add {
    put_pair(x, y, luma, false, true);
  }
}

fn mix_chroma(m: Mix::Fields, x: i32, y: i32, luma: i32) {
  var pair: vec2i;
  if m.colourTransform {
    pair = load_pair(x, y, true);
  } else {
    pair = predict_from_luma(m, x, y, luma);
  }
  if m.chromaScaled {
    pair = scale_chroma(pair, chroma_scale_at(m.x, m.y));
  }
  put_pair(x, y, pair, true, m.add);
}

// A unit has 16 lanes, and a lane takes two samples at a time.
@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) id: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let index = item_index(id, groups, lane, 16);
  if index >= step_range.count {
    return;
  }
  let m = Mix::unpack(mixes[step_range.first + index]);
  for (var i = 2 * i32(lane & 15); i < (1i << u32(m.logWidth + m.logHeight)); i += 32) {
    let x = m.x + (i & ((1i << u32(m.logWidth)) - 1));
    let y = m.y + (i >> u32(m.logWidth));
    let luma = load_pair(x, y, false) * (m.coded & 1);
    if step_range.plane == 0 {
      mix_luma(m, x, y, luma);
    } else {
      mix_chroma(m, x, y, luma.x);
      mix_chroma(m, x + 1, y, luma.y);
    }
  }
}
