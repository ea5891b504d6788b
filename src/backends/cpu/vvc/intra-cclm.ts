// The cross-component linear model predicts chroma as a linear function of the reconstructed luma, fitted to four
// neighbours (H.266 8.4.5.2.14).

import { clamp, floorLog2 } from '../../../base/arithmetic.js';
import { Intra, IntraMode } from '../../../work/layouts/intra.js';
import type { Params } from '../../../work/picture-work.js';
import { bits } from '../../../work/record.js';
import { CCLM_DIVISORS } from '../../../work/tables/intra.js';
import type { Workspace } from '../workspace.js';
import type { VvcIntraBlock } from './intra-references.js';

/** The luma at chroma sample (x, y) of the block; −1 is the column or row outside it. */
function downsample(
  luma: Uint16Array,
  b: VvcIntraBlock,
  x: number,
  y: number,
  params: Params,
  ctuTop: boolean,
): number {
  const { stride, chromaShiftX, chromaShiftY } = params;
  const at = ((b.y + y) << chromaShiftY) * stride + ((b.x + x) << chromaShiftX);
  if (!chromaShiftX) return luma[at];
  const below = at + stride;
  const back = x === 0 && b.leftCount === 0 ? 0 : 1;
  const row = luma[at - back] + 2 * luma[at] + luma[at + 1];
  if (!chromaShiftY) return (row + 2) >> 2;
  if (ctuTop) return (luma[below - back] + 2 * luma[below] + luma[below + 1] + 2) >> 2;
  if (!params.chromaCollocatedY) return (row + luma[below - back] + 2 * luma[below] + luma[below + 1] + 4) >> 3;
  return (row + 2 * luma[at] + luma[y === 0 && b.aboveCount === 0 ? at : at - stride] + luma[below] + 4) >> 3;
}

function pickNeighbours(space: Workspace, b: VvcIntraBlock): void {
  const { params } = space;
  const { pickedLuma, pickedChroma } = b;
  const mode = bits(b.fields, Intra.Mode);
  const numSampT = mode === IntraMode.CclmLeft ? 0 : b.aboveCount;
  const numSampL = mode === IntraMode.CclmAbove ? 0 : b.leftCount;
  if (numSampT + numSampL === 0) {
    pickedLuma.fill(0);
    pickedChroma.fill(1 << (b.bitDepth - 1));
    return;
  }
  const logPicks = numSampT && numSampL ? 1 : 2;
  const ctuTop = ((2 * b.y) & ((1 << params.logCtuSize) - 1)) === 0;
  for (let i = 0; i < 4; i++) {
    const top = numSampT > 0 && (numSampL === 0 || i < 2);
    const count = top ? numSampT : numSampL;
    // If there are only two neighbours, each is picked twice, in the order second, first, second, first.
    const n = count < 1 << logPicks ? ~i & 1 : i & ((1 << logPicks) - 1);
    const position = (count >> (logPicks + 1)) + n * Math.max(1, count >> logPicks);
    const x = top ? position : -1;
    const y = top ? -1 : position;
    pickedLuma[i] = downsample(space.picture[0], b, x, y, params, top && ctuTop);
    pickedChroma[i] = space.picture[1][b.at(x, y)];
  }
}

function brighter({ pickedLuma }: VvcIntraBlock, i: number, j: number): boolean {
  return pickedLuma[i] > pickedLuma[j];
}

function swap({ pickedLuma, pickedChroma }: VvcIntraBlock, i: number, j: number): void {
  const luma = pickedLuma[i];
  const chroma = pickedChroma[i];
  pickedLuma[i] = pickedLuma[j];
  pickedChroma[i] = pickedChroma[j];
  pickedLuma[j] = luma;
  pickedChroma[j] = chroma;
}

export function predictCclm(space: Workspace, b: VvcIntraBlock): void {
  const { pickedLuma, pickedChroma } = b;
  // The two darker picks end at 0 and 2. The order of the comparisons decides ties.
  pickNeighbours(space, b);
  if (brighter(b, 0, 2)) swap(b, 0, 2);
  if (brighter(b, 1, 3)) swap(b, 1, 3);
  if (brighter(b, 0, 3)) {
    swap(b, 0, 1);
    swap(b, 2, 3);
  }
  if (brighter(b, 2, 1)) swap(b, 2, 1);
  const minY = (pickedLuma[0] + pickedLuma[2] + 1) >> 1;
  const minC = (pickedChroma[0] + pickedChroma[2] + 1) >> 1;
  const diff = ((pickedLuma[1] + pickedLuma[3] + 1) >> 1) - minY;
  const diffC = ((pickedChroma[1] + pickedChroma[3] + 1) >> 1) - minC;

  let slope = 0;
  let shift = 0;
  if (diff > 0) {
    const normDiff = ((diff << 4) >> floorLog2(diff)) & 15;
    const logC = floorLog2(Math.abs(diffC)) + 1;
    slope = (diffC * (CCLM_DIVISORS[normDiff] | 8) + ((1 << logC) >> 1)) >> logC;
    shift = 3 + floorLog2(diff) + (normDiff ? 1 : 0) - logC;
    if (shift < 1) {
      slope = Math.sign(slope) * 15;
      shift = 1;
    }
  }
  const offset = minC - (Math.imul(slope, minY) >> shift);

  const [luma, chroma] = space.picture;
  const max = (1 << b.bitDepth) - 1;
  for (let y = 0; y < 1 << b.logHeight; y++) {
    for (let x = 0; x < 1 << b.logWidth; x++) {
      const pDsY = downsample(luma, b, x, y, space.params, false);
      chroma[b.at(x, y)] = clamp((Math.imul(pDsY, slope) >> shift) + offset, 0, max);
    }
  }
}
