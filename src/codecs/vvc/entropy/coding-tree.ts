// Walks the coding trees of a CTU down to their coding units (H.266 7.3.11.2 and 7.3.11.4). Every node is told how far
// the row above it (`aboveEnd`) and the column to its left (`leftEnd`) are decoded. A split changes these only for its
// later parts, which gives the availability of 6.4.4 without a map.

import { invalid } from '../../../base/errors.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { bits } from '../../../work/record.js';
import { SliceType } from '../headers/slice-header.js';
import { Ctx } from '../tables/contexts.js';
import { parseCodingUnit } from './coding-unit.js';
import { startQuantisationGroups } from './qp.js';
import { allowedSplits, parseSplit, Split } from './split.js';
import { ModeType, Neighbour, type SliceState, TreeType } from './state.js';

/** The small state of a node, in one word so that the recursion keeps to few arguments. */
const enum Node {
  /** cbSubdiv, in the low bits. */
  SubdivMask = 31,
  /** Where cqtDepth, mttDepth and depthOffset start. */
  QtDepth = 5,
  MttDepth = 8,
  DepthOffset = 12,
  /** The bits of mttDepth and depthOffset, which a quad split resets. */
  MultiTypeMask = 255 << MttDepth,
  /** qgOnY and qgOnC */
  LumaGroups = 1 << 16,
  ChromaGroups = 1 << 17,
}

/** 7.3.11.2, with dual_tree_implicit_qt_split( ): separate trees start from regions of at most 64×64. */
export function parseCtuTrees(s: SliceState, x: number, y: number, aboveEnd: number, leftEnd: number): void {
  const { logCtuSize } = s.sps;
  if (!s.dualTree) {
    parseTree(s, x, y, logCtuSize, logCtuSize, Node.LumaGroups | Node.ChromaGroups, 0, aboveEnd, leftEnd);
  } else if (logCtuSize < 7) {
    parseDualTree(s, x, y, logCtuSize, 0, aboveEnd, leftEnd);
  } else {
    startQuantisationGroups(s, x, y, s.qpSubdiv >= 0, s.chromaQpSubdiv >= 0);
    const node = 2 | (1 << Node.QtDepth);
    const right = Math.min(x + 128, s.pps.width);
    parseDualTree(s, x, y, 6, node, aboveEnd, leftEnd);
    parseDualTree(s, x + 64, y, 6, node, aboveEnd, Math.min(y + 64, leftEnd));
    parseDualTree(s, x, y + 64, 6, node, right, leftEnd);
    parseDualTree(s, x + 64, y + 64, 6, node, right, leftEnd);
  }
}

function parseDualTree(
  s: SliceState,
  x: number,
  y: number,
  logSize: number,
  node: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  s.treeType = TreeType.Luma;
  parseTree(s, x, y, logSize, logSize, node | Node.LumaGroups, 0, aboveEnd, leftEnd);
  s.treeType = TreeType.Chroma;
  s.above = s.aboveChroma;
  s.left = s.leftChroma;
  parseTree(s, x, y, logSize, logSize, node | Node.ChromaGroups, 0, aboveEnd, leftEnd);
  s.above = s.aboveLuma;
  s.left = s.leftLuma;
}

/** 7.3.11.4: coding_tree( ). `barred` is the binary split that the middle of a ternary split may not repeat. */
function parseTree(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  node: number,
  barred: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  const { width: pictureWidth, height: pictureHeight } = s.pps;
  if (x >= pictureWidth || y >= pictureHeight) return;
  const width = 1 << logWidth;
  const height = 1 << logHeight;
  const overRight = x + width > pictureWidth;
  const overBottom = y + height > pictureHeight;
  const subdiv = node & Node.SubdivMask;
  const qtDepth = (node >> Node.QtDepth) & 7;
  const mttDepth = (node >> Node.MttDepth) & 15;
  const depthOffset = (node >> Node.DepthOffset) & 15;

  const allowed = allowedSplits(s, logWidth, logHeight, mttDepth, depthOffset, overRight, overBottom) & ~barred;
  const split = parseSplit(s, x, y, logWidth, logHeight, qtDepth, mttDepth, allowed, overRight || overBottom);
  const lumaGroup = (node & Node.LumaGroups) !== 0 && subdiv <= s.qpSubdiv;
  const chromaGroup = (node & Node.ChromaGroups) !== 0 && subdiv <= s.chromaQpSubdiv;
  if (lumaGroup || chromaGroup) startQuantisationGroups(s, x, y, lumaGroup, chromaGroup);
  if (s.dualTree && logWidth === 6) noteSplitForCclm(s, logHeight, barred, split);
  if (split === Split.None) {
    parseCodingUnit(s, x, y, logWidth, logHeight, qtDepth, aboveEnd, leftEnd);
    return;
  }

  const outerMode = s.modeType;
  if (outerMode === ModeType.All) s.modeType = parseModeType(s, x, y, logWidth, logHeight, split);
  const separateChroma = outerMode === ModeType.All && s.modeType === ModeType.Intra;
  if (separateChroma) s.treeType = TreeType.Luma;
  const right = overRight ? pictureWidth : x + width;
  const bottom = overBottom ? pictureHeight : y + height;
  const midX = x + (width >> 1);
  const midY = y + (height >> 1);

  if (split === Split.Quad) {
    if (logWidth !== logHeight || logWidth < 3) invalid('the coding tree cannot reach the edge of the picture');
    const part = (node & ~Node.MultiTypeMask) + 2 + (1 << Node.QtDepth);
    parseTree(s, x, y, logWidth - 1, logHeight - 1, part, 0, aboveEnd, leftEnd);
    parseTree(s, midX, y, logWidth - 1, logHeight - 1, part, 0, aboveEnd, Math.min(midY, bottom));
    parseTree(s, x, midY, logWidth - 1, logHeight - 1, part, 0, right, leftEnd);
    parseTree(s, midX, midY, logWidth - 1, logHeight - 1, part, 0, right, bottom);
  } else if (split === Split.BinaryVertical) {
    const part = node + 1 + (1 << Node.MttDepth) + (overRight ? 1 << Node.DepthOffset : 0);
    parseTree(s, x, y, logWidth - 1, logHeight, part, 0, aboveEnd, leftEnd);
    parseTree(s, midX, y, logWidth - 1, logHeight, part, 0, aboveEnd, bottom);
  } else if (split === Split.BinaryHorizontal) {
    const part = node + 1 + (1 << Node.MttDepth) + (overBottom ? 1 << Node.DepthOffset : 0);
    parseTree(s, x, y, logWidth, logHeight - 1, part, 0, aboveEnd, leftEnd);
    parseTree(s, x, midY, logWidth, logHeight - 1, part, 0, right, leftEnd);
  } else {
    let middle = node + 1 + (1 << Node.MttDepth);
    if (subdiv + 2 > s.qpSubdiv) middle &= ~Node.LumaGroups;
    if (subdiv + 2 > s.chromaQpSubdiv) middle &= ~Node.ChromaGroups;
    if (split === Split.TernaryVertical) {
      parseTree(s, x, y, logWidth - 2, logHeight, middle + 1, 0, aboveEnd, leftEnd);
      parseTree(s, x + (width >> 2), y, logWidth - 1, logHeight, middle, Split.BinaryVertical, aboveEnd, bottom);
      parseTree(s, midX + (width >> 2), y, logWidth - 2, logHeight, middle + 1, 0, aboveEnd, bottom);
    } else {
      parseTree(s, x, y, logWidth, logHeight - 2, middle + 1, 0, aboveEnd, leftEnd);
      parseTree(s, x, y + (height >> 2), logWidth, logHeight - 1, middle, Split.BinaryHorizontal, right, leftEnd);
      parseTree(s, x, midY + (height >> 2), logWidth, logHeight - 2, middle + 1, 0, right, leftEnd);
    }
  }

  if (separateChroma) {
    if (overRight || overBottom) invalid('a chroma coding unit crosses the edge of the picture');
    s.treeType = TreeType.Chroma;
    parseCodingUnit(s, x, y, logWidth, logHeight, qtDepth, aboveEnd, leftEnd);
    s.treeType = TreeType.Single;
  }
  s.modeType = outerMode;
}

/** 7.4.12.4, modeTypeCondition: a split that would make chroma blocks too small restricts the modes below it. */
function parseModeType(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  split: Split,
): ModeType {
  if (s.dualTree || s.sps.chromaFormat === ChromaFormat.Monochrome || s.sps.chromaFormat === ChromaFormat.Yuv444)
    return ModeType.All;
  const binary = split === Split.BinaryVertical || split === Split.BinaryHorizontal;
  const logSmallest = logWidth + logHeight - (binary ? 1 : 2);
  const narrow = split === Split.BinaryVertical ? logWidth === 3 : split === Split.TernaryVertical && logWidth === 4;
  if (logSmallest > 4 + s.chromaShiftY && !narrow) return ModeType.All;
  if (logSmallest === 4 || s.sh.type === SliceType.I) return ModeType.Intra;
  const intraNeighbour = bits(s.leftOf(y) | s.aboveOf(x), Neighbour.Intra);
  // non_inter_flag
  return s.cabac.bin(Ctx.NonInter + intraNeighbour) ? ModeType.Intra : ModeType.Inter;
}

/** 8.4.4: in a dual tree, CCLM needs both trees to keep to the 32×32 quarters of a 64×64 region. */
function noteSplitForCclm(s: SliceState, logHeight: number, barred: number, split: Split): void {
  if (logHeight === 6) {
    const allowed = split === Split.None || split === Split.Quad;
    if (s.treeType === TreeType.Luma) s.cclmByLuma = allowed;
    else s.cclmByChroma = allowed;
  } else if (logHeight === 5 && !barred && s.treeType === TreeType.Chroma) {
    s.cclmByChroma = split === Split.None || split === Split.BinaryVertical;
  }
}
