// Parses transform_tree( ) and transform_unit( ) (H.266 7.3.11.9 and 7.3.11.10), and writes the records of each unit.

import { EdgeBlock } from '../../../work/layouts/filter.js';
import { TransformType } from '../../../work/layouts/residual.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { Ctx } from '../tables/contexts.js';
import { planesOfTree, writeEdgeBlock } from './edge-blocks.js';
import { writeChromaBlock, writeLumaBlock } from './intra-blocks.js';
import { parseChromaQpOffset, parseQpDelta } from './qp.js';
import { parseResidualBlock, writeMix, writeZeroBlock } from './residual-blocks.js';
import { Isp, JointMode, PredMode, type SliceState, TreeType } from './state.js';

/** How a transform unit differs from a plain one. */
const enum Part {
  /** A sub-partition before the last: it has no chroma. */
  LumaOnly = 1,
  /** The last sub-partition: its chroma is the whole coding unit's. */
  WholeChroma = 2,
  /** tu_y_coded_flag is inferred to be 1, unless chroma is coded. */
  LumaIfNoChroma = 4,
}

/** What a transform unit has a residual for, in the order of `EdgeBlock.CodedY` and the fields after it. */
const enum Coded {
  Y = 1,
  Cb = 2,
  Cr = 4,
  Chroma = Cb | Cr,
  All = Y | Chroma,
  /** Cb and Cr share the joint QP. */
  JointQp = 8,
}

/** cu_act_enabled_flag */
export function parseActFlag(s: SliceState): void {
  s.act = s.sps.act && s.treeType === TreeType.Single && s.cabac.bin(Ctx.CuAct) === 1;
}

/** 7.3.11.9, and the SBT syntax before it. */
export function parseTransformTree(s: SliceState): void {
  const longest = Math.max(s.logWidth, s.logHeight);
  const divided = longest > s.sps.logMaxTbSize;
  s.anyTransformSkip = s.lumaTransformSkip = false;
  s.lfnstDcOnly = s.lfnstZeroOut = s.mtsDcOnly = s.mtsZeroOut = true;
  s.zeroUncoded = divided && (s.ciip || s.predMode === PredMode.Ibc);

  const maySbt = s.sps.sbt && s.predMode === PredMode.Inter && !s.ciip && !divided;
  // cu_sbt_flag
  if (maySbt && s.cabac.bin(Ctx.CuSbt + (s.logWidth + s.logHeight <= 8 ? 1 : 0))) parseSbt(s);
  else if (s.isp !== Isp.None) parseSubPartitions(s);
  else {
    if (s.predMode !== PredMode.Intra) parseActFlag(s);
    const part = (s.predMode === PredMode.Intra && !s.act) || divided ? 0 : Part.LumaIfNoChroma;
    parseDivided(s, s.x, s.y, s.logWidth, s.logHeight, s.aboveEnd, s.leftEnd, part);
  }
  if (s.zeroUncoded || (s.act && s.coded)) s.coded = Coded.All;
}

/** Halves a block until it is no larger than the largest transform. */
function parseDivided(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  aboveEnd: number,
  leftEnd: number,
  part: number,
): void {
  const max = s.sps.logMaxTbSize;
  if (logWidth > max && logWidth > logHeight) {
    parseDivided(s, x, y, logWidth - 1, logHeight, aboveEnd, leftEnd, part);
    parseDivided(s, x + (1 << (logWidth - 1)), y, logWidth - 1, logHeight, aboveEnd, y + (1 << logHeight), part);
  } else if (logHeight > max) {
    parseDivided(s, x, y, logWidth, logHeight - 1, aboveEnd, leftEnd, part);
    parseDivided(s, x, y + (1 << (logHeight - 1)), logWidth, logHeight - 1, x + (1 << logWidth), leftEnd, part);
  } else {
    const coded = parseTransformUnit(s, x, y, logWidth, logHeight, part);
    writeEdgeBlock(s, x, y, logWidth, logHeight, planesOfTree(s) | (coded << EdgeBlock.CodedY));
    if (s.predMode !== PredMode.Intra) return;
    const added = s.act && coded ? Coded.All : coded;
    if (s.treeType !== TreeType.Chroma)
      writeLumaBlock(s, x, y, logWidth, logHeight, aboveEnd, leftEnd, added & Coded.Y);
    if (hasChroma(s)) writeChromaBlock(s, x, y, logWidth, logHeight, aboveEnd, leftEnd, (added & Coded.Chroma) >> 1);
  }
}

function hasChroma(s: SliceState): boolean {
  return s.treeType !== TreeType.Luma && s.sps.chromaFormat !== ChromaFormat.Monochrome;
}

/** The sub-block transform (SBT): a half or a quarter of the unit has a residual, and the rest has none. */
function parseSbt(s: SliceState): void {
  const { cabac, x, y, logWidth, logHeight } = s;
  // cu_sbt_quad_flag
  const quarter = (logWidth >= 4 || logHeight >= 4) && cabac.bin(Ctx.CuSbtQuad) === 1;
  const logMin = quarter ? 4 : 3;
  const shape = logWidth === logHeight ? 0 : logWidth < logHeight ? 1 : 2;
  // cu_sbt_horizontal_flag
  const horizontal = logHeight >= logMin && (logWidth < logMin || cabac.bin(Ctx.CuSbtHorizontal + shape) === 1);
  // cu_sbt_pos_flag
  const last = cabac.bin(Ctx.CuSbtPos) === 1;
  s.sbt = true;
  parseActFlag(s);
  s.sbtTypeX = !horizontal && !last ? TransformType.Dct8 : TransformType.Dst7;
  s.sbtTypeY = horizontal && !last ? TransformType.Dct8 : TransformType.Dst7;

  const logSize = horizontal ? logHeight : logWidth;
  const logCoded = logSize - (quarter ? 2 : 1);
  const start = last ? (1 << logSize) - (1 << logCoded) : 0;
  const tuX = horizontal ? x : x + start;
  const tuY = horizontal ? y + start : y;
  const logTuWidth = horizontal ? logWidth : logCoded;
  const logTuHeight = horizontal ? logCoded : logHeight;
  const coded = parseTransformUnit(s, tuX, tuY, logTuWidth, logTuHeight, Part.LumaIfNoChroma);
  writeEdgeBlock(s, tuX, tuY, logTuWidth, logTuHeight, planesOfTree(s) | (coded << EdgeBlock.CodedY));

  const rest = last ? 0 : 1 << logCoded;
  const threeQuarters = !quarter ? 0 : horizontal ? 1 << EdgeBlock.ShortY : 1 << EdgeBlock.ShortX;
  const logRest = quarter ? logSize : logCoded;
  if (horizontal) writeEdgeBlock(s, x, y + rest, logWidth, logRest, planesOfTree(s) | threeQuarters);
  else writeEdgeBlock(s, x + rest, y, logRest, logHeight, planesOfTree(s) | threeQuarters);
}

/** ISP. Sub-partitions under 4 samples wide are predicted together, and deblocking sees none under 4 at all. */
function parseSubPartitions(s: SliceState): void {
  const logCount = s.logWidth + s.logHeight === 5 ? 1 : 2;
  const vertical = s.isp === Isp.Vertical;
  const logWidth = vertical ? s.logWidth - logCount : s.logWidth;
  const logHeight = vertical ? s.logHeight : s.logHeight - logCount;
  s.zeroUncoded = logWidth < 2;
  s.previousLumaCoded = 0;
  let coded = 0;
  for (let i = 0; i < 1 << logCount; i++) {
    const x = vertical ? s.x + (i << logWidth) : s.x;
    const y = vertical ? s.y : s.y + (i << logHeight);
    coded = parseTransformUnit(
      s,
      x,
      y,
      logWidth,
      logHeight,
      i === (1 << logCount) - 1 ? Part.WholeChroma : Part.LumaOnly,
    );
    s.previousLumaCoded = coded & Coded.Y;
    if (x & 3) continue;
    const aboveEnd = y > s.y ? s.x + (1 << s.logWidth) : s.aboveEnd;
    const leftEnd = x > s.x ? s.y + (1 << s.logHeight) : s.leftEnd;
    writeLumaBlock(s, x, y, Math.max(2, logWidth), logHeight, aboveEnd, leftEnd, s.zeroUncoded ? 1 : coded & Coded.Y);
    if (!(y & 3)) writeEdgeBlock(s, x, y, Math.max(2, logWidth), Math.max(2, logHeight), 1 << EdgeBlock.Luma);
  }
  if (!hasChroma(s)) return;
  writeChromaBlock(s, s.x, s.y, s.logWidth, s.logHeight, s.aboveEnd, s.leftEnd, (coded & Coded.Chroma) >> 1);
  writeEdgeBlock(s, s.x, s.y, s.logWidth, s.logHeight, (1 << EdgeBlock.Chroma) | (coded << EdgeBlock.CodedY));
}

/** 7.3.11.10. Returns a mask of `Coded`. */
function parseTransformUnit(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  part: number,
): number {
  const { cabac } = s;
  const luma = s.treeType !== TreeType.Chroma;
  const chroma = hasChroma(s) && part !== Part.LumaOnly;
  // tu_cb_coded_flag, tu_cr_coded_flag
  const cb = chroma ? cabac.bin(Ctx.TuCbCoded + (s.bdpcmChroma ? 1 : 0)) : 0;
  const cr = chroma ? cabac.bin(Ctx.TuCrCoded + (s.bdpcmChroma ? 2 : cb)) : 0;
  let codedY = 0;
  if (luma) {
    const inferred = part === Part.LumaIfNoChroma ? !(cb | cr) : part === Part.WholeChroma && !(s.coded & Coded.Y);
    const context = s.bdpcmLuma ? 1 : s.isp === Isp.None ? 0 : 2 + s.previousLumaCoded;
    // tu_y_coded_flag
    codedY = inferred ? 1 : cabac.bin(Ctx.TuYCoded + context);
  }

  const huge = s.logWidth > 6 || s.logHeight > 6;
  if (!s.qpDeltaCoded && luma && (huge || codedY | cb | cr)) parseQpDelta(s);
  if (!s.chromaQpOffsetCoded && s.treeType !== TreeType.Luma && (huge || cb | cr)) parseChromaQpOffset(s);
  const mayJoint = s.sps.jointCbCr && (s.predMode === PredMode.Intra ? cb | cr : cb & cr) !== 0;
  let joint = JointMode.Off;
  // tu_joint_cbcr_residual_flag
  if (mayJoint && cabac.bin(Ctx.TuJointCbCr + 2 * cb + cr - 1)) {
    joint = !cb ? JointMode.FromCr : cr ? JointMode.Equal : JointMode.FromCb;
  }

  if (codedY) parseResidualBlock(s, 0, x, y, logWidth, logHeight, JointMode.Off);
  else if (luma && s.zeroUncoded) writeZeroBlock(s, 0, x, y, logWidth, logHeight);
  if (chroma) {
    const whole = part === Part.WholeChroma;
    const chromaX = (whole ? s.x : x) >> s.chromaShiftX;
    const chromaY = (whole ? s.y : y) >> s.chromaShiftY;
    const logChromaWidth = (whole ? s.logWidth : logWidth) - s.chromaShiftX;
    const logChromaHeight = (whole ? s.logHeight : logHeight) - s.chromaShiftY;
    for (let c = 1; c < 3; c++) {
      if (c === 1 ? cb : cr && joint !== JointMode.Equal)
        parseResidualBlock(s, c, chromaX, chromaY, logChromaWidth, logChromaHeight, joint);
      else if (s.zeroUncoded && !whole && !joint)
        writeZeroBlock(s, c, chromaX, chromaY, logChromaWidth, logChromaHeight);
    }
  }
  const coded = codedY | (joint ? Coded.Chroma : (cb << 1) | (cr << 2));
  s.coded |= coded;
  if (s.act && coded) writeMix(s, x, y, logWidth, logHeight, coded);
  return coded | (joint === JointMode.Equal ? Coded.JointQp : 0);
}
