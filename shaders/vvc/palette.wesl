// This kernel paints the coding units in palette mode (H.266 8.4.5.3). They read nothing of the picture, so they need
// not wait for their neighbours as intra blocks do.

import package::common::bindings::{palette_values, palettes, params, picture, step_range, tables};
import package::common::dispatch::{LANES, item_index};
import package::common::residual_output::{lower_halves, word_at};
import package::work::Palette;
import package::work::tables as table;

// An escape value has at most 17 bits. Limiting it to 2 ** 16 before the shift prevents overflow, and changes no
// result, since such a value is clipped afterwards anyway.
fn scale_escape(value: i32, qp: i32) -> i32 {
  let octave = qp / 6;
  let product = value * tables[table::LEVEL_SCALES + qp - 6 * octave];
  let rounded = ((product << u32(min(octave, 6))) + 32) >> 6;
  return min(min(rounded, 65536) << u32(max(octave - 6, 0)), (1i << u32(params.bitDepth)) - 1);
}

fn sample_of(p: Palette::Fields, colours: i32, index: i32, component: i32) -> i32 {
  let code = (palette_values[p.firstValue + (index >> 1)] >> u32(16 * (index & 1))) & 0xffff;
  let value = palette_values[colours + 3 * code + component];
  if code < p.entries {
    return value;
  }
  return scale_escape(value, vec3i(p.qpY, p.qpCb, p.qpCr)[component]);
}

// A unit has 16 lanes, and a lane takes a word of the picture at a time.
@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) id: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let item = item_index(id, groups, lane, 16);
  if item >= step_range.count {
    return;
  }
  let p = Palette::unpack(palettes[step_range.first + item]);
  let chroma = step_range.plane != 0;
  if !select(p.luma, p.chroma, chroma) {
    return;
  }
  let subsampling = vec2u(vec2i(params.chromaShiftX, params.chromaShiftY));
  let log_size = vec2u(vec2i(p.logWidth, p.logHeight));
  let log_codes = select(log_size - subsampling, log_size, p.luma);
  let colours = p.firstValue + (1i << (log_codes.x + log_codes.y - 1));
  let shift = select(vec2u(), subsampling, chroma);
  let log_plane = log_size - shift;
  let corner = vec2i(p.x, p.y) >> shift;
  let in_word = select(2, 1, chroma);
  for (var i = in_word * i32(lane & 15); i < (1i << (log_plane.x + log_plane.y)); i += 16 * in_word) {
    let place = vec2i(i & ((1i << log_plane.x) - 1), i >> log_plane.x);
    let coded = place << (log_codes - log_plane);
    let index = (coded.y << log_codes.x) + coded.x;
    let first = sample_of(p, colours, index, i32(chroma));
    let second = sample_of(p, colours, index + in_word - 1, 2 * i32(chroma));
    picture[word_at(corner.x + place.x, corner.y + place.y, chroma)] = lower_halves(vec2i(first, second));
  }
}
