// This module holds the samples that a group of intra blocks reads and writes.
//
// At 4:2:0 and up to 12 bits, the group's region is kept in workgroup memory, so that a block does not wait for storage
// memory to get what the block before it made. Until a block is reconstructed, its place there holds its residual.
// Other formats have no room, and use the picture itself.
//
// A quad is four values: four luma samples of a row, or two Cb-Cr pairs. `chroma` is always a constant.

import package::common::bindings::{chroma_quads, chroma_residuals, luma_quads, luma_residuals, params};
import package::common::plane_format::{quads_in_row, subsampling};
import package::common::profile::{CHROMA_420, SHALLOW};
import package::work::{Intra, IntraKind, IntraSide};

const KEEPS_REGION = SHALLOW && CHROMA_420;

// The region and the quad to its left are 64 rows of 17 quads. After them come the three rows above, which are twice as
// long as the region, and then the 64 rows below it of the column to the left.
const COLUMNS = 16;
const ROWS = 64;
const PITCH = COLUMNS + 1;
const ROWS_ABOVE = 3;
const PITCH_ABOVE = 2 * COLUMNS + 1;
const ABOVE = ROWS * PITCH;
const BELOW = ABOVE + ROWS_ABOVE * PITCH_ABOVE;
const REGION_QUADS = select(1, BELOW + ROWS, KEEPS_REGION);
var<workgroup> region: array<vec2u, REGION_QUADS>;

// For the upper and the lower half of each column of quads, a bit for each row that lies in a block with a residual.
var<workgroup> coded_rows: array<atomic<u32>, 32>;
// The rectangle of quads that the blocks touch. Left and top are counted back from `FAR`, so that all four only grow.
var<workgroup> touched: array<atomic<i32>, 4>;
const FAR = 65536;

// The quad and the row of the plane at a sample.
fn quad_place(x: i32, y: i32, chroma: bool) -> vec2i {
  return vec2i(x >> (2 - u32(chroma)), y);
}

// Where the region of a block starts.
fn region_origin(b: Intra::Fields, chroma: bool) -> vec2i {
  let size = vec2i(1i << u32(min(6, params.logCtuSize))) >> subsampling(u32(chroma));
  return quad_place(b.x & -size.x, b.y & -size.y, chroma);
}

fn plane_index(place: vec2i, chroma: bool) -> i32 {
  return place.y * quads_in_row(u32(chroma)) + place.x;
}

fn region_index(offset: vec2i) -> i32 {
  let beside = select(offset.y * PITCH + offset.x + 1, BELOW + offset.y - ROWS, offset.y >= ROWS);
  return select(beside, ABOVE + (offset.y + ROWS_ABOVE) * PITCH_ABOVE + offset.x + 1, offset.y < 0);
}

fn stored_quad(place: vec2i, chroma: bool) -> vec2u {
  if chroma {
    return chroma_quads[plane_index(place, true)];
  }
  return luma_quads[plane_index(place, false)];
}

fn stored_residual(at: i32, chroma: bool) -> vec2u {
  if chroma {
    return chroma_residuals[at];
  }
  return luma_residuals[at];
}

// The luma sample or the Cb-Cr pair at column `x`, from the quad that holds it.
fn sample_in(quad: vec2u, x: i32, chroma: bool) -> u32 {
  let word = select(quad.x, quad.y, (x & (2 >> u32(chroma))) != 0);
  return select((word >> u32(16 * (x & 1))) & 0xffff, word, chroma);
}

// A sample of the picture, from wherever it lies.
fn stored_sample(x: i32, y: i32, chroma: bool) -> u32 {
  return sample_in(stored_quad(quad_place(x, y, chroma), chroma), x, chroma);
}

// A reference sample of a block.
fn neighbour_at(b: Intra::Fields, x: i32, y: i32, chroma: bool) -> u32 {
  if !KEEPS_REGION {
    return stored_sample(x, y, chroma);
  }
  return sample_in(region[region_index(quad_place(x, y, chroma) - region_origin(b, chroma))], x, chroma);
}

fn inner_index(b: Intra::Fields, place: vec2i, chroma: bool) -> i32 {
  let offset = place - region_origin(b, chroma);
  return offset.y * PITCH + offset.x + 1;
}

// The lower 16 bits of the residuals of one of a block's quads.
fn residual_quad(b: Intra::Fields, place: vec2i, chroma: bool) -> vec2u {
  if !KEEPS_REGION {
    return stored_residual(plane_index(place, chroma), chroma);
  }
  return region[inner_index(b, place, chroma)];
}

fn write_quad(b: Intra::Fields, place: vec2i, quad: vec2u, chroma: bool) {
  if KEEPS_REGION {
    region[inner_index(b, place, chroma)] = quad;
  }
  if chroma {
    chroma_quads[plane_index(place, true)] = quad;
  } else {
    luma_quads[plane_index(place, false)] = quad;
  }
}

// The bits from `first` up to `end`, of those that a word has.
fn bit_run(first: i32, end: i32) -> u32 {
  let run = vec2u(clamp(vec2i(first, end), vec2i(0), vec2i(32)));
  return select(0, (0xffffffffu >> (32 - run.y + run.x)) << run.x, run.y > run.x);
}

// Notes what `load_region` must fetch for a block. Four lanes call this, each with its own `part`.
fn mark_block(b: Intra::Fields, part: i32, chroma: bool) {
  if !KEEPS_REGION {
    return;
  }
  let size = vec2i(1) << vec2u(vec2i(b.logWidth, b.logHeight));
  let sides = vec2i(IntraSide::unpack(b.above).count, IntraSide::unpack(b.left).count);
  let reach = select(max(size, sides), size, b.kind == IntraKind::Ibc);
  let first = quad_place(b.x, b.y, chroma);
  let last = quad_place(b.x + reach.x - 1, b.y + reach.y - 1, chroma);
  let rectangle = vec4i(FAR - max(first - vec2i(1, 1 + b.refLine), vec2i()), last);
  atomicMax(&touched[part], rectangle[part]);

  let offset = first - region_origin(b, chroma);
  let columns = select(0, size.x >> (2 - u32(chroma)), b.coded != 0);
  for (var column = offset.x + part; column < offset.x + columns; column += 4) {
    atomicOr(&coded_rows[column], bit_run(offset.y, offset.y + size.y));
    if !chroma {
      atomicOr(&coded_rows[COLUMNS + column], bit_run(offset.y - 32, offset.y + size.y - 32));
    }
  }
}

struct Window {
  origin: vec2i,
  low: vec2i,
  high: vec2i,
}

// Clamps a position to the rectangle. What lies outside it is never used, and fetching a quad from inside in its place
// needs no branch, so that all loads are under way together.
fn held(window: Window, offset: vec2i) -> vec2i {
  return clamp(window.origin + offset, window.low, window.high);
}

fn sample_or_residual(window: Window, offset: vec2i, rows: u32, chroma: bool) -> vec2u {
  let coded = ((rows >> u32(offset.y & 31)) & 1) != 0;
  let place = held(window, offset);
  let residual = stored_residual(plane_index(select(window.low, place, coded), chroma), chroma);
  return select(stored_quad(select(place, window.low, coded), chroma), residual, coded);
}

// Four quads of a column, eight rows apart.
fn load_column(window: Window, offset: vec2i, chroma: bool) {
  let rows = atomicLoad(&coded_rows[offset.x + COLUMNS * (offset.y >> 5)]);
  let first = sample_or_residual(window, offset, rows, chroma);
  let second = sample_or_residual(window, offset + vec2i(0, 8), rows, chroma);
  let third = sample_or_residual(window, offset + vec2i(0, 16), rows, chroma);
  let fourth = sample_or_residual(window, offset + vec2i(0, 24), rows, chroma);
  let at = offset.y * PITCH + offset.x + 1;
  region[at] = first;
  region[at + 8 * PITCH] = second;
  region[at + 16 * PITCH] = third;
  region[at + 24 * PITCH] = fourth;
}

// Fetches what the marked blocks touch, with all 128 lanes. `b` is any of those blocks.
fn load_region(b: Intra::Fields, lane: i32, chroma: bool) {
  if !KEEPS_REGION {
    return;
  }
  let low = FAR - vec2i(atomicLoad(&touched[0]), atomicLoad(&touched[1]));
  let window = Window(region_origin(b, chroma), low, vec2i(atomicLoad(&touched[2]), atomicLoad(&touched[3])));
  let left = vec2i(-1, lane);
  let above = vec2i(lane % PITCH_ABOVE - 1, lane / PITCH_ABOVE - ROWS_ABOVE);
  let left_quad = stored_quad(held(window, left), chroma);
  let above_quad = stored_quad(held(window, above), chroma);

  let column = window.origin.x + (lane & 15);
  for (var top = 0; top < (ROWS >> u32(chroma)); top += 32) {
    let rows = window.origin.y + top + vec2i(0, 31);
    if column >= low.x && column <= window.high.x && rows.y >= low.y && rows.x <= window.high.y {
      load_column(window, vec2i(lane & 15, top + (lane >> 4)), chroma);
    }
  }
  region[region_index(left)] = left_quad;
  if above.y < 0 {
    region[region_index(above)] = above_quad;
  }
}
