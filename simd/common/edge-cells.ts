// This kernel paints the 4×4 cells of each transform unit with what deblocking needs to know of it (H.266 8.8.3.3 and
// 8.8.3.4). Unlike its twin, it leaves out what nothing reads: `InnerLength` in a unit without sub-blocks, and the
// chroma cells of HEVC.

import { lists, params } from '../work/block.generated';
import { CellEdge, ChromaCell, EdgeBlock, LumaCell } from '../work/layouts.generated';
import { bits, get, recordAt } from '../work/record';
import { chromaCells, lumaCells, temporaries } from '../workspace';

/** The bits of `ChromaCell.Edge` and `ChromaCell.Large`. */
const VERTICAL = 1;
const HORIZONTAL = 2;

export function edge_cells(_plane: i32, first: i32, count: i32, _option: i32): void {
  for (let index = first; index < first + count; index++)
    paintBlock(recordAt(lists.edgeBlocks, index, EdgeBlock.Words));
}

function paintBlock(block: usize): void {
  const column = get(block, EdgeBlock.X) >> 2;
  const row = get(block, EdgeBlock.Y) >> 2;
  const word = load<i32>(block, 4);
  const columns = ((4 - bits(word, EdgeBlock.ShortX)) << bits(word, EdgeBlock.LogWidth)) >> 4;
  const rows = ((4 - bits(word, EdgeBlock.ShortY)) << bits(word, EdgeBlock.LogHeight)) >> 4;
  if (!columns || !rows) return;
  // A cell has four bytes for four samples, so a row of cells has as many bytes as the picture is wide.
  const pitch = params.width;
  const offset = row * pitch + 4 * column;

  if (bits(word, EdgeBlock.Luma)) {
    const subblocksX = bits(word, EdgeBlock.SubblocksX);
    const subblocksY = bits(word, EdgeBlock.SubblocksY);
    const cell =
      (lengthBits(columns, subblocksX) << LumaCell.Left) |
      (lengthBits(rows, subblocksY) << LumaCell.Top) |
      (bits(word, EdgeBlock.Intra) << LumaCell.Intra) |
      (bits(word, EdgeBlock.BdpcmLuma) << LumaCell.Bdpcm) |
      (bits(word, EdgeBlock.CodedY) << LumaCell.Coded) |
      (bits(word, EdgeBlock.Palette) << LumaCell.Palette) |
      (get(block, EdgeBlock.QpY) << LumaCell.Qp);
    const left = (1 << CellEdge.Transform) | (bits(word, EdgeBlock.CuLeft) << CellEdge.Motion);
    const top = (1 << CellEdge.Transform) | (bits(word, EdgeBlock.CuTop) << CellEdge.Motion);
    const at = lumaCells() + offset;
    if (subblocksX | subblocksY) paintSubblocks(at, pitch, column, row, columns, rows, cell, left, top, word);
    else paint(at, pitch, columns, rows, cell, left << LumaCell.Left, top << LumaCell.Top);
  }
  if (bits(word, EdgeBlock.Chroma) && !params.hevc) {
    const large =
      VERTICAL * i32(columns >= 2 << params.chromaShiftX) + HORIZONTAL * i32(rows >= 2 << params.chromaShiftY);
    const cell =
      (large << ChromaCell.Large) |
      (bits(word, EdgeBlock.Intra) << ChromaCell.Intra) |
      (bits(word, EdgeBlock.BdpcmChroma) << ChromaCell.Bdpcm) |
      ((bits(word, EdgeBlock.CodedCb) | (bits(word, EdgeBlock.CodedCr) << 1)) << ChromaCell.Coded) |
      (bits(word, EdgeBlock.Palette) << ChromaCell.Palette) |
      ((get(block, EdgeBlock.QpCb) & 255) << ChromaCell.QpCb) |
      (get(block, EdgeBlock.QpCr) << ChromaCell.QpCr);
    paint(
      chromaCells() + offset,
      pitch,
      columns,
      rows,
      cell,
      VERTICAL << ChromaCell.Edge,
      HORIZONTAL << ChromaCell.Edge,
    );
  }
}

/** `CellEdge.Length` of a block that is `count` cells long. @inline */
function lengthBits(count: i32, subblocks: i32): i32 {
  return (1 + 2 * i32(count > 1) + select(4 - 2 * subblocks, 0, count >= 8)) << CellEdge.Length;
}

/** Fills a block with `cell`, and adds the bits `left` to its first column and `top` to its first row. */
function paint(at: usize, pitch: i32, columns: i32, rows: i32, cell: i32, left: i32, top: i32): void {
  const end = at + rows * pitch;
  const firstColumn = i32x4.replace_lane(i32x4.splat(0), 0, left);
  const plain = i32x4.splat(cell);
  let cells = i32x4.splat(cell | top);
  if (columns >= 4) {
    // A row is painted from its end, so that its first four cells can overlap the rest.
    const lastFour = 4 * (columns - 4);
    for (; at < end; at += pitch, cells = plain) {
      for (let offset = lastFour; offset > 0; offset -= 16) v128.store(at + offset, cells);
      v128.store(at, v128.or(cells, firstColumn));
    }
  } else {
    // These three stores cover one, two or three cells.
    const last = 4 * (columns - 1);
    const middle = 4 * (columns >> 1);
    for (let word = cell | top; at < end; at += pitch, word = cell) {
      store<i32>(at + last, word);
      store<i32>(at + middle, word);
      store<i32>(at, word | left);
    }
  }
}

/** `Motion` and `InnerLength` of cell `i` of a block that has `count` cells from cell `start` on. @inline */
function innerEdge(start: i32, i: i32, count: i32, subblocks: i32): i32 {
  return ((subblocks & ~(start + i)) << CellEdge.Motion) | (min(min(i, count - i), 3) << CellEdge.InnerLength);
}

/** As `paint`, for luma with edges of sub-blocks. `left` and `top` are each a `CellEdge`. */
function paintSubblocks(
  at: usize,
  pitch: i32,
  column: i32,
  row: i32,
  columns: i32,
  rows: i32,
  cell: i32,
  left: i32,
  top: i32,
  word: i32,
): void {
  const pattern = temporaries;
  for (let i = 0; i < columns; i++, left = 0) {
    const edge = left | innerEdge(column, i, columns, bits(word, EdgeBlock.SubblocksX));
    store<i32>(pattern + 4 * i, cell | (edge << LumaCell.Left));
  }
  const bytes = 4 * columns;
  for (let j = 0; j < rows; j++, at += pitch, top = 0) {
    const edge = (top | innerEdge(row, j, rows, bits(word, EdgeBlock.SubblocksY))) << LumaCell.Top;
    const edges = i32x4.splat(edge);
    let offset = 0;
    for (; offset + 16 <= bytes; offset += 16) v128.store(at + offset, v128.or(v128.load(pattern + offset), edges));
    for (; offset < bytes; offset += 4) store<i32>(at + offset, load<i32>(pattern + offset) | edge);
  }
}
