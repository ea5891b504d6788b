// This module gathers the samples of the current picture that a block is predicted from: the row and column beside it
// (H.266 8.4.5.2.8), or the source of an intra block copy.
import package::common::bindings::params;
import package::common::intra_block::{Quad, unpack_quad};
import package::common::intra_group::Seat;
import package::common::intra_line::{Line, line_of, set_reference};
import package::common::intra_region::{neighbour_at, stored_sample};
import package::work::{Intra, IntraMode};

// Each side has up to two samples of the corner, those that are available and read, and a repeat of the last.
fn reference_line(seat: Seat) -> Line {
  let b = seat.block;
  return line_of(seat, vec2i(-(b.refLine + b.left + 1), b.refLine + b.above + 1));
}

// 8.4.5.2.8 and 8.4.5.2.9: the available sample nearest to position t of the line.
fn substituted(b: Intra::Fields, t: i32, chroma: bool) -> u32 {
  if b.above + b.left == 0 {
    return select(1u, 0x10001u, chroma) << u32(params.bitDepth - 1);
  }
  let outside = b.refLine + 1;
  let first = select(outside, -(b.refLine + b.left), b.left > 0);
  let last = select(-outside, b.refLine + b.above, b.above > 0);
  let nearest = clamp(t, first, last);
  return neighbour_at(b, b.x - outside + max(nearest, 0), b.y - outside + max(-nearest, 0), chroma);
}

// 8.4.5.2.13: the position that stands for position t where a negative angle reaches past the corner.
fn projected(b: Intra::Fields, t: i32, inverse_angle: i32) -> i32 {
  let vertical = b.mode >= IntraMode::Diagonal;
  let beyond = select(t, -t, vertical);
  let source = min((beyond * inverse_angle + 256) >> 9, 1i << u32(select(b.logWidth, b.logHeight, vertical)));
  return select(t, select(source, -source, vertical), beyond > 0 && inverse_angle > 0);
}

// With `smoothed`, also 8.4.5.2.10, which leaves the samples at twice the block's sides alone. `inverse_angle` is 0
// unless the angle is negative. Such a block has no PDPC, and so reads the other side only through its projection.
fn load_references(seat: Seat, line: Line, smoothed: bool, inverse_angle: i32, chroma: bool) {
  let b = seat.block;
  for (var entry = line.ends.x + seat.lane; entry <= line.ends.y; entry += seat.lanes) {
    let t = projected(b, entry, inverse_angle);
    var value = substituted(b, t, chroma);
    if !chroma && smoothed && -t < (2i << u32(b.logHeight)) && t < (2i << u32(b.logWidth)) {
      value = (substituted(b, t - 1, chroma) + 2 * value + substituted(b, t + 1, chroma) + 2) >> 2;
    }
    set_reference(line, entry, value);
  }
}

// 8.6.3: the block's source is in the same plane.
fn copy_quad(b: Intra::Fields, q: Quad, chroma: bool) -> vec4i {
  let x = b.above + q.x;
  let y = b.left + q.y;
  let even = vec2u(stored_sample(x.x, y, chroma), stored_sample(x.z, y, chroma));
  if chroma {
    return unpack_quad(even);
  }
  return vec4i(vec4u(even.x, stored_sample(x.y, y, chroma), even.y, stored_sample(x.w, y, chroma)));
}
