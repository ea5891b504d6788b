// For units that have one vector a prediction, each row is filtered horizontally once (H.266 8.5.6.3.2). It goes into
// workgroup memory, which the kernel declares, and the invocations that filter vertically share it there.
//
// A strip is eight columns of one prediction. A team of sixteen invocations has a strip for each of two predictions,
// and each of them reads a piece of 4×2 samples from both.

import package::common::bindings::luma_taps;
import package::common::inter_unit::{InterUnit, Motion};
import package::common::interpolation::{Sums, add_row, first_factor, luma_filter, prediction_of, slide};
import package::common::reference_fetch::{Span, open_span, pad_row, read_span, texel_count};
import package::work::LumaFilter;

const TEAM_LANES = 16;
const STRIP_WIDTH = 8;
// The reference samples that a row of a strip is made from.
const SPAN = STRIP_WIDTH + 7;
// A unit's 16 rows and the filter's 7 more, rounded up. A loop over rows has this as its bound, and ends sooner by
// itself: with no constant bound, a compiler adds a counter to make sure that it ends.
const STRIP_ROWS = 24;
const ROW_QUADS = STRIP_WIDTH / 4;
const STRIP_QUADS = ROW_QUADS * STRIP_ROWS;
// The rows of a strip above the unit's first.
const ROWS_ABOVE = 3;

// Two quads of whole numbers: the rows of a piece, or the halves of a row of a strip.
alias Piece = mat2x4f;

// What it takes to filter the rows of a strip.
struct Strip {
  span: Span,
  top: i32,
  // The first row that the vertical pass reads, and the one after its last.
  first_row: i32,
  end_row: i32,
  near: vec4f,
  far: vec4f,
}

// Where the piece of one of a team's invocations lies in a strip.
fn piece_corner(lane: i32) -> vec2i {
  return vec2i(4 * (lane & 1), lane & 14);
}

// The index of a position of a strip, among the quads of all the strips.
fn strip_quad(strip: i32, position: vec2i) -> i32 {
  return strip * STRIP_QUADS + ROW_QUADS * position.y + (position.x >> 2);
}

// The index in `luma_taps` of the filter for one component of a vector.
fn taps_at(unit: InterUnit, component: i32) -> i32 {
  return 2 * luma_filter(LumaFilter::Regular, component & 15, unit.inter.halfSample);
}

// At phase 0 the vertical pass changes nothing, and so needs no row above or below the unit.
fn filters_vertically(mv: vec2i) -> bool {
  return (mv.y & 15) != 0;
}

// For the strip that starts at column `left` of the unit.
fn open_strip(unit: InterUnit, motion: Motion, left: i32) -> Strip {
  let corner = unit.origin + vec2i(left, 0) + (motion.mv >> vec2u(4)) - 3;
  let rows = select(vec2i(0, unit.size.y) + ROWS_ABOVE, vec2i(0, unit.size.y + 7), filters_vertically(motion.mv));
  let near = luma_taps[taps_at(unit, motion.mv.x)] * first_factor(0);
  let far = luma_taps[taps_at(unit, motion.mv.x) + 1] * first_factor(0);
  return Strip(open_span(motion.source, corner.x, SPAN), corner.y, rows.x, rows.y, near, far);
}

// The horizontal pass.
fn filter_strip_row(strip: Strip, y: i32) -> Piece {
  let row = pad_row(strip.span, read_span(strip.span, strip.top + y, texel_count(SPAN, 0), 0), SPAN, 0);
  return Piece(
    floor(slide(strip.near, vec4f(row.a), vec4f(row.b)) + slide(strip.far, vec4f(row.b), vec4f(row.c))),
    floor(slide(strip.near, vec4f(row.b), vec4f(row.c)) + slide(strip.far, vec4f(row.c), vec4f(row.d))),
  );
}

// The vertical pass of a piece, under way. A kernel feeds it nine rows of a strip, each as it loads it, since a
// compiler that sees all the loads first keeps all the rows in registers.
struct Columns {
  sums: Sums,
  // The taps to come, and the one before them: the piece's second row takes each tap one row later than its first.
  near: vec4f,
  far: vec4f,
  previous: f32,
}

const PIECE_ROWS = 9;

fn open_columns(unit: InterUnit, mv: vec2i) -> Columns {
  return Columns(Sums(), luma_taps[taps_at(unit, mv.y)], luma_taps[taps_at(unit, mv.y) + 1], 0);
}

fn feed_row(columns: Columns, row: vec4f) -> Columns {
  let sums = add_row(columns.sums, row, vec4f(columns.near.x, columns.previous, 0, 0));
  return Columns(sums, vec4f(columns.near.yzw, columns.far.x), vec4f(columns.far.yzw, 0), columns.near.x);
}

fn piece_of(columns: Columns) -> Piece {
  let rows = prediction_of(columns.sums);
  return Piece(rows[0], rows[1]);
}
