// Writes H.266's `Residual` records: the coefficients as they come, and the QP and the transform (8.7.3 and 8.7.4) once
// the coding unit's last syntax elements, lfnst_idx and mts_idx, are known.
import { clamp } from '../../../base/arithmetic.js';
import { IntraMode } from '../../../work/layouts/intra.js';
import { Mix, Residual, ResidualKind, TransformType } from '../../../work/layouts/residual.js';
import { bits } from '../../../work/record.js';
import { Ctx } from '../tables/contexts.js';
import { hasIntraChroma } from './intra-blocks.js';
import { wideAngleMode } from './intra-modes.js';
import { ChromaQp, chromaQp } from './qp.js';
import { parseCoefficients } from './residual-coding.js';
import { parseSkipCoefficients } from './residual-ts-coding.js';
import { Isp, JointMode, PredMode, type SliceState, TreeType } from './state.js';

/** 8.7.3: for Y, Cb, Cr and joint Cb-Cr. */
const ACT_QP_OFFSETS = new Int8Array([-5, 1, 3, 1]);

/** `first` is the index of the block's first coefficient, and `extent` its `LastX` and `LastY`. */
function write(s: SliceState, x: number, y: number, fields: number, first: number, extent: number): void {
  const at = s.out.residuals.add(Residual.Words);
  const { words } = s.out.residuals;
  words[at] = x | (y << Residual.Y);
  words[at + 1] = fields;
  words[at + 2] = first;
  words[at + 3] = (s.out.coefficients.length - first) | (extent << Residual.LastX);
}

function shape(component: number, logWidth: number, logHeight: number): number {
  return logWidth | (logHeight << Residual.LogHeight) | (component << Residual.Component);
}

/** A record without coefficients; `SliceState.zeroUncoded` says why. */
export function writeZeroBlock(
  s: SliceState,
  component: number,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
): void {
  write(s, x, y, shape(component, logWidth, logHeight), s.out.coefficients.length, 0);
}

/** The colour transform of a transform unit. `coded` has a bit for each component that has a record. */
export function writeMix(
  s: SliceState,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  coded: number,
): void {
  let fields = logWidth | (logHeight << Mix.LogHeight) | (coded << Mix.Coded) | (1 << Mix.ColourTransform);
  if (s.predMode === PredMode.Inter && !s.ciip) fields |= 1 << Mix.Add;
  if (s.chromaScaling) fields |= 1 << Mix.ChromaScaled;
  s.out.mixes.push(x | (y << Mix.Y));
  s.out.mixes.push(fields);
}

/** transform_skip_flag and the coefficients of one block. */
export function parseResidualBlock(
  s: SliceState,
  component: number,
  x: number,
  y: number,
  logWidth: number,
  logHeight: number,
  joint: JointMode,
): void {
  let kind = component ? s.bdpcmChroma : s.bdpcmLuma;
  const maySkip =
    Math.max(logWidth, logHeight) <= s.sps.logMaxTsSize && !s.sbt && (component > 0 || s.isp === Isp.None);
  // transform_skip_flag
  if (!kind && maySkip) kind = s.cabac.bin(Ctx.TransformSkip + (component ? 1 : 0));
  const skip = kind !== ResidualKind.Transform;
  if (skip) s.anyTransformSkip = true;
  if (skip && component === 0) s.lumaTransformSkip = true;

  const first = s.out.coefficients.length;
  s.out.coefficients.reserve(32 * 32);
  const extent =
    skip && s.sh.tsResidualCoding
      ? parseSkipCoefficients(s, logWidth, logHeight, kind !== ResidualKind.Skip)
      : parseCoefficients(s, component, logWidth, logHeight, skip);
  write(
    s,
    x,
    y,
    shape(component, logWidth, logHeight) | (kind << Residual.Kind) | (joint << Residual.Joint),
    first,
    extent,
  );
}

/** Parses lfnst_idx and mts_idx, and completes the unit's records from word `first` on. */
export function finishResiduals(s: SliceState, first: number, lumaQp: number): void {
  const { sps } = s;
  const lfnst = parseLfnstIndex(s);
  const mts = lfnst ? 0 : parseMtsIndex(s);
  const { words, length } = s.out.residuals;
  for (let at = first; at < length; at += Residual.Words) {
    let word = words[at + 1];
    const component = bits(word, Residual.Component);
    const logWidth = bits(word, Residual.LogWidth);
    const logHeight = bits(word, Residual.LogHeight);
    const table = bits(word, Residual.Joint) === JointMode.Equal ? ChromaQp.Joint : component - 1;
    let qp = (component ? chromaQp(s, table, lumaQp) : lumaQp) + sps.qpBdOffset;

    if (s.act) {
      qp = clamp(qp + ACT_QP_OFFSETS[table + 1], 0, 63 + sps.qpBdOffset);
      if (component) words[at + 3] |= 1 << Residual.Early;
    } else {
      // A residual is added to the picture at once, unless an intra block must predict there first.
      if (s.predMode === PredMode.Inter && !(s.ciip && (component === 0 || hasIntraChroma(s))))
        word |= 1 << Residual.Add;
      if (component && s.chromaScaling && logWidth + logHeight > 2) word |= 1 << Residual.ChromaScaled;
    }
    if (bits(word, Residual.Kind) !== ResidualKind.Transform) word |= Math.max(qp, sps.minTsQp) << Residual.Qp;
    else {
      const secondary = lfnst > 0 && (component === 0 || s.treeType === TreeType.Chroma);
      word |= (qp << Residual.Qp) | (s.sh.depQuant ? 1 << Residual.DependentQuantisation : 0);
      if (secondary) word |= lfnstFields(s, lfnst, component, logWidth, logHeight);
      else if (component === 0 && sps.mts) word |= transformTypes(s, mts, logWidth, logHeight);
      if (s.sh.scalingLists && !(secondary && sps.flatScalingForLfnst) && s.act !== sps.flatScalingForAct) {
        words[at + 3] |=
          (matrixId(s.predMode === PredMode.Intra, component, Math.max(logWidth, logHeight)) + 1) << Residual.Matrix;
      }
    }
    words[at + 1] = word;
  }
}

/** lfnst_idx */
function parseLfnstIndex(s: SliceState): number {
  if (!s.sps.lfnst || s.predMode !== PredMode.Intra || s.anyTransformSkip || !s.lfnstZeroOut) return 0;
  if ((s.lfnstDcOnly && s.isp === Isp.None) || Math.max(s.logWidth, s.logHeight) > s.sps.logMaxTbSize) return 0;
  const logParts = s.logWidth + s.logHeight === 5 ? 1 : 2;
  const logWidth = s.logWidth - (s.isp === Isp.Vertical ? logParts : 0);
  const logHeight = s.logHeight - (s.isp === Isp.Horizontal ? logParts : 0);
  const chroma = s.treeType === TreeType.Chroma;
  const shortest = chroma
    ? Math.min(logWidth - s.chromaShiftX, logHeight - s.chromaShiftY)
    : Math.min(logWidth, logHeight);
  if (shortest < (s.mip ? 4 : 2)) return 0;
  return s.cabac.bin(Ctx.LfnstIdx + (s.treeType === TreeType.Single ? 0 : 1)) && 1 + s.cabac.bin(Ctx.LfnstIdx + 2);
}

/** mts_idx */
function parseMtsIndex(s: SliceState): number {
  const explicit =
    s.predMode === PredMode.Intra ? s.sps.explicitMtsIntra : s.predMode === PredMode.Inter && s.sps.explicitMtsInter;
  if (!explicit || s.mtsDcOnly || !s.mtsZeroOut || s.lumaTransformSkip || s.sbt || s.isp !== Isp.None) return 0;
  if (s.logWidth > 5 || s.logHeight > 5) return 0;
  let index = 0;
  while (index < 4 && s.cabac.bin(Ctx.MtsIdx + index)) index++;
  return index;
}

/** 8.7.4.1 and 8.7.4.3: the intra mode picks the matrix and its orientation. */
function lfnstFields(s: SliceState, index: number, component: number, logWidth: number, logHeight: number): number {
  const coded = component === 0 || s.chromaMode >= IntraMode.CclmBoth ? s.derivedMode : s.chromaMode;
  const mode =
    s.isp === Isp.None ? wideAngleMode(coded, logWidth, logHeight) : wideAngleMode(coded, s.logWidth, s.logHeight);
  const fromDiagonal = Math.abs(mode - IntraMode.Diagonal);
  const set = coded <= IntraMode.Dc ? 0 : fromDiagonal <= 10 ? 3 : fromDiagonal <= 21 ? 2 : 1;
  const transposed = mode > IntraMode.Diagonal ? 1 : 0;
  return (index << Residual.LfnstIndex) | (set << Residual.LfnstSet) | (transposed << Residual.LfnstTransposed);
}

/** 8.7.4.1: trTypeHor and trTypeVer of a luma block. */
function transformTypes(s: SliceState, mts: number, logWidth: number, logHeight: number): number {
  let x: number = TransformType.Dct2;
  let y: number = TransformType.Dct2;
  if (mts) {
    x = TransformType.Dst7 + ((mts - 1) & 1);
    y = TransformType.Dst7 + ((mts - 1) >> 1);
  } else if (s.sbt && logWidth <= 5 && logHeight <= 5) {
    x = s.sbtTypeX;
    y = s.sbtTypeY;
  } else if (s.isp !== Isp.None || (s.predMode === PredMode.Intra && !s.sps.explicitMtsIntra && !s.mip)) {
    if (logWidth >= 2 && logWidth <= 4) x = TransformType.Dst7;
    if (logHeight >= 2 && logHeight <= 4) y = TransformType.Dst7;
  }
  return (x << Residual.TypeX) | (y << Residual.TypeY);
}

/** 8.7.3: the id of the scaling matrix. */
function matrixId(intra: boolean, component: number, logLongest: number): number {
  if (logLongest === 1) return component - 1;
  if (logLongest === 6 && component === 0) return intra ? 26 : 27;
  return 6 * Math.min(logLongest, 5) - 10 + (intra ? 0 : 3) + component;
}
