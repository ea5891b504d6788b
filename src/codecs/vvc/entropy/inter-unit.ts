// The inter and IBC parts of 7.3.11.5, merge_data( ) and mvd_coding( ), written as `InterSyntax` records.
import { inRange } from '../../../base/errors.js';
import { SliceType } from '../headers/slice-header.js';
import { Ctx } from '../tables/contexts.js';
import { InterMode, InterSyntax } from './inter-syntax.js';
import { hasIntraChroma } from './intra-blocks.js';
import { Neighbour, type SliceState } from './state.js';

const differences = new Int32Array(12);

function write(s: SliceState, mode: InterMode, candidate: number, fields: number, detail: number, count: number): void {
  const at = s.out.interSyntax.add(InterSyntax.Words + 2 * count);
  const { words } = s.out.interSyntax;
  const size = s.logWidth | (s.logHeight << InterSyntax.LogHeight);
  const choice = (mode << InterSyntax.Mode) | (candidate << InterSyntax.Candidate) | (count << InterSyntax.Differences);
  words[at] = s.x | (s.y << InterSyntax.Y);
  words[at + 1] = size | choice | fields;
  words[at + 2] = detail;
  for (let i = 0; i < 2 * count; i++) words[at + InterSyntax.Words + i] = differences[i];
}

export function parseIbcUnit(s: SliceState): void {
  const { cabac, sps } = s;
  const chroma = hasIntraChroma(s) ? 1 << InterSyntax.Chroma : 0;
  if (s.merge) {
    write(s, InterMode.Ibc, cabac.unary(Ctx.MergeIdx, sps.maxIbcCandidates - 1), chroma, 0, 0);
    return;
  }
  const moved = parseDifference(s, 0);
  const candidate = sps.maxIbcCandidates > 1 ? cabac.bin(Ctx.Mvp) : 0;
  const shift = sps.amvr && moved && cabac.bin(Ctx.Amvr + 1) ? 6 : 4;
  write(s, InterMode.Ibc, candidate, chroma | (shift << InterSyntax.Shift), 0, 1);
}

export function parseInterUnit(s: SliceState, skip: boolean): void {
  if (s.merge) parseMergeData(s, skip);
  else parseAmvp(s);
}

/** 7.3.11.7 */
function parseMergeData(s: SliceState, skip: boolean): void {
  const { cabac, sps, logWidth, logHeight } = s;
  const atLeast8 = logWidth >= 3 && logHeight >= 3;
  if (s.maxSubblockCandidates && atLeast8 && cabac.bin(Ctx.MergeSubblock + s.countNeighbours(Neighbour.Subblock))) {
    s.subblock = true;
    write(s, InterMode.SubblockMerge, cabac.unary(Ctx.MergeSubblockIdx, s.maxSubblockCandidates - 1), 0, 0, 0);
    return;
  }
  const below128 = logWidth < 7 && logHeight < 7;
  const mayCiip = sps.ciip && !skip && below128 && logWidth + logHeight >= 6;
  const gpmShape = below128 && atLeast8 && Math.abs(logWidth - logHeight) < 3;
  const mayGpm = sps.maxGpmCandidates > 0 && s.sh.type === SliceType.B && gpmShape;
  const regular = !(mayCiip || mayGpm) || cabac.bin(Ctx.RegularMerge + (skip ? 0 : 1)) === 1;

  if (regular && sps.mmvd && cabac.bin(Ctx.MmvdMerge)) {
    const candidate = sps.maxMergeCandidates > 1 ? cabac.bin(Ctx.MmvdCand) : 0;
    const offset = 4 * cabac.unary(Ctx.MmvdDistanceIdx, 7) + cabac.bypassBits(2);
    write(s, InterMode.Mmvd, candidate, 0, offset << InterSyntax.Detail, 0);
  } else if (regular || (mayCiip && (!mayGpm || cabac.bin(Ctx.Ciip)))) {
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
    const partition = cabac.bypassBits(6);
    const first = cabac.unary(Ctx.MergeIdx, sps.maxGpmCandidates - 1);
    const second = cabac.unary(Ctx.MergeIdx, sps.maxGpmCandidates - 2);
    write(s, InterMode.Gpm, first, 0, (8 * partition + second + (second >= first ? 1 : 0)) << InterSyntax.Detail, 0);
  }
}

function parseAmvp(s: SliceState): void {
  const { cabac, sps, logWidth, logHeight } = s;
  const { lists, picture } = s.job;
  const logArea = logWidth + logHeight;
  let usedLists = 1;
  if (s.sh.type === SliceType.B) {
    const both = logArea > 5 && cabac.bin(Ctx.InterPredIdc + 7 - ((1 + logArea) >> 1));
    usedLists = both ? 3 : 1 + cabac.bin(Ctx.InterPredIdc + 5);
  }
  const mayAffine = sps.affine && logWidth >= 4 && logHeight >= 4;
  const affine = mayAffine && cabac.bin(Ctx.InterAffine + s.countNeighbours(Neighbour.Subblock)) === 1;
  const points = !affine ? 1 : sps.sixParameterAffine && cabac.bin(Ctx.CuAffineType) ? 3 : 2;
  const maySymmetric = sps.smvd && !picture.mvdL1Zero && usedLists === 3 && !affine && lists.symmetric !== undefined;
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
      if (list === 1 && usedLists === 3 && (symmetric || picture.mvdL1Zero)) {
        differences[2 * count] = symmetric ? 0 - differences[0] : 0;
        differences[2 * count + 1] = symmetric ? 0 - differences[1] : 0;
      } else if (parseDifference(s, count)) moved = true;
    }
    predictors |= cabac.bin(Ctx.Mvp) << list;
  }

  let fields = (moved ? parseAmvrShift(s, affine) : 2) << InterSyntax.Shift;
  if (sps.bcw && usedLists === 3 && !weighted && logArea >= 8) {
    fields |= cabac.unary(Ctx.BcwIdx, lists.noBackwardPrediction ? 4 : 2) << InterSyntax.Bcw;
  }
  fields |= (symmetric ? 1 << InterSyntax.Symmetric : 0) | (points === 3 ? 1 << InterSyntax.SixParameters : 0);
  write(s, affine ? InterMode.AffineAmvp : InterMode.Amvp, predictors, fields, refs, count);
}

function parseRefIdx(s: SliceState, max: number): number {
  return max > 0 && s.cabac.bin(Ctx.RefIdx) ? 1 + s.cabac.unary(Ctx.RefIdx + 1, max - 1) : 0;
}

/** amvr_flag and amvr_precision_idx, as AmvrShift. */
function parseAmvrShift(s: SliceState, affine: boolean): number {
  const { cabac } = s;
  if (affine) return s.sps.affineAmvr && cabac.bin(Ctx.Amvr + 2) ? 4 * cabac.bin(Ctx.Amvr + 3) : 2;
  if (!s.sps.amvr || !cabac.bin(Ctx.Amvr)) return 2;
  return cabac.bin(Ctx.Amvr + 4) ? 4 + 2 * cabac.bin(Ctx.Amvr + 1) : 3;
}

/** 7.3.11.8. Returns whether the difference is other than zero. */
function parseDifference(s: SliceState, index: number): boolean {
  const { cabac } = s;
  const hasX = cabac.bin(Ctx.AbsMvd);
  const hasY = cabac.bin(Ctx.AbsMvd);
  const x = hasX && 1 + cabac.bin(Ctx.AbsMvd + 1);
  const y = hasY && 1 + cabac.bin(Ctx.AbsMvd + 1);
  differences[2 * index] = x && parseDifferenceTail(s, x);
  differences[2 * index + 1] = y && parseDifferenceTail(s, y);
  return hasX + hasY > 0;
}

function parseDifferenceTail(s: SliceState, start: number): number {
  const magnitude = inRange(start === 2 ? 2 + s.cabac.expGolomb(1) : 1, 1, 1 << 17, 'a motion vector difference');
  return s.cabac.bypass() ? -magnitude : magnitude;
}
