// A workgroup reconstructs one group of blocks by the planar, DC and angular modes (H.265 8.4.4.2.4 to 8.4.4.2.6).
// `chroma` is always a constant.
import package::common::bindings::tables;
import package::common::intra_block::{clip_samples, halves, Quad, quad_count, quad_of, reconstruct, shift_down, spread};
import package::common::intra_group::{begin_round, open_group, record_of_lane, round_from, Seat, seat_of};
import package::common::intra_line::{Line, reference_at, references_at};
import package::hevc::intra_references::{Available, available_of, load_references, reference_line, substituted};
import package::work::{HevcMode, Intra, IntraPlan};
import package::work::tables as table;

// The sums that DC averages, for luma or Cb and for Cr. Each block of the group has its own, so none needs resetting.
var<workgroup> dc_sums: array<atomic<i32>, 64>;

// Runs beside `load_references`, so it reads the region and not the line.
fn sum_for_dc(seat: Seat, a: Available, chroma: bool) {
  let b = seat.block;
  let lane = seat.lane;
  if b.mode == HevcMode::Dc && lane < (1i << u32(b.logWidth)) {
    let sums = halves(substituted(b, a, lane + 1, chroma) + substituted(b, a, -1 - lane, chroma));
    atomicAdd(&dc_sums[2 * seat.index], sums.x);
    if chroma {
      atomicAdd(&dc_sums[2 * seat.index + 1], sums.y);
    }
  }
}

fn predict_planar_or_dc(seat: Seat, line: Line, q: Quad, chroma: bool) -> vec4i {
  let b = seat.block;
  let size = 1i << u32(b.logWidth);
  let top = references_at(line, q.x + 1, chroma);
  let side = spread(reference_at(line, -1 - q.y), chroma);
  if b.mode == HevcMode::Planar {
    let along_row = (size - 1 - q.x) * side + (q.x + 1) * spread(reference_at(line, size + 1), chroma);
    let along_column = (size - 1 - q.y) * top + (q.y + 1) * spread(reference_at(line, -1 - size), chroma);
    return shift_down(along_row + along_column + size, b.logWidth + 1);
  }
  let sums = vec2i(atomicLoad(&dc_sums[2 * seat.index]), atomicLoad(&dc_sums[2 * seat.index + i32(chroma)]));
  let dc = shift_down(sums.xyxy + size, b.logWidth + 1);
  let pull = select(vec4i(), side - dc, q.x == vec4i()) + select(vec4i(), top - dc, q.y == 0);
  return dc + select(vec4i(), shift_down(pull + 2, 2), b.edgeFiltered);
}

// intraPredAngle in the upper half, and invAngle in the lower.
fn angles_of(b: Intra::Fields) -> i32 {
  let mode = min(b.mode, HevcMode::LastAngular);
  return (tables[table::HEVC_ANGLES + mode] << 16) | (tables[table::HEVC_INVERSE_ANGLES + mode] & 0xffff);
}

// ref[k]. With a negative angle, the line holds the projection of the other side before the corner.
fn main_references(seat: Seat, line: Line, k: vec4i, chroma: bool) -> vec4i {
  return references_at(line, select(-k, k, seat.block.mode >= HevcMode::Diagonal), chroma);
}

// `u` runs along the main reference, and `v` away from it.
fn predict_angular(seat: Seat, line: Line, q: Quad, chroma: bool) -> vec4i {
  let b = seat.block;
  let vertical = b.mode >= HevcMode::Diagonal;
  let u = select(vec4i(q.y), q.x, vertical);
  let v = select(q.x, vec4i(q.y), vertical);
  let position = (v + 1) * (seat.derived >> 16);
  let k = u + shift_down(position, 5) + 1;
  var values = main_references(seat, line, k, chroma);
  values += shift_down((position & vec4i(31)) * (main_references(seat, line, k + 1, chroma) - values) + 16, 5);
  if !chroma && b.edgeFiltered {
    let slope = references_at(line, select(v + 1, -1 - v, vertical), false) - i32(reference_at(line, 0));
    values = select(values, clip_samples(values + shift_down(slope, 1)), u == vec4i());
  }
  return values;
}

fn make_quads(seat: Seat, line: Line, chroma: bool) {
  let b = seat.block;
  for (var i = seat.lane; i < quad_count(b, chroma); i += seat.lanes) {
    let q = quad_of(b, i, chroma);
    var prediction = vec4i();
    if b.mode <= HevcMode::Dc {
      prediction = predict_planar_or_dc(seat, line, q, chroma);
    } else if b.mode != HevcMode::Pcm {
      prediction = predict_angular(seat, line, q, chroma);
    }
    reconstruct(b, q, prediction, 0, chroma);
  }
}

fn reconstruct_group(plan: IntraPlan::Fields, lane: i32, chroma: bool) {
  let record = record_of_lane(plan, lane);
  open_group(plan, lane, record, angles_of(Intra::unpack(record)), chroma);
  for (var first = 0; first < plan.count; ) {
    let round = round_from(plan, first);
    first = round.end;
    begin_round(plan);
    let seat = seat_of(round, lane);
    let available = available_of(seat.block);
    let line = reference_line(seat, available);
    if seat.taken {
      load_references(seat, available, line, (seat.derived << 16) >> 16, chroma);
      sum_for_dc(seat, available, chroma);
    }
    workgroupBarrier();
    if seat.taken {
      make_quads(seat, line, chroma);
    }
  }
}
