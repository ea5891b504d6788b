// The reference samples of each block of a round are kept as one line, whose entries are luma samples or Cb-Cr pairs.
// The corner is at position 0, the row above follows it, and the column to the left comes before it.

import package::common::intra_block::unpack_quad;
import package::common::intra_group::Seat;
import package::work::IntraLanes;

const ENTRIES = IntraLanes::References << u32(IntraLanes::LogAll);
var<workgroup> lines: array<u32, ENTRIES>;

struct Line {
  // The first and the last position that are stored. Beyond them the line repeats itself.
  ends: vec2i,
  // Where position 0 is in `lines`.
  corner: i32,
}

fn line_of(seat: Seat, ends: vec2i) -> Line {
  return Line(ends, IntraLanes::References * (seat.number << u32(firstTrailingBit(seat.lanes))) - ends.x);
}

fn set_reference(line: Line, t: i32, entry: u32) {
  lines[line.corner + t] = entry;
}

fn reference_at(line: Line, t: i32) -> u32 {
  return lines[line.corner + clamp(t, line.ends.x, line.ends.y)];
}

// The references for each value of a quad.
fn references_at(line: Line, t: vec4i, chroma: bool) -> vec4i {
  let even = vec2u(reference_at(line, t.x), reference_at(line, t.z));
  if chroma {
    return unpack_quad(even);
  }
  return vec4i(vec4u(even.x, reference_at(line, t.y), even.y, reference_at(line, t.w)));
}
