// Matrix-based intra prediction reduces the references, multiplies them by a matrix, and upsamples the result (H.266
// 8.4.5.2.2). A barrier comes before each of the three stages.

import package::common::bindings::{params, tables};
import package::common::intra_block::{halves, Quad, shift_down, spread, unpack_quad};
import package::common::intra_group::Seat;
import package::common::intra_line::{Line, reference_at, references_at};
import package::work::Intra;
import package::work::tables as table;

// For each block of the round: pTemp, and predMip in rows of 8. An entry is a luma sample or a Cb-Cr pair.
var<workgroup> mip_boundary: array<u32, 32>;
var<workgroup> mip_reduced: array<u32, 256>;

fn entry_of(pair: vec2i, chroma: bool) -> u32 {
  return u32(pair.x | select(0, pair.y << 16, chroma));
}

fn mip_size_id(b: Intra::Fields) -> i32 {
  let log_area = b.logWidth + b.logHeight;
  return i32(log_area > 4) + i32(log_area > 6 && min(b.logWidth, b.logHeight) > 2);
}

// 8.4.5.2.3
fn reduce_boundary(seat: Seat, line: Line, chroma: bool) {
  let b = seat.block;
  let lane = seat.lane;
  let log_count = select(1, 2, mip_size_id(b) > 0);
  let count = 1i << u32(log_count);
  if lane >= 2 * count {
    return;
  }
  let top = (lane < count) != b.mipTransposed;
  let shift = u32(select(b.logHeight, b.logWidth, top) - log_count);
  var sum = vec2i((1i << shift) >> 1);
  for (var i = 1; i <= (1i << shift); i++) {
    let t = ((lane & (count - 1)) << shift) + i;
    sum += halves(reference_at(line, select(-t, t, top)));
  }
  mip_boundary[8 * seat.number + lane] = entry_of(sum >> vec2u(shift), chroma);
}

// One component of four entries of pTemp.
fn boundary_entries(at: i32, half: u32) -> vec4i {
  let entries = vec4u(mip_boundary[at], mip_boundary[at + 1], mip_boundary[at + 2], mip_boundary[at + 3]);
  return vec4i((entries >> vec4u(16 * half)) & vec4u(0xffff));
}

fn matrix_entries(at: i32) -> vec4i {
  return vec4i(tables[at], tables[at + 1], tables[at + 2], tables[at + 3]) - 32;
}

// One component of an entry of predMip. A row of a matrix has four weights, or eight, or seven with none for the first
// input. Eight are fetched at once, and those that belong to another row meet an input of 0.
fn multiply_row(seat: Seat, size_id: i32, near: vec4i, far: vec4i, half: u32) -> i32 {
  let grey = 1i << u32(params.bitDepth - 1);
  let boundary = boundary_entries(8 * seat.number, half);
  let base = boundary.x;
  let near_inputs = vec4i(select(grey, base, size_id == 2), boundary.yzw) - base;
  let far_inputs = select(boundary_entries(8 * seat.number + 4, half) - base, vec4i(), size_id == 0);
  return clamp(((dot(near, near_inputs) + dot(far, far_inputs) + 32) >> 6) + base, 0, 2 * grey - 1);
}

fn multiply_boundary(seat: Seat, chroma: bool) {
  let b = seat.block;
  let size_id = mip_size_id(b);
  let first = i32(size_id == 2);
  let inputs = select(4, 8, size_id > 0) - first;
  let log_size = u32(2 + first);
  let outputs = 1i << (2 * log_size);
  let matrices = vec3i(table::MIP_WEIGHTS_0, table::MIP_WEIGHTS_1, table::MIP_WEIGHTS_2)[size_id];
  for (var n = seat.lane; n < outputs; n += seat.lanes) {
    let row = matrices + ((b.mode << (2 * log_size)) + n) * inputs - first;
    let near = matrix_entries(row);
    let far = matrix_entries(row + 4);
    var pair = vec2i(multiply_row(seat, size_id, near, far, 0), 0);
    if chroma {
      pair.y = multiply_row(seat, size_id, near, far, 1);
    }
    let place = vec2i(n & ((1i << log_size) - 1), n >> log_size);
    let turned = select(place, place.yx, b.mipTransposed);
    mip_reduced[64 * seat.number + 8 * turned.y + turned.x] = entry_of(pair, chroma);
  }
}

// The linear interpolation of 8.4.5.2.5, where `after` lies at the end of each run of 2 ** shift positions.
fn interpolate(before: vec4i, after: vec4i, position: vec4i, shift: i32) -> vec4i {
  let run = 1i << u32(shift);
  return before + shift_down(((position & vec4i(run - 1)) + 1) * (after - before) + (run >> 1), shift);
}

// One row of predMip at the block's full width.
fn widened_row(seat: Seat, line: Line, x: vec4i, row: i32, shifts: vec2i, chroma: bool) -> vec4i {
  let column = shift_down(x, shifts.x);
  let at = 64 * seat.number + 8 * row + column;
  let entries = vec4u(mip_reduced[at.x], mip_reduced[at.y], mip_reduced[at.z], mip_reduced[at.w]);
  let after = select(vec4i(entries), unpack_quad(entries.xz), chroma);
  var previous = reference_at(line, -((row + 1) << u32(shifts.y)));
  if column.x > 0 {
    previous = mip_reduced[at.x - 1];
  }
  // A quad covers at most two runs, unless they are one long and `before` has no weight.
  let before = select(spread(entries.x, chroma), spread(previous, chroma), column == column.xxxx);
  return interpolate(before, after, x, shifts.x);
}

fn predict_mip(seat: Seat, line: Line, q: Quad, chroma: bool) -> vec4i {
  let b = seat.block;
  let shifts = vec2i(b.logWidth, b.logHeight) - 2 - i32(mip_size_id(b) == 2);
  let row = q.y >> u32(shifts.y);
  var before: vec4i;
  if row == 0 {
    before = references_at(line, q.x + 1, chroma);
  } else {
    before = widened_row(seat, line, q.x, row - 1, shifts, chroma);
  }
  return interpolate(before, widened_row(seat, line, q.x, row, shifts, chroma), vec4i(q.y), shifts.y);
}
