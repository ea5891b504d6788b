// Decides how a node of the coding tree is split: which splits H.266 6.4.1 to 6.4.3 allow, and the flags of 7.3.11.4
// that choose among them.
import { bits } from '../../../work/record.js';
import { Ctx } from '../tables/contexts.js';
import { ModeType, Neighbour, type SliceState, TreeType } from './state.js';

/** One bit each, so that a set of splits is a mask. */
export const enum Split {
  None = 0,
  Quad = 1,
  BinaryVertical = 2,
  TernaryVertical = 4,
  BinaryHorizontal = 8,
  TernaryHorizontal = 16,
}

/** The bit of each direction's binary split. That of its ternary split is the next. */
const enum Pair {
  Vertical = 1,
  Horizontal = 3,
}

/** How many of the two lowest bits are set. */
function countPair(mask: number): number {
  return (mask & 1) + ((mask >> 1) & 1);
}

/** A mask of `Split`. `overRight` and `overBottom` say that the node crosses that edge of the picture. */
export function allowedSplits(
  s: SliceState,
  logWidth: number,
  logHeight: number,
  mttDepth: number,
  depthOffset: number,
  overRight: boolean,
  overBottom: boolean,
): number {
  const chroma = s.treeType === TreeType.Chroma;
  const limits = chroma ? s.chromaLimits : s.lumaLimits;
  let allowed =
    mttDepth === 0 && logWidth > limits.minQt && !(chroma && logWidth <= 2 + s.chromaShiftX) ? Split.Quad : Split.None;
  if (mttDepth >= limits.maxMttDepth + depthOffset) return allowed;

  // No part may be under 16 samples in a chroma tree, or 4×4 where it must be inter.
  const logArea = logWidth + logHeight;
  const minLogArea = chroma ? 4 + s.chromaShiftX + s.chromaShiftY : s.modeType === ModeType.Inter ? 5 : 4;
  const minLogHeight = s.sps.logMinCbSize;
  const minLogWidth = chroma ? Math.max(2 + s.chromaShiftX, minLogHeight) : minLogHeight;
  const longest = Math.max(logWidth, logHeight);

  if (longest <= limits.maxBt && logArea > minLogArea && !(overRight && overBottom && logWidth > limits.minQt)) {
    if (logWidth > minLogWidth && !overBottom && !(logHeight > 6 && (overRight || logWidth <= 6))) {
      allowed |= Split.BinaryVertical;
    }
    if (logHeight > minLogHeight && (overBottom || !overRight) && !(logWidth > 6 && (overBottom || logHeight <= 6))) {
      allowed |= Split.BinaryHorizontal;
    }
  }
  if (longest <= Math.min(6, limits.maxTt) && logArea > minLogArea + 1 && !overRight && !overBottom) {
    if (logWidth > minLogWidth + 1) allowed |= Split.TernaryVertical;
    if (logHeight > minLogHeight + 1) allowed |= Split.TernaryHorizontal;
  }
  return allowed;
}

/** The split flags of 7.3.11.4, with the contexts of 9.3.4.2.2 and 9.3.4.2.3. */
export function parseSplit(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  qtDepth: number,
  mttDepth: number,
  allowed: number,
  forced: boolean,
): Split {
  if (!allowed) return forced ? Split.Quad : Split.None;
  const { cabac } = s;
  const left = s.leftOf(y);
  const above = s.aboveOf(x);
  // These are log2 of how much shorter than this node each neighbour is along their shared edge.
  const finerLeft = logHeight - bits(left, Neighbour.LogSize);
  const finerAbove = logWidth - bits(above, Neighbour.LogSize);
  const verticals = countPair(allowed >> Pair.Vertical);
  const horizontals = countPair(allowed >> Pair.Horizontal);

  if (!forced) {
    const set = (verticals + horizontals + 2 * (allowed & Split.Quad) - 1) >> 1;
    // split_cu_flag
    if (!cabac.bin(Ctx.SplitCu + 3 * set + (finerLeft > 0 ? 1 : 0) + (finerAbove > 0 ? 1 : 0))) return Split.None;
  }
  if (allowed === Split.Quad) return Split.Quad;
  if (allowed & Split.Quad) {
    const deeper =
      (bits(left, Neighbour.QtDepth) > qtDepth ? 1 : 0) + (bits(above, Neighbour.QtDepth) > qtDepth ? 1 : 0);
    // split_qt_flag
    if (cabac.bin(Ctx.SplitQt + deeper + (qtDepth >= 2 ? 3 : 0))) return Split.Quad;
  }

  let vertical = verticals > 0 ? 1 : 0;
  if (verticals > 0 && horizontals > 0) {
    let context = verticals > horizontals ? 4 : 3;
    if (verticals === horizontals) {
      const difference = Math.max(finerAbove, -1) - Math.max(finerLeft, -1);
      context = difference === 0 || bits(left | above, Neighbour.Missing) ? 0 : difference < 0 ? 1 : 2;
    }
    // mtt_split_cu_vertical_flag
    vertical = cabac.bin(Ctx.MttSplitVertical + context);
  }
  const binary = vertical ? Split.BinaryVertical : Split.BinaryHorizontal;
  const ternary = vertical ? Split.TernaryVertical : Split.TernaryHorizontal;
  if (!(allowed & ternary)) return binary;
  // mtt_split_cu_binary_flag
  return allowed & binary && cabac.bin(Ctx.MttSplitBinary + 2 * vertical + (mttDepth <= 1 ? 1 : 0)) ? binary : ternary;
}
