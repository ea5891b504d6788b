// This module declares the workgroup memory of `inter_bdof`. It first holds the horizontally filtered strips of two
// units, and `optical_flow` then reuses it.

import package::common::inter_unit::InterUnit;
import package::common::luma_strips::{Piece, ROWS_ABOVE, ROW_QUADS, STRIP_QUADS, STRIP_ROWS, Strip, TEAM_LANES};
import package::common::luma_strips::{PIECE_ROWS, feed_row, filter_strip_row, filters_vertically, open_columns};
import package::common::luma_strips::{piece_of, strip_quad};

// The units that a workgroup has in hand at once. Each has two teams, and so four strips.
const SEATS = 2;
const SEAT_LANES = 2 * TEAM_LANES;
const SEAT_QUADS = 4 * STRIP_QUADS;
// Half of a team fills the strip of each prediction.
const STRIP_LANES = TEAM_LANES / 2;

// A strip is the bits of f32 values. The flow reuses the memory for integers, which an f32 might not keep as they are.
var<workgroup> quads: array<vec4i, SEATS * SEAT_QUADS>;

fn fill_strip(index: i32, strip: Strip, lane: i32) {
  var y = strip.first_row + lane;
  for (var turn = 0; turn < STRIP_ROWS; turn++) {
    if y >= strip.end_row {
      break;
    }
    let halves = filter_strip_row(strip, y);
    quads[strip_quad(index, vec2i(0, y))] = bitcast<vec4i>(halves[0]);
    quads[strip_quad(index, vec2i(4, y))] = bitcast<vec4i>(halves[1]);
    y += STRIP_LANES;
  }
}

fn load_row(at: i32, y: i32) -> vec4f {
  return bitcast<vec4f>(quads[at + ROW_QUADS * y]);
}

fn predict_piece(index: i32, corner: vec2i, unit: InterUnit, mv: vec2i) -> Piece {
  let at = strip_quad(index, corner);
  if filters_vertically(mv) {
    var columns = open_columns(unit, mv);
    for (var y = 0; y < PIECE_ROWS; y++) {
      columns = feed_row(columns, load_row(at, y));
    }
    return piece_of(columns);
  }
  return Piece(load_row(at, ROWS_ABOVE), load_row(at, ROWS_ABOVE + 1));
}
