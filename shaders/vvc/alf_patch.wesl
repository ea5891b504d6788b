// A workgroup of ALF keeps its blocks and a margin in workgroup memory, so that each sample is fetched and unmapped
// once. A block is one quad wide and four rows high, and a workgroup is eight blocks wide.

import package::common::bindings::{alf_source, deblocked, params};
import package::common::dispatch::{is_folded, LANES};
import package::common::filter_regions::{ctu_at, has_sao, within_ctu};
import package::common::filter_rows::Row;
import package::common::plane_format::{quad_at, quads_in_row, subsampling};
import package::common::luma_mapping::{reads_mapped, unmapped_quad};
import package::work::{Around, Fold};

const MARGIN_ROWS = 3;
const PITCH = 10;
const PATCH_QUADS = PITCH * (i32(LANES) / 2 + 2 * MARGIN_ROWS);
var<workgroup> patch_quads: array<vec2u, PATCH_QUADS>;

// A quad as SAO has left it.
fn source_quad(place: vec2i, plane: u32) -> vec2u {
  let at = place.y * quads_in_row(plane) + place.x;
  var quad: vec2u;
  if !is_folded(Fold::SaoCtus) {
    quad = alf_source[at];
  } else if has_sao(ctu_at(place << (subsampling(plane) + vec2u(2 - plane, 0))), plane) {
    return alf_source[at];
  } else {
    quad = deblocked[at];
  }
  if plane == 0 && reads_mapped() {
    quad = unmapped_quad(quad);
  }
  return quad;
}

// The whole workgroup calls this, with the luma position of its first block. What lies outside the picture is never
// used, so the nearest quad stands in for it.
fn load_patch(corner: vec2i, lane: u32, plane: u32) {
  let first = quad_at(corner, plane) - vec2i(1, MARGIN_ROWS);
  let last = quad_at(vec2i(params.width, params.height), plane) - 1;
  for (var at = lane; at < u32(PATCH_QUADS); at += LANES) {
    patch_quads[at] = source_quad(clamp(first + vec2i(vec2u(at % PITCH, at / PITCH)), vec2i(), last), plane);
  }
  workgroupBarrier();
}

// An invocation's block.
struct Block {
  // The quad of the patch that lies three rows above its first.
  top: u32,
  // The `Around` bits of the neighbours that it may not read.
  closed: i32,
}

fn block_of(lane: vec3u, closed: i32) -> Block {
  return Block(4 * lane.y * PITCH + lane.x + 1, closed);
}

fn own_quad(block: Block, y: i32) -> vec2u {
  return patch_quads[block.top + u32(y + MARGIN_ROWS) * PITCH];
}

// 8.8.5.5 and 8.8.5.6: row `y` of the block, with the nearest sample in place of those that may not be read.
fn load_row(block: Block, y: i32, is_chroma: bool) -> Row {
  let closed = block.closed;
  // Counted from `top`, the block's own rows are 3 to 6. Being unsigned and small, the count is cheap to multiply.
  let row = clamp(u32(y + MARGIN_ROWS), select(0u, 3, (closed & Around::Above) != 0), select(9u, 6, (closed & Around::Below) != 0));
  let at = block.top + row * PITCH;
  var quads = Row(patch_quads[at - 1], patch_quads[at], patch_quads[at + 1]);
  // A raster-scan slice can close a corner while both sides next to it are open.
  let left = closed & (Around::Left | select(0, Around::AboveLeft, (closed & Around::Above) == 0));
  let right = closed & (Around::Right | select(0, Around::BelowRight, (closed & Around::Below) == 0));
  if (left | right) != 0 {
    let outermost = vec2u(quads.middle.x & 0xffff, quads.middle.y >> 16);
    let ends = select(outermost | (outermost << vec2u(16)), quads.middle, is_chroma);
    quads.left = select(quads.left, ends.xx, (left & Around::Left) != 0 || (left != 0 && row < 3));
    quads.right = select(quads.right, ends.yy, (right & Around::Right) != 0 || (right != 0 && row > 6));
  }
  return quads;
}

// The first luma row below the line-buffer boundary of the CTU, counted from luma row `y`.
fn line_boundary(y: i32) -> i32 {
  return (1 << u32(params.logCtuSize)) - 4 - within_ctu(y);
}

// How many rows up and down a filter may read at row `y`.
fn reach_at(y: i32, boundary: i32) -> i32 {
  return select(y - boundary, boundary - 1 - y, y < boundary);
}
