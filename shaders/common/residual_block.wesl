// The residual of each transform block is added to its inter prediction, or left for an intra block (H.266 8.7.2). A
// workgroup takes one block, or eight small ones with an eighth of its lanes and its memory each.

import package::common::bindings::{params, residuals, scratch, step_range, tables};
import package::common::dequantise::log_range;
import package::common::dispatch::is_folded;
import package::common::residual_levels::{
  accumulate, between, has_large_lfnst, inverse_lfnst, saturate_four, scaled, scatter, Share
};
import package::common::residual_output::{
  add_to_picture, chroma_scale_at, has_upper_halves, lower_halves, plane_bit_depth, saturate_pair, scale_chroma,
  upper_halves, word_at, words_in_plane
};
import package::work::{Fold, Residual, ResidualKind};
import package::work::tables as table;

// A residual is clipped to this many bits and a sign. Anything larger would clip the sample just the same.
fn log_residual(wide: bool) -> i32 {
  return select(15, 20, wide);
}

// Four entries of TRANSFORM_MATRICES. In a matrix under four wide, those past the row's end mean nothing.
fn basis(transform_type: i32, log_size: i32, frequency: i32, position: i32) -> vec4i {
  let at = transform_type * 4096 + ((32 + frequency) << u32(log_size)) + position;
  let word = tables[table::TRANSFORM_WORDS + (at >> 2)] >> u32(8 * (at & 3));
  return (vec4i(word) << vec4u(24, 16, 8, 0)) >> vec4u(24);
}

fn round_and_saturate(sums: vec4i, shift: i32) -> vec4i {
  return saturate_four((sums + (1i << u32(shift - 1))) >> vec4u(u32(shift)), 15);
}

// Sixteen products of 21 and 8 bits fit in 32, so the sum of a wide line comes in two parts, and is halved as they join.
fn join_and_round(low: vec4i, high: vec4i, shift: i32) -> vec4i {
  let half = (low & high) + ((low ^ high) >> vec4u(1));
  return (half + (1i << u32(shift - 2))) >> vec4u(u32(shift - 1));
}

// 8.7.4.1, four rows of a column at a time. The matrix of a side of 1 is the number 64, and its pass is a copy.
fn transform_columns(b: Residual::Fields, s: Share, last: vec2i, top: i32, wide: bool) {
  let shift = select(select(7, 6 + log_range(wide) - plane_bit_depth(), b.logWidth == 0), 6, b.logHeight == 0);
  let log_quads = u32(clamp(b.logHeight - 2, 0, select(4, 3, wide)));
  for (var i = s.lane; i < ((last.x + 1) << log_quads); i += s.lanes) {
    let x = i >> log_quads;
    let quad = i - (x << log_quads);
    var sums = vec4i();
    var high = vec4i();
    for (var k = 0; k <= last.y; k++) {
      let terms = scaled[s.base + (k << s.log_row) + x] * basis(b.typeY, b.logHeight, k, top + 4 * quad);
      if wide && k >= 16 {
        high += terms;
      } else {
        sums += terms;
      }
    }
    if wide {
      let log_limit = select(log_range(wide), log_residual(wide), b.logWidth == 0);
      let values = saturate_four(join_and_round(sums, high, shift), log_limit);
      for (var row = 0; row < min(4, 1i << u32(b.logHeight)); row++) {
        between[s.base + ((4 * quad + row) << s.log_row) + x] = values[row];
      }
    } else {
      let values = round_and_saturate(sums, shift);
      let words = (values.xz & vec2i(0xffff)) | (values.yw << vec2u(16));
      let at = s.base + ((2 * quad) << s.log_row) + x;
      between[at] = words.x;
      if b.logHeight > 1 {
        between[at + (1i << s.log_row)] = words.y;
      }
    }
  }
}

// Four samples of each of two rows.
struct Tile {
  upper: vec4i,
  lower: vec4i,
}

fn transform_rows(b: Residual::Fields, s: Share, last: i32, x: i32, y: i32, wide: bool) -> Tile {
  let shift = select(5 + log_range(wide) + i32(b.logHeight == 0) - plane_bit_depth(), 6, b.logWidth == 0);
  var sums = Tile();
  var high = Tile();
  for (var k = 0; k <= last; k++) {
    let at = s.base + ((y >> u32(!wide)) << s.log_row) + k;
    var rows = (vec2i(between[at]) << vec2u(16, 0)) >> vec2u(16);
    if wide {
      rows = vec2i(between[at], between[at + (1i << s.log_row)]);
    }
    let entries = basis(b.typeX, b.logWidth, k, x);
    if wide && k >= 16 {
      high = Tile(high.upper + rows.x * entries, high.lower + rows.y * entries);
    } else {
      sums = Tile(sums.upper + rows.x * entries, sums.lower + rows.y * entries);
    }
  }
  if wide {
    let upper = saturate_four(join_and_round(sums.upper, high.upper, shift), log_residual(wide));
    return Tile(upper, saturate_four(join_and_round(sums.lower, high.lower, shift), log_residual(wide)));
  }
  return Tile(round_and_saturate(sums.upper, shift), round_and_saturate(sums.lower, shift));
}

fn untransformed_row(s: Share, x: i32, y: i32) -> vec4i {
  let at = s.base + (y << s.log_row) + x;
  let rest = select(at, at + 2, s.log_row > 1);
  return vec4i(scaled[at], scaled[at + 1], scaled[rest], scaled[rest + 1]);
}

fn is_scaled_here(b: Residual::Fields) -> bool {
  return b.chromaScaled && !is_folded(Fold::Unscaled);
}

// The Cb and Cr of one sample.
fn chroma_pair(b: Residual::Fields, coded: i32, var_scale: i32) -> vec2i {
  let derived = (params.jointSign * coded) >> u32(b.joint != 2);
  let pair = select(vec2i(coded, derived), vec2i(derived, coded), b.component == 2);
  return select(pair, scale_chroma(pair, var_scale), is_scaled_here(b));
}

// Changes only the halves of the word that are in `mask`.
fn store_halves(at: i32, halves: u32, mask: u32) {
  var word = halves & mask;
  if mask != 0xffffffffu {
    word |= scratch[at] & ~mask;
  }
  scratch[at] = word;
}

fn write_word(b: Residual::Fields, at: i32, pair: vec2i, mask: u32, wide: bool) {
  if b.add {
    add_to_picture(at, pair, mask);
  } else if wide && has_upper_halves() {
    store_halves(at, lower_halves(pair), mask);
    store_halves(at + words_in_plane(b.component != 0), upper_halves(pair), mask);
  } else {
    store_halves(at, lower_halves(saturate_pair(pair, 15)), mask);
  }
}

fn write_block(b: Residual::Fields, s: Share, last: i32, top: i32, wide: bool) {
  let chroma = b.component != 0;
  var var_scale = 0;
  if is_scaled_here(b) {
    var_scale = chroma_scale_at(b.x, b.y);
  }
  let whole_words = select(b.logWidth > 0, b.joint != 0, chroma);
  let high_half = select((b.x & 1) == 1, b.component == 2, chroma);
  let mask = select(select(0xffffu, 0xffff0000u, high_half), 0xffffffffu, whole_words);
  let columns = min(1i << u32(b.logWidth), 4);
  let words = select((columns + 1) >> 1, columns, chroma);
  let rows = min(b.logHeight + 1, 2);

  let log_tiles = u32(max(b.logWidth - 2, 0));
  for (var i = s.lane; i < (1i << (log_tiles + u32(clamp(b.logHeight - 1, 0, select(5, 4, wide))))); i += s.lanes) {
    let x = 4 * (i & ((1i << log_tiles) - 1));
    let y = 2 * (i >> log_tiles);
    var tile = Tile();
    if b.kind == ResidualKind::Transform {
      tile = transform_rows(b, s, last, x, y, wide);
    } else {
      tile = Tile(untransformed_row(s, x, y), untransformed_row(s, x, y + 1));
    }
    for (var row = 0; row < rows; row++) {
      var values = select(tile.upper, tile.lower, row == 1);
      let at = word_at(b.x + x, b.y + top + y + row, chroma);
      for (var word = 0; word < words; word++) {
        let luma = select(values.xx, values.xy, whole_words);
        write_word(b, at + word, select(luma, chroma_pair(b, values.x, var_scale), chroma), mask, wide);
        values = select(values.zwxy, values.yzwx, chroma);
      }
    }
  }
}

// From row `top` on: to the block's end, or 32 rows if `wide`.
fn transform_and_write(b: Residual::Fields, s: Share, present: bool, top: i32, wide: bool) {
  let last = select(vec2i(b.lastX, b.lastY), vec2i(select(3, 7, has_large_lfnst(b))), b.lfnstIndex != 0);
  workgroupBarrier();
  if present && b.kind == ResidualKind::Transform {
    transform_columns(b, s, last, top, wide);
  }
  workgroupBarrier();
  if present {
    write_block(b, s, last.x, top, wide);
  }
}

fn make_residuals(group: i32, invocation: u32, wide: bool) {
  let log_lanes = select(6u, 3u, step_range.option == 1);
  let slot = i32(invocation >> log_lanes);
  let index = (group << (6 - log_lanes)) + slot;
  let present = index < step_range.count;
  let b = Residual::unpack(residuals[step_range.first + min(index, step_range.count - 1)]);
  let s = Share(i32(invocation) - (slot << log_lanes), 1i << log_lanes, 128 * slot, u32(min(b.logWidth, 5)));

  if present {
    scatter(b, s, wide);
  }
  workgroupBarrier();
  if present && b.lfnstIndex != 0 {
    inverse_lfnst(b, s, wide);
  } else if present && (b.kind >= ResidualKind::BdpcmHorizontal || b.rdpcm != 0) {
    accumulate(b, s, wide);
  }
  transform_and_write(b, s, present, 0, wide);
  if wide {
    transform_and_write(b, s, present && b.logHeight == 6, 32, wide);
  }
}
