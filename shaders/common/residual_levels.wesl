// Before a block's transform, its coefficients are put in place and scaled. Then BDPCM sums them, or LFNST spreads them
// (H.266 8.7.3 and 8.7.4.2).

import package::common::bindings::{coefficients, params, tables};
import package::common::dequantise::{log_range, matrix_factor, quantiser_of, saturate_to, scale_level, shift_skipped};
import package::work::{Coefficient, Residual, ResidualKind};
import package::work::tables as table;

// The scaled coefficients. This array and the next start as zeros, and their rows are as wide as the block, or 32.
var<workgroup> scaled: array<i32, 1024>;
// The output of the vertical pass: two rows a word, or 32 rows at a time if `wide`. Before that, the input of LFNST.
var<workgroup> between: array<i32, 1024>;

// A lane's part in its block.
struct Share {
  lane: i32,
  lanes: i32,
  // Where the block starts in the workgroup's arrays, and the log of their row length.
  base: i32,
  log_row: u32,
}

fn saturate_four(values: vec4i, log_limit: i32) -> vec4i {
  return clamp(values, vec4i(-1i << u32(log_limit)), vec4i((1i << u32(log_limit)) - 1));
}

fn scatter(b: Residual::Fields, s: Share, wide: bool) {
  let quantiser = quantiser_of(b, wide);
  let unscaled = b.kind >= ResidualKind::BdpcmHorizontal || b.bypass;
  let turn = select(0, (1i << u32(b.logWidth + b.logHeight)) - 1, b.rotated);
  for (var i = s.lane; i < b.coefficients; i += s.lanes) {
    let c = Coefficient::unpack(coefficients[b.firstCoefficient + i]);
    var value = scale_level(quantiser, c.level, matrix_factor(b, c.x, c.y), wide);
    if params.hevc != 0 && b.kind == ResidualKind::Skip {
      value = shift_skipped(b, value);
    }
    if b.lfnstIndex != 0 {
      between[s.base + ((4 * c.y + c.x) & 15)] = value;
    } else {
      scaled[s.base + (((c.y << s.log_row) + c.x) ^ turn)] = select(value, c.level, unscaled);
    }
  }
}

// BDPCM sums levels along a line, and only then scales them. HEVC's RDPCM sums the finished residual.
fn accumulate(b: Residual::Fields, s: Share, wide: bool) {
  let quantiser = quantiser_of(b, wide);
  let horizontal = b.kind == ResidualKind::BdpcmHorizontal || b.rdpcm == 1;
  let size = vec2i(1) << vec2u(vec2i(b.logWidth, b.logHeight));
  let counts = select(size.yx, size, horizontal);
  let steps = select(vec2i(size.x, 1), vec2i(1, size.x), horizontal);
  for (var line = s.lane; line < counts.y; line += s.lanes) {
    var sum = 0;
    for (var i = 0; i < counts.x; i++) {
      let at = s.base + line * steps.y + i * steps.x;
      let held = saturate_to(sum + scaled[at], log_range(wide));
      sum = select(held, sum + scaled[at], b.rdpcm != 0);
      scaled[at] = select(scale_level(quantiser, held, 16, wide), held, b.rdpcm != 0);
    }
  }
}

fn has_large_lfnst(b: Residual::Fields) -> bool {
  return min(b.logWidth, b.logHeight) >= 3;
}

// 8.7.4.2. Sixteen inputs of 21 bits, times entries of 8, stay within 32.
fn inverse_lfnst(b: Residual::Fields, s: Share, wide: bool) {
  let large = has_large_lfnst(b);
  let outputs = select(16, 48, large);
  let start = select(table::LFNST_16, table::LFNST_48, large) + (2 * b.lfnstSet + b.lfnstIndex - 1) * 16 * outputs;
  for (var n = 4 * s.lane; n < outputs; n += 4 * s.lanes) {
    var sums = vec4i(64);
    for (var k = 0; k < 16; k++) {
      let input = between[s.base + tables[table::DIAGONAL_4X4 + k]];
      if input != 0 {
        let at = start + k * outputs + n;
        sums += input * vec4i(tables[at], tables[at + 1], tables[at + 2], tables[at + 3]);
      }
    }
    let values = saturate_four(sums >> vec4u(7), log_range(wide));
    let place = select(vec2i(0, (n >> 2) - 4 * i32(large)), vec2i(n & 7, n >> 3), large && n < 32);
    let steps = select(vec2i(1, 1i << s.log_row), vec2i(1i << s.log_row, 1), b.lfnstTransposed);
    let at = s.base + dot(place, steps);
    scaled[at] = values.x;
    scaled[at + steps.x] = values.y;
    scaled[at + 2 * steps.x] = values.z;
    scaled[at + 3 * steps.x] = values.w;
  }
}
