// The inter kernels work on units of at most 16×16 luma samples. This module unpacks a unit's block, its tiles, and the
// vectors of its predictions.

import package::common::bindings::{affines, inter_blocks, params, refinements, slices, units};
import package::common::dispatch::{LANES, group_index};
import package::common::plane_format::{subsampling, tile_size};
import package::common::profile::HEVC;
import package::common::reference_fetch::{Source, hold, open_source};
import package::work::{Affine, Inter, InterKind, Refinement, Slice, Unit};

// A `Unit` and its block, unpacked. Positions and sizes are in luma samples.
struct InterUnit {
  inter: Inter::Fields,
  slice: Slice::Fields,
  origin: vec2i,
  // Where the unit lies in its block.
  offset: vec2i,
  size: vec2i,
  // How many predictions it has.
  count: i32,
}

// What one prediction reads.
struct Motion {
  source: Source,
  mv: vec2i,
}

fn load_unit(index: i32) -> InterUnit {
  let unit = Unit::unpack(units[index]);
  var inter = Inter::unpack(inter_blocks[unit.block]);
  if HEVC {
    // HEVC's records have these values anyway. Stating them lets the compiler drop the code of VVC's tools.
    inter.kind = InterKind::Translation;
    inter.dmvr = false;
    inter.bcw = 0;
  }
  let offset = 16 * vec2i(unit.column, unit.row);
  return InterUnit(
    inter,
    Slice::unpack(slices[inter.slice]),
    vec2i(inter.x, inter.y) + offset,
    offset,
    min(block_size(inter), vec2i(16)),
    select(1, 2, inter.bi || inter.kind == InterKind::Gpm),
  );
}

fn block_size(inter: Inter::Fields) -> vec2i {
  return vec2i(1) << vec2u(vec2i(inter.logWidth, inter.logHeight));
}

// A unit has an invocation for each tile: 16 for luma, and 8, 16 or 32 for chroma.
fn log_tiles(plane: u32) -> vec2u {
  return vec2u(2 + plane, 2) - subsampling(plane);
}

// The unit of an invocation, counted from the step's first, and which of its tiles the invocation takes.
fn unit_and_tile(group: vec3u, groups: vec3u, lane: u32, plane: u32) -> vec2u {
  let index = u32(group_index(group, groups)) * LANES + lane;
  let log = log_tiles(plane).x + log_tiles(plane).y;
  return vec2u(index >> log, index & ((1u << log) - 1));
}

// Where a tile lies in its unit, in luma samples.
fn tile_corner(tile: u32, plane: u32) -> vec2i {
  let log = log_tiles(plane);
  return vec2i(vec2u(tile, tile >> log.x) & ((vec2u(1) << log) - 1)) * tile_size(plane);
}

fn slot_of(unit: InterUnit, which: i32) -> i32 {
  return select(unit.inter.slot0, unit.inter.slot1, which == 1);
}

fn base_vector(unit: InterUnit, which: i32) -> vec2i {
  return select(vec2i(unit.inter.mv0X, unit.inter.mv0Y), vec2i(unit.inter.mv1X, unit.inter.mv1Y), which == 1);
}

// 8.5.2.14: a right shift that rounds halves towards zero.
fn round_mv(value: vec2i, shift: u32) -> vec2i {
  return (value + (1i << (shift - 1)) - vec2i(value >= vec2i())) >> vec2u(shift);
}

fn clamp_mv(value: vec2i) -> vec2i {
  return clamp(value, vec2i(-131072), vec2i(131071));
}

fn plain_motion(unit: InterUnit, which: i32, plane: u32) -> Motion {
  return Motion(open_source(slot_of(unit, which), unit.slice, plane), base_vector(unit, which));
}

fn load_refinement(unit: InterUnit, index: i32) -> Refinement::Fields {
  if unit.inter.dmvr {
    return Refinement::unpack(refinements[index - params.firstRefined]);
  }
  return Refinement::Fields();
}

// 8.5.3.1. A unit without DMVR has a refinement of zero.
fn refined_vector(unit: InterUnit, which: i32, refinement: Refinement::Fields) -> vec2i {
  let change = vec2i(refinement.x, refinement.y);
  return clamp_mv(base_vector(unit, which) + select(change, -change, which == 1));
}

fn refined_motion(unit: InterUnit, which: i32, plane: u32, refinement: Refinement::Fields) -> Motion {
  var motion = plain_motion(unit, which, plane);
  if unit.inter.dmvr {
    let shift = subsampling(plane);
    let corner = (unit.origin >> shift) + (motion.mv >> (4 + shift));
    let before = select(3, 1, plane != 0);
    motion.source = hold(motion.source, corner - before, corner + (unit.size >> shift) + before);
    motion.mv = refined_vector(unit, which, refinement);
  }
  return motion;
}

fn load_slopes(unit: InterUnit, which: i32) -> Affine::Fields {
  return Affine::unpack(affines[unit.inter.detail + which]);
}

// How much the vector changes over a distance.
fn slope_over(slopes: Affine::Fields, distance: vec2i) -> vec2i {
  return vec2i(slopes.xPerColumn, slopes.yPerColumn) * distance.x + vec2i(slopes.xPerRow, slopes.yPerRow) * distance.y;
}

// 8.5.5.9: the vector of the luma sub-block at `corner` of the unit.
fn affine_vector(unit: InterUnit, which: i32, slopes: Affine::Fields, corner: vec2i) -> vec2i {
  let centre = select(unit.offset + corner + 2, block_size(unit.inter) >> vec2u(1), slopes.fallback);
  return clamp_mv(round_mv(128 * base_vector(unit, which) + slope_over(slopes, centre), 7));
}

// The vector of the chroma sub-block that holds the tile at `corner`.
fn affine_chroma_vector(unit: InterUnit, which: i32, slopes: Affine::Fields, corner: vec2i) -> vec2i {
  let size = vec2i(4) << subsampling(1);
  let first = corner & -size;
  let last = first + size - 4;
  return round_mv(affine_vector(unit, which, slopes, first) + affine_vector(unit, which, slopes, last), 1);
}
