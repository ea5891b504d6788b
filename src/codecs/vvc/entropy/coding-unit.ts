// Parses coding_unit( ) of H.266 7.3.11.5: it reads the prediction mode, hands over to the parser of that mode and to
// the transform tree, and remembers what later units will ask of this one.
import { IntraMode } from '../../../work/layouts/intra.js';
import { ScaleRegion } from '../../../work/layouts/residual.js';
import { bits, place } from '../../../work/record.js';
import { SliceType } from '../headers/slice-header.js';
import { Ctx } from '../tables/contexts.js';
import { finishEdgeBlocks, writeUncodedEdgeBlocks } from './edge-blocks.js';
import { parseIbcUnit, parseInterUnit } from './inter-unit.js';
import { writeWholeUnitBlocks } from './intra-blocks.js';
import { parseChromaMode, parseLumaMode } from './intra-modes.js';
import { finishPalette, parsePalette } from './palette.js';
import { finishResiduals } from './residual-blocks.js';
import { Isp, ModeType, Neighbour, PredMode, type SliceState, TreeType } from './state.js';
import { parseActFlag, parseTransformTree } from './transform-tree.js';

export function parseCodingUnit(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  qtDepth: number,
  aboveEnd: number,
  leftEnd: number,
): void {
  s.x = x;
  s.y = y;
  s.logWidth = logWidth;
  s.logHeight = logHeight;
  s.aboveEnd = aboveEnd;
  s.leftEnd = leftEnd;
  s.merge = s.subblock = s.ciip = s.mip = s.mipChroma = s.sbt = s.act = false;
  s.isp = Isp.None;
  s.bdpcmLuma = s.bdpcmChroma = s.refLine = s.coded = 0;
  s.lumaMode = IntraMode.Planar;

  const hasLuma = s.treeType !== TreeType.Chroma;
  // A unit of a chroma tree takes its derived mode and its QP from the luma at its centre.
  const centre = hasLuma ? 0 : s.collocatedLuma[cellInCtu(x + (1 << (logWidth - 1)), y + (1 << (logHeight - 1)))];
  const skip = parsePredMode(s);
  let hasResidual = !skip;
  if (s.sps.palette && s.predMode === PredMode.Intra && parsePaletteFlag(s)) {
    s.predMode = PredMode.Palette;
    hasResidual = false;
    parsePalette(s);
  } else if (s.predMode === PredMode.Intra) {
    parseActFlag(s);
    if (hasLuma) parseLumaMode(s);
    s.derivedMode = hasLuma ? (s.mip ? IntraMode.Planar : s.lumaMode) : bits(centre, Neighbour.IntraMode);
    if (s.treeType !== TreeType.Luma && s.sps.chromaFormat) parseChromaMode(s);
  } else {
    // general_merge_flag
    s.merge = skip || s.cabac.bin(Ctx.GeneralMerge) === 1;
    if (s.predMode === PredMode.Ibc) parseIbcUnit(s);
    else parseInterUnit(s, skip);
    // cu_coded_flag
    if (!s.merge) hasResidual = s.cabac.bin(Ctx.CuCoded) === 1;
  }

  const firstResidual = s.out.residuals.length;
  const firstEdgeBlock = s.out.edgeBlocks.length;
  if (hasResidual) parseTransformTree(s);
  else writeUncodedEdgeBlocks(s);
  const qp = hasLuma ? s.groupQp : bits(centre, Neighbour.Qp);
  if (hasResidual) finishResiduals(s, firstResidual, qp);
  else if (s.predMode === PredMode.Palette) finishPalette(s, qp);
  finishEdgeBlocks(s, firstEdgeBlock, qp);
  if (s.ciip || s.predMode === PredMode.Ibc) writeWholeUnitBlocks(s);

  if (hasLuma) {
    s.previousQp = qp;
    if (s.chromaScaling) writeScaleRegions(s);
    // 8.4.4: a 64×64 luma unit with sub-partitions rules out CCLM for its chroma.
    if (s.isp !== Isp.None && logWidth + logHeight === 12) s.cclmByLuma = false;
  }
  if (hasLuma || s.dualTree) rememberUnit(s, qtDepth, skip, qp);
}

/** Sets CuPredMode, and returns whether the unit is skipped. */
function parsePredMode(s: SliceState): boolean {
  const { cabac, logWidth, logHeight, modeType } = s;
  s.predMode = PredMode.Intra;
  if (s.treeType === TreeType.Chroma) return false;
  const mayInter = s.sh.type !== SliceType.I && logWidth + logHeight > 4 && modeType !== ModeType.Intra;
  const mayIbc = s.sps.maxIbcCandidates > 0 && logWidth < 7 && logHeight < 7 && modeType !== ModeType.Inter;
  if (!mayInter && !mayIbc) return false;

  // cu_skip_flag
  const skip = cabac.bin(Ctx.CuSkip + s.countNeighbours(Neighbour.Skip)) === 1;
  if (mayInter) {
    const mayIntra = !skip && modeType === ModeType.All;
    // pred_mode_flag
    if (mayIntra && cabac.bin(Ctx.PredMode + (s.countNeighbours(Neighbour.Intra) ? 1 : 0))) return false;
    s.predMode = PredMode.Inter;
  }
  // pred_mode_ibc_flag
  if (mayIbc && ((skip && !mayInter) || cabac.bin(Ctx.PredModeIbc + s.countNeighbours(Neighbour.Ibc)))) {
    s.predMode = PredMode.Ibc;
  }
  return skip;
}

/** pred_mode_plt_flag */
function parsePaletteFlag(s: SliceState): boolean {
  const chroma = s.treeType === TreeType.Chroma;
  if (s.logWidth > 6 || s.logHeight > 6 || (chroma && !s.dualTree)) return false;
  const logArea = s.logWidth + s.logHeight - (chroma ? s.chromaShiftX + s.chromaShiftY : 0);
  return logArea > 4 && s.cabac.bin(Ctx.PredModePalette) === 1;
}

/** An index into `collocatedLuma`. */
function cellInCtu(x: number, y: number): number {
  return ((y >> 2) & 31) * 32 + ((x >> 2) & 31);
}

/** Updates the line buffers, and what a separate chroma tree will ask of luma. */
function rememberUnit(s: SliceState, qtDepth: number, skip: boolean, qp: number): void {
  const { x, y, logWidth, logHeight, above, left } = s;
  let word = (qtDepth << Neighbour.QtDepth) | place(qp, Neighbour.Qp);
  if (skip) word |= 1 << Neighbour.Skip;
  if (s.subblock) word |= 1 << Neighbour.Subblock;
  if (s.predMode === PredMode.Ibc) word |= 1 << Neighbour.Ibc;
  if (s.predMode === PredMode.Intra) {
    word |= (1 << Neighbour.Intra) | (s.mip ? 1 << Neighbour.Mip : s.lumaMode << Neighbour.IntraMode);
  }
  const columns = 1 << (logWidth - 2);
  const rows = 1 << (logHeight - 2);
  for (let i = x >> 2, end = i + columns; i < end; i++) above[i] = word | logWidth;
  for (let i = (y >> 2) & 31, end = i + rows; i < end; i++) left[i] = word | logHeight;

  if (s.treeType !== TreeType.Luma) return;
  // 8.4.3: chroma derives DC from an IBC or palette unit.
  if (s.predMode >= PredMode.Ibc) word |= IntraMode.Dc << Neighbour.IntraMode;
  const cells = s.collocatedLuma;
  for (let row = cellInCtu(x, y), last = row + 32 * rows; row < last; row += 32) {
    for (let i = row; i < row + columns; i++) cells[i] = word;
  }
}

/** 8.7.5.3: LMCS scales the chroma of a region by the luma around the coding unit that covers its first sample. */
function writeScaleRegions(s: SliceState): void {
  const { x, y } = s;
  const logSize = Math.min(6, s.sps.logCtuSize);
  const size = 1 << logSize;
  if ((x | y) & (size - 1)) return;
  const columns = (s.pps.width + size - 1) >> logSize;
  const sides = (x > s.segmentX ? 1 << ScaleRegion.Left : 0) | (y > s.segmentY ? 1 << ScaleRegion.Above : 0);
  for (let top = y; top < y + (1 << s.logHeight); top += size) {
    for (let left = x; left < x + (1 << s.logWidth); left += size) {
      s.out.scaleRegions.push(x | (y << ScaleRegion.Y));
      s.out.scaleRegions.push(((top >> logSize) * columns + (left >> logSize)) | sides);
    }
  }
}
