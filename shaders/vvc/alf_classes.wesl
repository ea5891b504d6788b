// ALF chooses the class and the transposition of a 4×4 luma block by the gradients around it (H.266 8.8.5.3).

import package::common::bindings::params;
import package::common::filter_rows::{Row, shifted};
import package::vvc::alf_patch::{Block, load_row};

// Every other value of a row: four of them, from column `offset` of the block on, which is not positive.
fn alternate(row: Row, offset: i32) -> vec4f {
  return vec4f(vec4i(shifted(row, offset).xz, shifted(row, offset + 4).xz));
}

// In f32 an absolute value costs nothing. The sum of a block's 32 gradients is at most 32 · 2 · 65,535, far below 2²⁴.
fn bend(twice: vec4f, a: vec4f, b: vec4f) -> f32 {
  let bends = abs(twice - a - b);
  return bends.x + bends.y + bends.z + bends.w;
}

// The vertical, horizontal, falling and rising gradients of every other sample of a row, from column `x` on.
fn row_gradients(above: Row, row: Row, below: Row, x: i32) -> vec4f {
  let twice = 2 * alternate(row, x);
  return vec4f(
    bend(twice, alternate(above, x), alternate(below, x)),
    bend(twice, alternate(row, x - 1), alternate(row, x + 1)),
    bend(twice, alternate(above, x - 1), alternate(below, x + 1)),
    bend(twice, alternate(above, x + 1), alternate(below, x - 1)),
  );
}

// Whether a·b > c·d. A sum has up to 22 bits, so the products are taken a byte at a time.
fn product_exceeds(a: i32, b: i32, c: i32, d: i32) -> bool {
  let bytes = vec3u(0, 8, 16);
  let parts = ((vec3i(a) >> bytes) & vec3i(255)) * b - ((vec3i(c) >> bytes) & vec3i(255)) * d;
  return ((((parts.x - 1) >> 8) + parts.y) >> 8) + parts.z >= 0;
}

// filtIdx and transposeIdx. `short` if the sums cover six rows and not eight.
fn classify(sums: vec4i, short: bool) -> vec2i {
  let activity = ((sums.x + sums.y) * select(2, 3, short)) >> u32(params.bitDepth - 1);
  let activity_class = min(activity, 2) + i32(activity >= 7) + i32(activity >= 15);
  let high = max(sums.xz, sums.yw);
  let low = min(sums.xz, sums.yw);
  let is_diagonal = product_exceeds(high.y, low.x, high.x, low.y);
  let main_pair = select(vec2i(high.x, low.x), vec2i(high.y, low.y), is_diagonal);
  let strength = i32(main_pair.x > 2 * main_pair.y) + i32(2 * main_pair.x > 9 * main_pair.y);
  let direction = select(strength + 2, strength, strength == 0 || is_diagonal);
  return vec2i(activity_class + 5 * direction, i32(sums.x <= sums.y) + 2 * i32(sums.z <= sums.w));
}

// The gradients are those of the block and two samples all round it, but for the rows beyond the line-buffer boundary.
fn classify_block(block: Block, boundary: i32) -> vec2i {
  var sums = vec4f();
  for (var y = select(-2, 0, boundary == 0); y < select(6, 4, boundary == 4); y += 2) {
    // Two of these were loaded by the last turn too, but keeping them would take twelve registers.
    let upper = load_row(block, y, false);
    let lower = load_row(block, y + 1, false);
    sums += row_gradients(load_row(block, y - 1, false), upper, lower, -2);
    sums += row_gradients(upper, lower, load_row(block, y + 2, false), -1);
  }
  return classify(vec4i(sums), boundary == 0 || boundary == 4);
}
