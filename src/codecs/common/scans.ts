// The up-right diagonal scan (6.5.3 of H.265, which H.266 has too), tabulated for every shape of at most 64 positions.

/** A position is one number, 64·y + x, so that its neighbours are at fixed distances whatever the block's width. */
export const enum Grid {
  LogRow = 6,
  Row = 1 << LogRow,
  ColumnMask = Row - 1,
}

const SCANS: Int16Array[] = [];
const INDICES: Int16Array[] = [];

for (let logWidth = 0; logWidth < 8; logWidth++) {
  for (let logHeight = 0; logHeight < 8; logHeight++) {
    const [width, height] = logWidth + logHeight <= 6 ? [1 << logWidth, 1 << logHeight] : [0, 0];
    const scan = new Int16Array(width * height);
    const indices = new Int16Array(width * height);
    for (let diagonal = 0, index = 0; index < scan.length; diagonal++) {
      for (let y = Math.min(diagonal, height - 1); y >= 0 && diagonal - y < width; y--) {
        indices[y * width + diagonal - y] = index;
        scan[index++] = y * Grid.Row + diagonal - y;
      }
    }
    SCANS.push(scan);
    INDICES.push(indices);
  }
}

/** The `Grid` positions of a block in the order of the scan. */
export function diagonalScan(logWidth: number, logHeight: number): Int16Array {
  return SCANS[logWidth * 8 + logHeight];
}

/** The place of (x, y) in that scan. */
export function diagonalIndex(logWidth: number, logHeight: number, x: number, y: number): number {
  return INDICES[logWidth * 8 + logHeight][(y << logWidth) + x];
}
