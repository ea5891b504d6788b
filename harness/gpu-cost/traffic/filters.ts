// The bytes that the loop filters move, but for deblocking's own passes.
import type { Workspace } from '../../../dist/backends/cpu/workspace.js';
import type { Step } from '../../../dist/work/kernels.js';
import { bits, get, set } from '../../../dist/work/record.js';
import { CellEdge, ChromaCell, Ctu, EdgeBlock, LumaCell, Sao, SaoType } from '../../../src/work/layouts/filter.js';
import { Inter, Unit } from '../../../src/work/layouts/inter.js';
import { Fold } from '../../../src/work/layouts/step.js';
import { AREA_CELLS, CELL_BYTES, MOTION_CELL_BYTES } from './deblocking.js';
import { areaBytes, type Field, type Model, overCtus, overRecords, overUnits, UNIT_SIZE } from './walks.js';

const CELL_AREA = 16;

/** The halo of a workgroup's tile of 32 rows, as a share of the tile. It is a quad wide on either side. */
const tileHalo = (quads: number, rows: number): number => ((quads + 2) * (32 + 2 * rows)) / (quads * 32) - 1;

const isFolded = ({ folds = 0 }: Step, fold: Fold): boolean => (folds & fold) !== 0;

export const copy: Model = ({ params }, { plane }) => ({
  own: 2 * areaBytes(params, plane, params.width * params.height),
});

function sizeOf(block: Field): [number, number] {
  const side = (short: EdgeBlock, logSize: EdgeBlock): number => ((4 - block(short)) << block(logSize)) / 4;
  return [side(EdgeBlock.ShortX, EdgeBlock.LogWidth), side(EdgeBlock.ShortY, EdgeBlock.LogHeight)];
}

const edgeBlockArea = (block: Field): number => sizeOf(block).reduce((width, height) => width * height);

/** Whether a block is made of whole areas of 16×16 and has no edges within it, so that one cell for each will do. */
function isPaintedByArea(step: Step, block: Field): boolean {
  if (!isFolded(step, Fold.EdgesOnly) || block(EdgeBlock.SubblocksX) || block(EdgeBlock.SubblocksY)) return false;
  const [width, height] = sizeOf(block);
  return (block(EdgeBlock.X) | block(EdgeBlock.Y) | width | height) % (4 * AREA_CELLS) === 0;
}

/** Adds the flags of areas to the cells that the twin of `edge_cells` has painted, which knows of no fold. */
export function flagAreas({ lists, params, lumaCells, chromaCells }: Workspace, step: Step): void {
  for (let index = step.first; index < step.first + step.count; index++) {
    const block: Field = (field) => get(lists.edgeBlocks, index * EdgeBlock.Words, field);
    if (!isPaintedByArea(step, block)) continue;
    const [width, height] = sizeOf(block);
    for (let y = block(EdgeBlock.Y); y < block(EdgeBlock.Y) + height; y += 4 * AREA_CELLS) {
      for (let x = block(EdgeBlock.X); x < block(EdgeBlock.X) + width; x += 4 * AREA_CELLS) {
        const cell = (y >> 2) * (params.width >> 2) + (x >> 2);
        if (block(EdgeBlock.Luma)) set(lumaCells, cell, LumaCell.Area, 1);
        if (block(EdgeBlock.Chroma)) set(chromaCells, cell, ChromaCell.Area, 1);
      }
    }
  }
}

export const edgeCells: Model = ({ lists, params }, step) =>
  overRecords(lists.edgeBlocks, EdgeBlock.Words, step, (block) => {
    // HEVC's chroma is deblocked by luma's cells.
    const planes =
      block(EdgeBlock.Luma) + (params.hevc && isFolded(step, Fold.EdgesOnly) ? 0 : block(EdgeBlock.Chroma));
    const cells = edgeBlockArea(block) / CELL_AREA / (isPaintedByArea(step, block) ? AREA_CELLS ** 2 : 1);
    return { own: planes * cells * CELL_BYTES };
  });

export const motionCells: Model = (space, step) =>
  overUnits(space, step, (width, height, block, unit) => {
    const all = (width * height) / CELL_AREA;
    if (!isFolded(step, Fold.EdgesOnly)) return { own: all * MOTION_CELL_BYTES };
    // The cells that are not on the block's border.
    const inner = (size: number, place: number, logSize: number): number =>
      Math.max(0, size / 4 - Number(place === 0) - Number(place * UNIT_SIZE + size === 1 << logSize));
    const skipped =
      inner(width, unit(Unit.Column), block(Inter.LogWidth)) * inner(height, unit(Unit.Row), block(Inter.LogHeight));
    if (!skipped) return { own: all * MOTION_CELL_BYTES };
    // The first cell within the block that lies on the grid of 8 tells whether it has sub-block edges.
    const [column, row] = [Inter.X, Inter.Y].map((field) => ((block(field) + 8) & ~7) >> 2);
    const edge = bits(space.lumaCells[row * (space.params.width >> 2) + column], LumaCell.Left);
    return { own: CELL_BYTES + (bits(edge, CellEdge.Motion) ? all : all - skipped) * MOTION_CELL_BYTES };
  });

export const lossless: Model = ({ lists, params }, step) =>
  overRecords(lists.edgeBlocks, EdgeBlock.Words, step, (block) => ({
    own: 2 * block(EdgeBlock.Palette) * areaBytes(params, step.plane, edgeBlockArea(block)),
  }));

export const sao: Model = (space, step) =>
  overCtus(space, (area, ctu) => {
    const type = bits(ctu(step.plane ? Ctu.SaoCb : Ctu.SaoY), Sao.Kind);
    if (type === SaoType.Off && isFolded(step, Fold.SaoCtus)) return { own: 0 };
    const bytes = areaBytes(space.params, step.plane, area);
    return { own: 2 * bytes, halo: type === SaoType.Edge ? bytes * tileHalo(8 << step.plane, 1) : 0 };
  });

/** A workgroup fetches its tile and the halo before it knows whether it filters. */
export const alf: Model = (space, step) =>
  overCtus(space, (area, ctu) => {
    const bytes = areaBytes(space.params, step.plane, area);
    // CC-ALF's corrections are as large as chroma. Unless luma's pass leaves them for it, chroma's pass reads the luma.
    const luma = step.plane ? areaBytes(space.params, 0, area) : 0;
    const cross = isFolded(step, Fold.CrossComponent) ? areaBytes(space.params, 1, area) : luma;
    const halo = bytes * tileHalo(8 << step.plane, 3);
    return { own: 2 * bytes + (ctu(Ctu.CrossCb) || ctu(Ctu.CrossCr) ? cross : 0), halo };
  });
