// This kernel writes the unrefined motion of each 4×4 cell, which deblocking compares (H.266 8.8.3.5). An invocation
// writes one cell.

import package::common::bindings::{motion_cells, step_range};
import package::common::cells::{cell_index, luma_cell_at};
import package::common::dispatch::{is_folded, LANES, item_index};
import package::common::inter_unit::{
  affine_vector, base_vector, block_size, InterUnit, load_slopes, load_unit, slot_of, tile_corner
};
import package::common::weighting::gpm_line;
import package::work::{CellEdge, Fold, InterKind, MotionCell, Slot};

// Deblocking compares motion across the border of a block, and within it only if its coding unit has sub-block edges.
// Those lie on a grid of 8, so one cell of that grid tells.
fn is_beside_edge(unit: InterUnit, corner: vec2i) -> bool {
  let inside = unit.offset + corner;
  if any(inside == vec2i()) || any(inside + 4 == block_size(unit.inter)) {
    return true;
  }
  let on_grid = (unit.origin - unit.offset + 8) & vec2i(~7);
  return CellEdge::unpack(luma_cell_at(on_grid).left).motion;
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let item = item_index(group, groups, lane, 16);
  if item >= step_range.count {
    return;
  }
  let unit = load_unit(step_range.first + item);
  let corner = tile_corner(lane, 0);
  if any(corner >= unit.size) || (is_folded(Fold::EdgesOnly) && !is_beside_edge(unit, corner)) {
    return;
  }
  let kind = unit.inter.kind;
  var which = 0;
  var both = unit.count == 2;
  if kind == InterKind::Gpm {
    // 8.5.7.3
    let distance = dot(gpm_line(unit), vec3i(unit.offset + corner + 2, 1));
    both = abs(distance) < 32 && unit.inter.gpmBoth;
    which = i32(distance < 32 && !both);
  }
  var mv0 = base_vector(unit, which);
  var mv1 = select(vec2i(), base_vector(unit, 1), both);
  if kind == InterKind::Affine {
    mv0 = affine_vector(unit, 0, load_slopes(unit, 0), corner);
    if both {
      mv1 = affine_vector(unit, 1, load_slopes(unit, 1), corner);
    }
  }
  let slot0 = select(slot_of(unit, which), Slot::Ibc, kind == InterKind::Ibc);
  let slot1 = select(Slot::None, slot_of(unit, 1), both);
  motion_cells[cell_index(unit.origin + corner)] =
    MotionCell::pack(MotionCell::Fields(slot0, slot1, mv0.x, mv0.y, mv1.x, mv1.y));
}
