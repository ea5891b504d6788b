// This kernel paints the 4×4 cells of each transform unit with what deblocking needs to know of it (H.266 8.8.3.3 and
// 8.8.3.4).

import type { Step } from '../../../work/kernels.js';
import { CellEdge, ChromaCell, EdgeBlock, LumaCell } from '../../../work/layouts/filter.js';
import { bits, place } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';

/** The bits of `ChromaCell.Edge` and `ChromaCell.Large`. */
const VERTICAL = 1;
const HORIZONTAL = 2;

export function edgeCells(space: Workspace, step: Step): void {
  const blocks = space.lists.edgeBlocks;
  const { chromaShiftX, chromaShiftY } = space.params;
  const cellStride = space.params.width >> 2;
  const leftEdges = new Int32Array(32);
  for (let index = step.first; index < step.first + step.count; index++) {
    const at = index * EdgeBlock.Words;
    const column = bits(blocks[at], EdgeBlock.X) >> 2;
    const row = bits(blocks[at], EdgeBlock.Y) >> 2;
    const word = blocks[at + 1];
    const columns = ((4 - bits(word, EdgeBlock.ShortX)) << bits(word, EdgeBlock.LogWidth)) >> 4;
    const rows = ((4 - bits(word, EdgeBlock.ShortY)) << bits(word, EdgeBlock.LogHeight)) >> 4;
    if (bits(word, EdgeBlock.Luma)) {
      paintLuma(space.lumaCells, cellStride, column, row, columns, rows, word, blocks[at + 2], leftEdges);
    }
    if (bits(word, EdgeBlock.Chroma)) {
      const large = (columns >= 2 << chromaShiftX ? VERTICAL : 0) | (rows >= 2 << chromaShiftY ? HORIZONTAL : 0);
      paintChroma(space.chromaCells, row * cellStride + column, cellStride, columns, rows, large, word, blocks[at + 2]);
    }
  }
}

/** 8.8.3.3 and 8.8.3.4: the `CellEdge` of cell `i` of a block that has `count` cells from cell `start` on. */
function cellEdge(start: number, i: number, count: number, unitEdge: number, subblocks: number): number {
  const length = count === 1 ? 1 : count < 8 ? 3 : subblocks ? 5 : 7;
  const motion = (i === 0 ? unitEdge : 0) | (subblocks & ~(start + i));
  return (
    (i === 0 ? 1 << CellEdge.Transform : 0) |
    (motion << CellEdge.Motion) |
    (length << CellEdge.Length) |
    (Math.min(i, count - i, 3) << CellEdge.InnerLength)
  );
}

function paintLuma(
  cells: Int32Array,
  stride: number,
  column: number,
  row: number,
  columns: number,
  rows: number,
  word: number,
  qps: number,
  leftEdges: Int32Array,
): void {
  const common =
    (bits(word, EdgeBlock.Intra) << LumaCell.Intra) |
    (bits(word, EdgeBlock.BdpcmLuma) << LumaCell.Bdpcm) |
    (bits(word, EdgeBlock.CodedY) << LumaCell.Coded) |
    (bits(word, EdgeBlock.Palette) << LumaCell.Palette) |
    (bits(qps, EdgeBlock.QpY) << LumaCell.Qp);
  for (let i = 0; i < columns; i++) {
    leftEdges[i] = cellEdge(column, i, columns, bits(word, EdgeBlock.CuLeft), bits(word, EdgeBlock.SubblocksX));
  }
  for (let j = 0; j < rows; j++) {
    const top = cellEdge(row, j, rows, bits(word, EdgeBlock.CuTop), bits(word, EdgeBlock.SubblocksY));
    const cell = common | (top << LumaCell.Top);
    const at = (row + j) * stride + column;
    for (let i = 0; i < columns; i++) cells[at + i] = cell | leftEdges[i];
  }
}

function paintChroma(
  cells: Int32Array,
  first: number,
  stride: number,
  columns: number,
  rows: number,
  large: number,
  word: number,
  qps: number,
): void {
  const common =
    (large << ChromaCell.Large) |
    (bits(word, EdgeBlock.Intra) << ChromaCell.Intra) |
    (bits(word, EdgeBlock.BdpcmChroma) << ChromaCell.Bdpcm) |
    ((bits(word, EdgeBlock.CodedCb) | (bits(word, EdgeBlock.CodedCr) << 1)) << ChromaCell.Coded) |
    (bits(word, EdgeBlock.Palette) << ChromaCell.Palette) |
    place(bits(qps, EdgeBlock.QpCb), ChromaCell.QpCb) |
    place(bits(qps, EdgeBlock.QpCr), ChromaCell.QpCr);
  for (let j = 0, at = first; j < rows; j++, at += stride) {
    const cell = j === 0 ? common | (HORIZONTAL << ChromaCell.Edge) : common;
    cells[at] = cell | (VERTICAL << ChromaCell.Edge);
    for (let i = 1; i < columns; i++) cells[at + i] = cell;
  }
}
