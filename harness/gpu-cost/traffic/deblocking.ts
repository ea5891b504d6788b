// The bytes that deblocking moves. Which edges it asks about, and which of them have a strength, follows from the lists.
import { motionDiffers } from '../../../dist/backends/cpu/common/deblock-edges.js';
import type { Workspace } from '../../../dist/backends/cpu/workspace.js';
import { bits } from '../../../dist/work/record.js';
import { CellEdge, ChromaCell, LumaCell, MotionCell } from '../../../src/work/layouts/filter.js';
import type { Model } from './walks.js';

export const CELL_BYTES = 4 * LumaCell.Words;
export const MOTION_CELL_BYTES = 4 * MotionCell.Words;
/** The side of an area, in cells. */
export const AREA_CELLS = 4;
const ANY_EDGE = (1 << CellEdge.Transform) | (1 << CellEdge.Motion);
/** A longer luma filter reads a second cell on its side. */
const SHORT_FILTER = 3;

/** For each cell, 1 if its record, its samples or its motion are needed. */
interface Needs {
  record: Uint8Array;
  samples: Uint8Array;
  motion: Uint8Array;
}

function countOf(marks: Uint8Array): number {
  let count = 0;
  for (let cell = 0; cell < marks.length; cell++) count += marks[cell];
  return count;
}

/** `before` leads from the cell on the Q side of an edge to that on its P side. */
function markLumaEdge({ lumaCells, motionCells, params }: Workspace, needs: Needs, q: number, before: number): void {
  const side = before === 1 ? LumaCell.Left : LumaCell.Top;
  const edge = bits(lumaCells[q], side);
  if (!(edge & ANY_EDGE)) return;
  const p = q - before;
  const either = lumaCells[p] | lumaCells[q];
  const transform = bits(edge, CellEdge.Transform);
  if (!(bits(either, LumaCell.Intra) | bits(either, LumaCell.Palette) | (transform & bits(either, LumaCell.Coded)))) {
    if (!bits(edge, CellEdge.Motion)) return;
    needs.motion[p] = needs.motion[q] = 1;
    if (!motionDiffers(motionCells, p, q, params.hevc ? 16 : 8)) return;
  }
  needs.samples[p] = needs.samples[q] = 1;
  if (params.hevc || !transform) return;
  if (bits(bits(lumaCells[p], side), CellEdge.Length) > SHORT_FILTER) needs.samples[p - before] = 1;
  if (bits(edge, CellEdge.Length) > SHORT_FILTER) needs.samples[q + before] = 1;
}

/** How many chroma samples on each side of an edge its filter reads, or 0 if it has no strength. */
function chromaReach({ lumaCells, chromaCells, params }: Workspace, q: number, before: number): number {
  if (params.hevc) {
    const edge = bits(lumaCells[q], before === 1 ? LumaCell.Left : LumaCell.Top) & ANY_EDGE;
    return edge && 2 * bits(lumaCells[q] | lumaCells[q - before], LumaCell.Intra);
  }
  const direction = before === 1 ? 1 : 2;
  if (!(bits(chromaCells[q], ChromaCell.Edge) & direction)) return 0;
  const either = chromaCells[q] | chromaCells[q - before];
  const large = bits(chromaCells[q] & chromaCells[q - before], ChromaCell.Large) & direction;
  return bits(either, ChromaCell.Intra) || (large && bits(either, ChromaCell.Coded)) ? 4 : 0;
}

/**
 * One direction of one plane, in a workspace whose cells are painted. Whether an edge with a strength is filtered
 * depends on its samples, so all that its longest filter reads count as read and as written.
 */
export const deblock: Model = (space, { plane, option: horizontal }) => {
  const { width, height, chromaShiftX, chromaShiftY, hevc } = space.params;
  const [columns, rows] = [width >> 2, height >> 2];
  const needs = {
    record: new Uint8Array(columns * rows),
    samples: new Uint8Array(columns * rows),
    motion: new Uint8Array(columns * rows),
  };
  const before = horizontal ? columns : 1;
  const shift = plane * (horizontal ? chromaShiftY : chromaShiftX);
  // Edges lie 8 samples of their plane apart, and 4 in VVC's luma.
  const pitch = plane || hevc ? 2 << shift : 1;
  const [records, areaFlag] = plane && !hevc ? [space.chromaCells, ChromaCell.Area] : [space.lumaCells, LumaCell.Area];
  // The first cell of an area is asked first, and may stand for all of it.
  const ask = (column: number, row: number): void => {
    const first = (row & -AREA_CELLS) * columns + (column & -AREA_CELLS);
    needs.record[first] = 1;
    if (!bits(records[first], areaFlag)) needs.record[row * columns + column] = 1;
  };
  for (let row = horizontal ? pitch : 0; row < rows; row += horizontal ? pitch : 1) {
    for (let column = horizontal ? 0 : pitch; column < columns; column += horizontal ? 1 : pitch) {
      ask(column, row);
      ask(column - 1 + horizontal, row - horizontal);
      const q = row * columns + column;
      if (!plane) markLumaEdge(space, needs, q, before);
      const cells = plane ? Math.ceil((chromaReach(space, q, before) << shift) / 4) : 0;
      for (let cell = -cells; cell < cells; cell++) needs.samples[q + cell * before] = 1;
    }
  }
  const sampleBytes = plane ? 64 >> (chromaShiftX + chromaShiftY) : 32;
  const cellBytes = countOf(needs.record) * CELL_BYTES + countOf(needs.motion) * MOTION_CELL_BYTES;
  return { own: cellBytes + 2 * countOf(needs.samples) * sampleBytes };
};
