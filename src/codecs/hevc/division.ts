// Says which tiles may decode on their own, and verifies that they did. Nothing in HEVC's decoding process keeps a vector
// or a temporal candidate inside a tile: only the encoder does, and it need not say so.

import { clamp } from '../../base/arithmetic.js';
import type { Area } from '../../work/area.js';
import { Inter } from '../../work/layouts/inter.js';
import { ChromaFormat, type PictureWork } from '../../work/picture-work.js';
import { get } from '../../work/record.js';
import type { Division, DivisionRules } from '../common/division.js';
import type { ParseJob } from '../common/jobs.js';
import { cached } from '../common/sharing.js';
import type { PlannedJob } from '../common/sink.js';
import type { CtuRect } from '../common/substreams.js';
import { type Layout, tileAt } from './headers/layout.js';
import type { BuildJob } from './jobs.js';
import { FieldCell } from './motion/state.js';
import { findTileSets } from './tile-sets.js';

/** How many samples after a fractional position the interpolation filters read. Before it they read one fewer. */
const LUMA_REACH = 4;
const CHROMA_REACH = 2;
/** In luma samples, further than either reaches. */
const FAR = 8;

/** Whether a loop filter may cross the edge of a tile. Where no slice has two tiles, the slices' flag can stop it too. */
function filtersAcross({ picture, slices }: PlannedJob<BuildJob>, jobs: ParseJob[][]): boolean {
  const filters = slices.some(({ header }) => !header.deblocking.disabled || header.saoLuma || header.saoChroma);
  if (!picture.layout.pps.filterAcrossTiles || !filters) return false;
  const spansTiles = (ofSlice: ParseJob[]): boolean =>
    new Set(ofSlice.flatMap(({ substreams }) => substreams.map(({ segment }) => segment.tile))).size > 1;
  return slices.some(({ header }) => header.filterAcrossSlices) || jobs.some(spansTiles);
}

function contains(outer: CtuRect, { left, top }: CtuRect): boolean {
  return left >= outer.left && left < outer.right && top >= outer.top && top < outer.bottom;
}

function sizeOf(set: CtuRect[]): number {
  return set.reduce((sum, { left, top, right, bottom }) => sum + (right - left) * (bottom - top), 0);
}

/**
 * The luma sample at which the reference block of 8.5.3.3.3 starts, along one axis. `mv` is in sixteenths, and `shift` is
 * chroma's subsampling, or −1 if there is no chroma. Chroma can be fractional where luma is not.
 */
function firstRead(start: number, mv: number, shift: number): number {
  const luma = start + (mv >> 4) - (mv & 15 ? LUMA_REACH - 1 : 0);
  if (shift < 0 || !(mv & ((16 << shift) - 1))) return luma;
  return Math.min(luma, start + (((mv >> (4 + shift)) - (CHROMA_REACH - 1)) << shift));
}

/** The same for its last sample. `end` is just outside the block. */
function lastRead(end: number, mv: number, shift: number): number {
  const luma = end - 1 + (mv >> 4) + (mv & 15 ? LUMA_REACH : 0);
  if (shift < 0 || !(mv & ((16 << shift) - 1))) return luma;
  return Math.max(luma, end - 1 + (((mv >> (4 + shift)) + CHROMA_REACH) << shift));
}

function vectorsStayWithin({ params, lists: { interBlocks: blocks } }: PictureWork, area: Area): boolean {
  const { width, height, logCtuSize } = params;
  const hasChroma = params.chromaFormat !== ChromaFormat.Monochrome;
  const shiftX = hasChroma ? params.chromaShiftX : -1;
  const shiftY = hasChroma ? params.chromaShiftY : -1;
  const rectangles = area.rectangles();
  let [near] = rectangles;
  const stays = (at: number, mvX: number, mvY: number): boolean => {
    const x = get(blocks, at, Inter.X);
    const y = get(blocks, at, Inter.Y);
    const right = x + (1 << get(blocks, at, Inter.LogWidth));
    const bottom = y + (1 << get(blocks, at, Inter.LogHeight));
    // Most blocks read nowhere near the edge of the rectangle in which the one before lay.
    const fromX = (mvX >> 4) - near.left;
    const fromY = (mvY >> 4) - near.top;
    const isClear = Math.min(x + fromX, y + fromY, near.width - right - fromX, near.height - bottom - fromY) > FAR;
    if (isClear) return true;
    near = rectangles.find((r) => x >= r.left && y >= r.top && x < r.left + r.width && y < r.top + r.height) ?? near;
    const firstColumn = clamp(firstRead(x, mvX, shiftX), 0, width - 1) >> logCtuSize;
    const firstRow = clamp(firstRead(y, mvY, shiftY), 0, height - 1) >> logCtuSize;
    const lastColumn = clamp(lastRead(right, mvX, shiftX), 0, width - 1) >> logCtuSize;
    const lastRow = clamp(lastRead(bottom, mvY, shiftY), 0, height - 1) >> logCtuSize;
    for (let row = firstRow; row <= lastRow; row++)
      for (let column = firstColumn; column <= lastColumn; column++) if (!area.has(column, row)) return false;
    return true;
  };
  for (let at = 0; at < blocks.length; at += Inter.Words) {
    if (!stays(at, get(blocks, at, Inter.Mv0X), get(blocks, at, Inter.Mv0Y))) return false;
    if (get(blocks, at, Inter.Bi) && !stays(at, get(blocks, at, Inter.Mv1X), get(blocks, at, Inter.Mv1Y))) return false;
  }
  return true;
}

function singleTiles(layout: Layout): Division[] {
  const { columns, rows } = layout.pps;
  const tiles = rows.slice(0, -1).flatMap((row) => columns.slice(0, -1).map((column) => tileAt(layout, column, row)));
  return tiles.map((tile) => ({ ...tile, needs: [tile] }));
}

const ofLayouts = new WeakMap<Layout, Division[]>();

export const hevcRules: DivisionRules<PlannedJob<BuildJob>> = {
  logCtuSize: ({ picture }) => picture.layout.sps.logCtuSize,

  /** A tile needs the smallest set that has it. Without sets, each tile is tried on its own. */
  divisions(job, jobs, sei) {
    const { layout } = job.picture;
    if (filtersAcross(job, jobs)) return [];
    const tiles = cached(ofLayouts, layout, () => singleTiles(layout));
    const sets = findTileSets(sei, layout.pps)?.sort((a, b) => sizeOf(a) - sizeOf(b));
    if (!sets) return tiles;
    return tiles.map((tile) => ({
      ...tile,
      needs: sets.find((set) => set.some((rectangle) => contains(rectangle, tile))),
    }));
  },

  readsInPlace: () => true,

  isUnreferenced: () => false,

  staysWithin: ({ work, collocatedCtus }, area) =>
    !collocatedCtus?.some((address) => !area.ctus[address]) && vectorsStayWithin(work, area),

  copyMotion({ cells }, source, area) {
    const stride = ((area.grid.width + 15) >> 4) * FieldCell.Words;
    for (const { left, top, width, height } of area.rectangles()) {
      for (let row = top >> 4; row << 4 < top + height; row++) {
        const first = row * stride + (left >> 4) * FieldCell.Words;
        cells.set(source.cells.subarray(first, first + ((width + 15) >> 4) * FieldCell.Words), first);
      }
    }
  },
};
