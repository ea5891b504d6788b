// This module loads a block's reference samples, substitutes those that are not available, and filters them (H.265
// 8.4.4.2.2 and 8.4.4.2.3). `chroma` is always a constant.
import package::common::bindings::params;
import package::common::intra_group::Seat;
import package::common::intra_line::{Line, line_of, set_reference};
import package::common::intra_region::neighbour_at;
import package::common::plane_format::depth_of;
import package::common::profile::CHROMA_420;
import package::work::{HevcMode, Intra, IntraSide};

struct Available {
  // The first and the last position on the line that may be read.
  ends: vec2i,
  // Along the line, a bit for each of eight runs to the left, the corner, and eight runs above.
  runs: u32,
}

fn runs_of(side: IntraSide::Fields, log_run: u32) -> u32 {
  return u32(((1i << u32((side.count + (1i << log_run) - 1) >> log_run)) - 1) & ~side.gaps);
}

fn available_of(b: Intra::Fields) -> Available {
  let above = IntraSide::unpack(b.above);
  let left = IntraSide::unpack(b.left);
  let log_run = u32(b.logWidth - 2);
  let runs = (reverseBits(runs_of(left, log_run)) >> 24) | (u32(!b.noCorner) << 8) | (runs_of(above, log_run) << 9);
  return Available(vec2i(-left.count, above.count), runs);
}

// The sample at position t of the line; if that is not available the last before it that is, or else the first of all.
fn substituted(b: Intra::Fields, a: Available, position: i32, chroma: bool) -> u32 {
  if a.runs == 0 {
    return select(1u, 0x10001u, chroma) << u32(depth_of(u32(chroma)) - 1);
  }
  let log_run = u32(b.logWidth - 2);
  var t = clamp(position, a.ends.x, a.ends.y);
  let own = u32(8 + sign(t) * ((abs(t) + (1i << log_run) - 1) >> log_run));
  if ((a.runs >> own) & 1) == 0 {
    let before = a.runs & ((1u << own) - 1);
    let run = i32(select(firstTrailingBit(a.runs), firstLeadingBit(before), before != 0)) - 8;
    let outer = run * (1i << log_run);
    let inner = outer - sign(run) * ((1i << log_run) - 1);
    t = select(min(inner, outer), max(inner, outer), before != 0);
  }
  return neighbour_at(b, b.x - 1 + max(t, 0), b.y - 1 + max(-t, 0), chroma);
}

// 8.4.4.2.6: the position that stands for position t where a negative angle reaches past the corner.
fn projected(b: Intra::Fields, t: i32, inverse_angle: i32) -> i32 {
  let vertical = b.mode >= HevcMode::Diagonal;
  let beyond = select(t, -t, vertical);
  let source = (128 - beyond * inverse_angle) >> 8;
  return select(t, select(source, -source, vertical), beyond > 0 && inverse_angle < 0);
}

// `inverse_angle` is 0 unless the angle is negative. The halves of a Cb-Cr pair have room for the sums of the filters.
fn load_references(seat: Seat, a: Available, line: Line, inverse_angle: i32, chroma: bool) {
  let b = seat.block;
  let reach = 2i << u32(b.logWidth);
  var bilinear = false;
  var anchors = vec3i();
  if !chroma && b.bilinear {
    anchors = vec3i(vec3u(substituted(b, a, -64, false), substituted(b, a, 0, false), substituted(b, a, 64, false)));
    let middles = vec2i(vec2u(substituted(b, a, -32, false), substituted(b, a, 32, false)));
    bilinear = all(abs(anchors.xz + anchors.y - 2 * middles) < vec2i(1i << u32(params.bitDepth - 5)));
  }
  for (var entry = line.ends.x + seat.lane; entry <= line.ends.y; entry += seat.lanes) {
    let t = clamp(projected(b, entry, inverse_angle), line.ends.x, line.ends.y);
    var value = substituted(b, a, t, chroma);
    if bilinear {
      value = u32(((64 - abs(t)) * anchors.y + abs(t) * select(anchors.x, anchors.z, t > 0) + 32) >> 6);
    } else if b.smoothed && !(chroma && CHROMA_420) && abs(t) < reach {
      let sum = substituted(b, a, t - 1, chroma) + 2 * value + substituted(b, a, t + 1, chroma);
      value = ((sum + select(2u, 0x20002u, chroma)) >> 2) & 0x3fff3fff;
    }
    set_reference(line, entry, value);
  }
}

// Only the part of the line up to the last available samples is stored, gaps and all: beyond them it only repeats
// itself.
fn reference_line(seat: Seat, a: Available) -> Line {
  let reach = vec2i(-2, 2) << vec2u(u32(seat.block.logWidth));
  return line_of(seat, select(clamp(a.ends + vec2i(-1, 1), reach.xx, reach.yy), reach, seat.block.bilinear));
}
