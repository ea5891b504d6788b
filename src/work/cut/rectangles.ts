// Turns a mask of CTUs into a few rectangles, and rectangles into a mask.

import type { Crop } from '../picture-work.js';

/** A picture's size in luma samples, and that of its CTUs. `Params` is one. */
export interface CtuGrid {
  width: number;
  height: number;
  logCtuSize: number;
}

/** A byte for each CTU in raster order: 1 where a rectangle touches it. The rectangles must lie in the picture. */
export function maskOf(rectangles: readonly Crop[], grid: CtuGrid): Uint8Array {
  const { logCtuSize } = grid;
  const columns = ((grid.width - 1) >> logCtuSize) + 1;
  const mask = new Uint8Array(columns * (((grid.height - 1) >> logCtuSize) + 1));
  for (const { left, top, width, height } of rectangles) {
    if (width <= 0 || height <= 0) continue;
    const end = ((left + width - 1) >> logCtuSize) + 1;
    for (let row = top >> logCtuSize; row << logCtuSize < top + height; row++) {
      mask.fill(1, row * columns + (left >> logCtuSize), row * columns + end);
    }
  }
  return mask;
}

/**
 * Disjoint rectangles, cut to the picture, that cover just the CTUs whose entries are not 0. Each is a whole run of CTUs
 * across, and goes down as far as the rows have that same run. They come in the raster order of their corners.
 */
export function rectanglesOf(mask: ArrayLike<number>, { width, height, logCtuSize }: CtuGrid): Crop[] {
  const columns = ((width - 1) >> logCtuSize) + 1;
  const rectangles: Crop[] = [];
  const latest = new Array<Crop | undefined>(columns);
  for (let row = 0, top = 0; top < height; top = ++row << logCtuSize) {
    const rowHeight = Math.min(1 << logCtuSize, height - top);
    for (let column = 0; column < columns; column++) {
      if (!mask[row * columns + column]) continue;
      const first = column;
      while (column < columns && mask[row * columns + column]) column++;
      const left = first << logCtuSize;
      const runWidth = Math.min(column << logCtuSize, width) - left;
      const above = latest[first];
      if (above?.width === runWidth && above.top + above.height === top) above.height += rowHeight;
      else {
        latest[first] = { left, top, width: runWidth, height: rowHeight };
        rectangles.push(latest[first] as Crop);
      }
    }
  }
  return rectangles;
}
