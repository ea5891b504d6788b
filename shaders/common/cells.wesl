// Deblocking reads here what `edge_cells` has painted. A cell is 4×4 luma samples, and an area 16×16.

import package::common::bindings::{chroma_cells, luma_cells, params};
import package::work::{CellEdge, ChromaCell, LumaCell};

const AREA_SIZE = 16;

fn cell_index(position: vec2i) -> i32 {
  return (position.y >> 2) * (params.width >> 2) + (position.x >> 2);
}

// Whether a cell lies at the left and at the top of its area.
fn starts_area(position: vec2i) -> vec2<bool> {
  return (position & vec2i(AREA_SIZE - 4)) == vec2i();
}

fn without_edge(word: i32) -> i32 {
  var edge = CellEdge::unpack(word);
  edge.transform = false;
  edge.motion = false;
  return CellEdge::pack(edge);
}

fn luma_cell_at(position: vec2i) -> LumaCell::Fields {
  var word = luma_cells[cell_index(position & vec2i(-AREA_SIZE))];
  if !LumaCell::unpack(word).area {
    word = luma_cells[cell_index(position)];
  }
  var cell = LumaCell::unpack(word);
  cell.left = select(cell.left, without_edge(cell.left), cell.area && !starts_area(position).x);
  cell.top = select(cell.top, without_edge(cell.top), cell.area && !starts_area(position).y);
  return cell;
}

fn chroma_cell_at(position: vec2i) -> ChromaCell::Fields {
  var word = chroma_cells[cell_index(position & vec2i(-AREA_SIZE))];
  if !ChromaCell::unpack(word).area {
    word = chroma_cells[cell_index(position)];
  }
  var cell = ChromaCell::unpack(word);
  cell.edge &= select(3, i32(starts_area(position).x) + 2 * i32(starts_area(position).y), cell.area);
  return cell;
}
