// Parses the inter and IBC parts of coding_unit( ), with merge_data( ) and mvd_coding( ) (H.266 7.3.11.5, 7.3.11.7 and
// 7.3.11.8), into `InterSyntax` records.
import { inRange } from '../../../base/errors.js';
import { SliceType } from '../headers/slice-header.js';
import { Ctx } from '../tables/contexts.js';
import { InterMode, InterSyntax } from './inter-syntax.js';
import { hasIntraChroma } from './intra-blocks.js';
import { Neighbour, type SliceState } from './state.js';

/** inter_pred_idc plus one, which has a bit for each list in use. */
const enum Lists {
  L0 = 1,
  Both = 3,
}

/** AmvrShift: the unit of a motion vector difference. */
const enum Precision {
  Sixteenth = 0,
  Quarter = 2,
  Half = 3,
  Integer = 4,
  FourSamples = 6,
}

/** Appends a record, and after it the first `count` vectors of `s.differences`. */
function write(s: SliceState, mode: InterMode, candidate: number, fields: number, detail: number, count: number): void {
  const at = s.out.interSyntax.add(InterSyntax.Words + 2 * count);
  const { words } = s.out.interSyntax;
  const size = s.logWidth | (s.logHeight << InterSyntax.LogHeight);
  const choice = (mode << InterSyntax.Mode) | (candidate << InterSyntax.Candidate) | (count << InterSyntax.Differences);
  words[at] = s.x | (s.y << InterSyntax.Y);
  words[at + 1] = size | choice | fields;
  words[at + 2] = detail;
  for (let i = 0; i < 2 * count; i++) words[at + InterSyntax.Words + i] = s.differences[i];
}

export function parseIbcUnit(s: SliceState): void {
  const { cabac, sps } = s;
  const chroma = hasIntraChroma(s) ? 1 << InterSyntax.Chroma : 0;
  if (s.merge) {
    // merge_idx
    write(s, InterMode.Ibc, cabac.unary(Ctx.MergeIdx, sps.maxIbcCandidates - 1), chroma, 0, 0);
    return;
  }
  const moved = parseDifference(s, 0);
  // mvp_l0_flag
  const candidate = sps.maxIbcCandidates > 1 ? cabac.bin(Ctx.Mvp) : 0;
  // amvr_precision_idx
  const shift = sps.amvr && moved && cabac.bin(Ctx.AmvrFourSamples) ? Precision.FourSamples : Precision.Integer;
  write(s, InterMode.Ibc, candidate, chroma | (shift << InterSyntax.Shift), 0, 1);
}

export function parseInterUnit(s: SliceState, skip: boolean): void {
  if (s.merge) parseMergeData(s, skip);
  else parseAmvp(s);
}

/** 7.3.11.7: merge_data( ) */
function parseMergeData(s: SliceState, skip: boolean): void {
  const { cabac, sps, logWidth, logHeight } = s;
  const atLeast8 = logWidth >= 3 && logHeight >= 3;
  // merge_subblock_flag
  if (s.maxSubblockCandidates && atLeast8 && cabac.bin(Ctx.MergeSubblock + s.countNeighbours(Neighbour.Subblock))) {
    s.subblock = true;
    // merge_subblock_idx
    write(s, InterMode.SubblockMerge, cabac.unary(Ctx.MergeSubblockIdx, s.maxSubblockCandidates - 1), 0, 0, 0);
    return;
  }
  const below128 = logWidth < 7 && logHeight < 7;
  const mayCiip = sps.ciip && !skip && below128 && logWidth + logHeight >= 6;
  const gpmShape = below128 && atLeast8 && Math.abs(logWidth - logHeight) < 3;
  const mayGpm = sps.maxGpmCandidates > 0 && s.sh.type === SliceType.B && gpmShape;
  // regular_merge_flag
  const regular = !(mayCiip || mayGpm) || cabac.bin(Ctx.RegularMerge + (skip ? 0 : 1)) === 1;

  // mmvd_merge_flag
  if (regular && sps.mmvd && cabac.bin(Ctx.MmvdMerge)) {
    // mmvd_cand_flag
    const candidate = sps.maxMergeCandidates > 1 ? cabac.bin(Ctx.MmvdCand) : 0;
    // mmvd_distance_idx, mmvd_direction_idx
    const offset = 4 * cabac.unary(Ctx.MmvdDistanceIdx, 7) + cabac.bypassBits(2);
    write(s, InterMode.Mmvd, candidate, 0, offset << InterSyntax.Detail, 0);
  } else if (regular || (mayCiip && (!mayGpm || cabac.bin(Ctx.Ciip)))) {
    // Without regular_merge_flag, the bin above was ciip_flag. Either mode goes on with merge_idx.
    s.ciip = !regular;
    write(
      s,
      regular ? InterMode.Merge : InterMode.Ciip,
      cabac.unary(Ctx.MergeIdx, sps.maxMergeCandidates - 1),
      0,
      0,
      0,
    );
  } else {
    // merge_gpm_partition_idx, merge_gpm_idx0, merge_gpm_idx1
    const partition = cabac.bypassBits(6);
    const first = cabac.unary(Ctx.MergeIdx, sps.maxGpmCandidates - 1);
    const second = cabac.unary(Ctx.MergeIdx, sps.maxGpmCandidates - 2);
    write(s, InterMode.Gpm, first, 0, (8 * partition + second + (second >= first ? 1 : 0)) << InterSyntax.Detail, 0);
  }
}

/** A unit that is not merged: for each list a reference, a predictor and the differences from it. */
function parseAmvp(s: SliceState): void {
  const { cabac, sps, logWidth, logHeight } = s;
  const { lists, picture } = s;
  const logArea = logWidth + logHeight;
  let usedLists: number = Lists.L0;
  if (s.sh.type === SliceType.B) {
    // inter_pred_idc
    const both = logArea > 5 && cabac.bin(Ctx.InterPredIdc + 7 - ((1 + logArea) >> 1));
    usedLists = both ? Lists.Both : Lists.L0 + cabac.bin(Ctx.InterPredIdc + 5);
  }
  const mayAffine = sps.affine && logWidth >= 4 && logHeight >= 4;
  // inter_affine_flag
  const affine = mayAffine && cabac.bin(Ctx.InterAffine + s.countNeighbours(Neighbour.Subblock)) === 1;
  // cu_affine_type_flag
  const points = !affine ? 1 : sps.sixParameterAffine && cabac.bin(Ctx.CuAffineType) ? 3 : 2;
  const maySymmetric =
    sps.smvd && !picture.mvdL1Zero && usedLists === Lists.Both && !affine && lists.symmetric !== undefined;
  // sym_mvd_flag
  const symmetric = maySymmetric && cabac.bin(Ctx.SymMvd) ? lists.symmetric : undefined;
  s.subblock = affine;

  let refs = 0;
  let predictors = 0;
  let count = 0;
  let moved = false;
  let weighted = 0;
  for (let list = 0; list < 2; list++) {
    if (!((usedLists >> list) & 1)) continue;
    const ref = symmetric ? symmetric[list] : parseRefIdx(s, s.sh.activeRefs[list] - 1);
    refs |= (ref + 1) << (list ? InterSyntax.Ref1 : InterSyntax.Ref0);
    if (s.sh.weights) weighted |= (s.sh.weights.explicit >> (16 * list + ref)) & 1;
    for (let point = 0; point < points; point++, count++) {
      if (list === 1 && usedLists === Lists.Both && (symmetric || picture.mvdL1Zero)) {
        s.differences[2 * count] = symmetric ? 0 - s.differences[0] : 0;
        s.differences[2 * count + 1] = symmetric ? 0 - s.differences[1] : 0;
      } else if (parseDifference(s, count)) moved = true;
    }
    // mvp_l0_flag or mvp_l1_flag
    predictors |= cabac.bin(Ctx.Mvp) << list;
  }

  let fields = (moved ? parseAmvrShift(s, affine) : Precision.Quarter) << InterSyntax.Shift;
  if (sps.bcw && usedLists === Lists.Both && !weighted && logArea >= 8) {
    // bcw_idx
    fields |= cabac.unary(Ctx.BcwIdx, lists.noBackwardPrediction ? 4 : 2) << InterSyntax.Bcw;
  }
  fields |= (symmetric ? 1 << InterSyntax.Symmetric : 0) | (points === 3 ? 1 << InterSyntax.SixParameters : 0);
  write(s, affine ? InterMode.AffineAmvp : InterMode.Amvp, predictors, fields, refs, count);
}

/** ref_idx_l0 or ref_idx_l1 */
function parseRefIdx(s: SliceState, max: number): number {
  return max > 0 && s.cabac.bin(Ctx.RefIdx) ? 1 + s.cabac.unary(Ctx.RefIdx + 1, max - 1) : 0;
}

/** amvr_flag and amvr_precision_idx, as AmvrShift. */
function parseAmvrShift(s: SliceState, affine: boolean): number {
  const { cabac } = s;
  if (affine) {
    if (!s.sps.affineAmvr || !cabac.bin(Ctx.AmvrAffine)) return Precision.Quarter;
    return cabac.bin(Ctx.AmvrPrecisionAffine) ? Precision.Integer : Precision.Sixteenth;
  }
  if (!s.sps.amvr || !cabac.bin(Ctx.Amvr)) return Precision.Quarter;
  if (!cabac.bin(Ctx.AmvrPrecision)) return Precision.Half;
  return cabac.bin(Ctx.AmvrFourSamples) ? Precision.FourSamples : Precision.Integer;
}

/** 7.3.11.8: mvd_coding( ), into vector `index` of `s.differences`. Returns whether it is other than zero. */
function parseDifference(s: SliceState, index: number): boolean {
  const { cabac } = s;
  // abs_mvd_greater0_flag of each component, and then abs_mvd_greater1_flag
  const hasX = cabac.bin(Ctx.AbsMvdGreater0);
  const hasY = cabac.bin(Ctx.AbsMvdGreater0);
  const x = hasX && 1 + cabac.bin(Ctx.AbsMvdGreater1);
  const y = hasY && 1 + cabac.bin(Ctx.AbsMvdGreater1);
  s.differences[2 * index] = x && parseDifferenceTail(s, x);
  s.differences[2 * index + 1] = y && parseDifferenceTail(s, y);
  return hasX + hasY > 0;
}

/** abs_mvd_minus2 and mvd_sign_flag. `start` is the magnitude that the flags give, 1 or 2. */
function parseDifferenceTail(s: SliceState, start: number): number {
  const magnitude = inRange(start === 2 ? 2 + s.cabac.expGolomb(1) : 1, 1, 1 << 17, 'a motion vector difference');
  return s.cabac.bypass() ? -magnitude : magnitude;
}
