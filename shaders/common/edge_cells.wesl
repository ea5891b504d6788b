// This kernel paints the cells of each transform unit with what deblocking needs to know of it. Eight invocations share
// a unit.

import package::common::bindings::{params, step_range, edge_blocks, luma_cells, chroma_cells};
import package::common::cells::AREA_SIZE;
import package::common::dispatch::{is_folded, LANES, item_index};
import package::common::profile::HEVC;
import package::work::{CellEdge, ChromaCell, EdgeBlock, Fold, LumaCell};

// VVC 8.8.3.3 and 8.8.3.4: the edge of cell `i` of a block that has `count` cells from cell `start` on.
fn cell_edge(start: i32, i: i32, count: i32, unit_edge: bool, subblocks: bool) -> i32 {
  var edge: CellEdge::Fields;
  edge.transform = i == 0;
  edge.motion = (i == 0 && unit_edge) || (subblocks && ((start + i) & 1) == 0);
  edge.length = select(select(select(7, 5, subblocks), 3, count < 8), 1, count == 1);
  edge.innerLength = min(min(i, count - i), 3);
  return CellEdge::pack(edge);
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let item = item_index(group, groups, lane, 8);
  if item >= step_range.count {
    return;
  }
  let b = EdgeBlock::unpack(edge_blocks[step_range.first + item]);
  let corner = vec2i(b.x, b.y) >> vec2u(2);
  let log_size = vec2u(vec2i(b.logWidth, b.logHeight));
  let size = ((4 - vec2i(vec2(b.shortX, b.shortY))) << log_size) >> vec2u(4);

  var luma: LumaCell::Fields;
  luma.intra = b.intra;
  luma.bdpcm = b.bdpcmLuma;
  luma.coded = b.codedY;
  luma.palette = b.palette;
  luma.qp = b.qpY;
  var chroma: ChromaCell::Fields;
  chroma.large = i32(size.x >= 2 + 2 * params.chromaShiftX) + 2 * i32(size.y >= 2 + 2 * params.chromaShiftY);
  chroma.intra = b.intra;
  chroma.bdpcm = b.bdpcmChroma;
  chroma.coded = i32(b.codedCb) + 2 * i32(b.codedCr);
  chroma.palette = b.palette;
  chroma.qpCb = b.qpCb;
  chroma.qpCr = b.qpCr;

  // A block that is made of whole areas, and has no edges within it, needs only one cell for each.
  let edges_only = is_folded(Fold::EdgesOnly);
  let by_area = edges_only && !b.subblocksX && !b.subblocksY && all(((corner | size) & vec2i(AREA_SIZE / 4 - 1)) == vec2i());
  luma.area = by_area;
  chroma.area = by_area;
  let log_step = select(0u, 2u, by_area);

  // Rows are counted at their width before SBT shortens them, which spares a division.
  let log_columns = log_size.x - 2 - log_step;
  for (var n = i32(lane & 7); n < ((size.y >> log_step) << log_columns); n += 8) {
    let i = (n & ((1 << log_columns) - 1)) << log_step;
    let j = (n >> log_columns) << log_step;
    let at = (corner.y + j) * (params.width >> 2) + corner.x + i;
    if b.luma && i < size.x {
      luma.left = cell_edge(corner.x, i, size.x, b.cuLeft, b.subblocksX);
      luma.top = cell_edge(corner.y, j, size.y, b.cuTop, b.subblocksY);
      luma_cells[at] = LumaCell::pack(luma);
    }
    // HEVC's chroma is deblocked by luma's cells.
    if b.chroma && i < size.x && !(HEVC && edges_only) {
      chroma.edge = i32(i == 0) + 2 * i32(j == 0);
      chroma_cells[at] = ChromaCell::pack(chroma);
    }
  }
}
