// Turns each split of VVC's geometric partitioning mode into the equation of a line (8.5.7), from which blending and
// the storage of motion both follow.

/** 8.5.7.2: disLut. */
const DISPLACEMENTS = [
  8, 8, 8, 8, 4, 4, 2, 1, 0, -1, -2, -4, -4, -8, -8, -8, -8, -8, -8, -8, -4, -4, -2, -1, 0, 1, 2, 4, 4, 8, 8, 8,
];

/** 8.5.7.1: angleIdx and distanceIdx, by merge_gpm_partition_idx. */
const ANGLES = [
  0, 0, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 8, 8, 11, 11, 11, 11, 12, 12, 12, 12, 13, 13, 13, 13,
  14, 14, 14, 14, 16, 16, 18, 18, 18, 19, 19, 19, 20, 20, 20, 21, 21, 21, 24, 24, 27, 27, 27, 28, 28, 28, 29, 29, 29,
  30, 30, 30,
];
const DISTANCES = [
  1, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 1, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3,
  0, 1, 2, 3, 1, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3,
];

/** Where a block's line starts in `GPM_LINES`. */
export function gpmLine(partition: number, logWidth: number, logHeight: number): number {
  return (partition * 16 + (logWidth - 3) * 4 + logHeight - 3) * 4;
}

/**
 * The split of each partition and block size, as a, b, c and a spare word. At luma sample (x, y) of the block,
 * a·x + b·y + c is weightIdx with its sign such that it is positive in the first partition.
 */
export const GPM_LINES = new Int16Array(64 * 16 * 4);
ANGLES.forEach((angle, partition) => {
  const dx = DISPLACEMENTS[angle];
  const dy = DISPLACEMENTS[(angle + 8) % 32];
  const sign = angle >= 13 && angle <= 27 ? -1 : 1;
  const distance = angle < 16 ? DISTANCES[partition] : -DISTANCES[partition];
  for (let logWidth = 3; logWidth <= 6; logWidth++) {
    for (let logHeight = 3; logHeight <= 6; logHeight++) {
      const vertical = angle % 16 === 8 || (angle % 16 !== 0 && logHeight >= logWidth);
      const offsetX = ((vertical ? 0 : distance) - 4) << (logWidth - 3);
      const offsetY = ((vertical ? distance : 0) - 4) << (logHeight - 3);
      const c = (2 * offsetX + 1) * dx + (2 * offsetY + 1) * dy;
      GPM_LINES.set([2 * dx * sign, 2 * dy * sign, c * sign], gpmLine(partition, logWidth, logHeight));
    }
  }
});

/** 8.5.7.3: sType of the 4×4 cell at (x, y) of the block: the partition whose motion it keeps, or 2 on the split. */
export function gpmCellType(line: number, x: number, y: number): number {
  const distance = GPM_LINES[line] * (x + 2) + GPM_LINES[line + 1] * (y + 2) + GPM_LINES[line + 2];
  return distance >= 32 ? 0 : distance <= -32 ? 1 : 2;
}
