// Walks the inter and IBC coding units of a picture in decoding order, and derives the motion of each by its mode
// (8.5.1, 8.5.2.1, 8.5.5.1 and 8.6.2.1). It also decides where DMVR and BDOF apply.

import { keepShapes } from '../../../base/keep-shapes.js';
import { Inter, InterKind, UnitTool } from '../../../work/layouts/inter.js';
import { chromaShifts } from '../../../work/picture-work.js';
import { bits, set } from '../../../work/record.js';
import { RefIdx } from '../../common/motion.js';
import { InterMode, InterSyntax } from '../entropy/inter-syntax.js';
import { SliceType } from '../headers/slice-header.js';
import type { BuildJob, Slice } from '../jobs.js';
import { finishAffine } from './affine.js';
import { predictControlPoints } from './affine-amvp.js';
import { mergeAffine } from './affine-merge.js';
import { addDifference, predictVector, roundToResolution } from './amvp.js';
import { hasExplicitWeights, storeMotion, writeBlock, writePredictions } from './blocks.js';
import { keepMotion, linkToRefinements } from './field.js';
import { deriveGpm } from './gpm.js';
import { blockVectorCandidate, resolveSource, setNextSource } from './ibc.js';
import { addMergeOffset, listMergeCandidates } from './merge.js';
import { BlockVector, Motion, type MotionMemory, MotionState, Scratch, Style } from './state.js';
import { deriveSubblocks, findSubblockCandidate } from './subblock-temporal.js';

/** The AmvrShift of half-sample resolution, which selects the smoothing interpolation filter. */
const HALF_SAMPLE_SHIFT = 3;

/**
 * Returns the picture's lists, which live in `memory`, and fills its motion field. It also writes the source of each IBC
 * block into the intra records of `job.parsed`. `sliceRecords` has the index of each slice's `Slice` record.
 */
export function deriveMotion(job: BuildJob, sliceRecords: number[], memory: MotionMemory): MotionMemory['out'] {
  const m = new MotionState(job, memory);
  keepShapes(job.collocated ? 'temporal motion' : 'motion', m);
  m.field.fill(0);
  // The whole picture counts as one part, which starts at the first CTU.
  m.out.unrefined.push(0);
  for (const [index, parts] of job.parsed.entries()) {
    startSlice(m, job.slices[index], sliceRecords[index]);
    for (const { interSyntax, intraLuma, intraChroma } of parts) {
      m.nextLuma = m.nextChroma = 0;
      deriveUnits(m, interSyntax, 0, interSyntax.length, intraLuma, intraChroma);
    }
  }
  return m.out;
}

export function startSlice(m: MotionState, slice: Slice, record: number): void {
  m.slice = slice;
  m.sliceIndex = record;
  m.startSegment(0);
  const { header, place, lists } = m.slice;
  m.listCount = header.type === SliceType.B ? 2 : 1;
  m.slots.set(lists.slots[0]);
  m.slots.set(lists.slots[1], RefIdx.PerList);
  const { treatedAsPicture, right, bottom } = m.picture.layout.subpictures[place.subpicture];
  m.temporalRight = treatedAsPicture ? Math.min(m.width, right << m.logCtuSize) : m.width;
  m.temporalBottom = treatedAsPicture ? Math.min(m.height, bottom << m.logCtuSize) : m.height;
}

/** Takes the `InterSyntax` records from word `first` up to word `end`. */
export function deriveUnits(
  m: MotionState,
  syntax: Int32Array,
  first: number,
  end: number,
  intraLuma: Int32Array,
  intraChroma: Int32Array,
): void {
  for (let at = first; at < end; ) {
    const word = syntax[at + 1];
    const detail = syntax[at + 2];
    m.x = bits(syntax[at], InterSyntax.X);
    m.y = bits(syntax[at], InterSyntax.Y);
    m.logWidth = bits(word, InterSyntax.LogWidth);
    m.logHeight = bits(word, InterSyntax.LogHeight);
    m.right = m.x + (1 << m.logWidth);
    m.bottom = m.y + (1 << m.logHeight);
    m.enterCtu();
    m.reserve();
    at += InterSyntax.Words;

    const mode: InterMode = bits(word, InterSyntax.Mode);
    const candidate = bits(word, InterSyntax.Candidate);
    const choice = bits(detail, InterSyntax.Detail);
    if (mode <= InterMode.Ciip) deriveMerge(m, mode, candidate, choice);
    else if (mode === InterMode.Gpm) deriveGpm(m, choice >> 3, candidate, choice & 7);
    else if (mode === InterMode.SubblockMerge) deriveSubblockMerge(m, candidate);
    else if (mode === InterMode.Amvp) deriveAmvp(m, word, detail, syntax, at);
    else if (mode === InterMode.AffineAmvp) deriveAffineAmvp(m, word, detail, syntax, at);
    else {
      deriveBlockVector(m, word, syntax, at);
      m.nextLuma = setNextSource(intraLuma, m.nextLuma, m.mvX, m.mvY);
      if (bits(word, InterSyntax.Chroma)) {
        const [shiftX, shiftY] = chromaShifts(m.picture.layout.sps.chromaFormat);
        m.nextChroma = setNextSource(intraChroma, m.nextChroma, m.mvX >> shiftX, m.mvY >> shiftY);
      }
    }
    at += 2 * bits(word, InterSyntax.Differences);
  }
}

/** 8.5.2.2: regular merge, MMVD and CIIP. */
function deriveMerge(m: MotionState, mode: InterMode, mergeIdx: number, mmvdOffset: number): void {
  listMergeCandidates(m, mergeIdx);
  const motion = m.copy(m.allocate(Motion.Words), m.mergeCandList[mergeIdx]);
  if (mode === InterMode.Mmvd) addMergeOffset(m, motion, mmvdOffset);
  // An 8×4 or 4×8 unit may not be bi-predicted, and keeps list 0.
  if (m.logWidth + m.logHeight === 5 && m.isBi(motion)) {
    m.setList(motion, 1, -1, 0, 0);
    m.store[motion + Motion.Style] &= ~Style.Bcw;
  }
  const block = finishTranslation(m, motion, mode === InterMode.Merge, mode !== InterMode.Ciip);
  // CIIP averages its two predictions equally, though later units still inherit the candidate's bcwIdx from it.
  if (mode === InterMode.Ciip) set(m.out.interBlocks.words, block, Inter.Bcw, 0);
}

/** 8.5.5.2: subblockMergeCandList starts with SbCol, if that is available, and goes on with the affine candidates. */
function deriveSubblockMerge(m: MotionState, mergeSubblockIdx: number): void {
  const firstAffine = findSubblockCandidate(m) ? 1 : 0;
  if (mergeSubblockIdx < firstAffine) deriveSubblocks(m);
  else {
    const motion = m.create();
    finishAffine(m, motion, mergeAffine(m, mergeSubblockIdx - firstAffine, motion));
  }
}

/** refIdxLX of an AMVP unit, or −1. */
function refOf(detail: number, list: number): number {
  return (list ? bits(detail, InterSyntax.Ref1) : bits(detail, InterSyntax.Ref0)) - 1;
}

/** 8.5.2.1: each list's vector is mvpLX plus MvdLX. The differences start at word `first`. */
function deriveAmvp(m: MotionState, word: number, detail: number, differences: Int32Array, first: number): void {
  const amvrShift = bits(word, InterSyntax.Shift);
  const motion = m.create();
  const halfSample = amvrShift === HALF_SAMPLE_SHIFT ? Style.HalfSample : 0;
  m.store[motion + Motion.Style] = bits(word, InterSyntax.Bcw) | halfSample;
  for (let list = 0, at = first; list < 2; list++) {
    const ref = refOf(detail, list);
    if (ref < 0) continue;
    predictVector(m, list, ref, (bits(word, InterSyntax.Candidate) >> list) & 1, amvrShift);
    const mvX = addDifference(m.mvX, differences[at], amvrShift);
    const mvY = addDifference(m.mvY, differences[at + 1], amvrShift);
    m.setList(motion, list, ref, mvX, mvY);
    at += 2;
  }
  finishTranslation(m, motion, false, !bits(word, InterSyntax.Symmetric));
}

/** 8.5.5.1: each control point is mvpCpLX plus MvdCpLX. The differences start at word `first`. */
function deriveAffineAmvp(m: MotionState, word: number, detail: number, differences: Int32Array, first: number): void {
  const { cpMv } = m;
  const amvrShift = bits(word, InterSyntax.Shift);
  const sixParameters = bits(word, InterSyntax.SixParameters) === 1;
  const components = sixParameters ? 6 : 4;
  const motion = m.create();
  m.store[motion + Motion.Style] = bits(word, InterSyntax.Bcw);
  for (let list = 0, at = first; list < 2; list++) {
    const ref = refOf(detail, list);
    if (ref < 0) continue;
    m.setList(motion, list, ref, 0, 0);
    predictControlPoints(m, list, ref, (bits(word, InterSyntax.Candidate) >> list) & 1, sixParameters);
    for (let i = 0; i < components; i++) {
      // The later control points' differences are relative to the first's.
      const difference = differences[at + i] + (i > 1 ? differences[at + (i & 1)] : 0);
      cpMv[6 * list + i] = addDifference(roundToResolution(cpMv[6 * list + i], amvrShift), difference, amvrShift);
    }
    at += components;
  }
  finishAffine(m, motion, sixParameters);
}

/**
 * Stores the one motion of the current unit for its neighbours, for later pictures and in the history, and lists it.
 * The flags say what the unit's mode allows. Returns the first word of its `Inter` record.
 */
function finishTranslation(m: MotionState, motion: number, mayDmvr: boolean, mayBdof: boolean): number {
  const { x, y, right, bottom } = m;
  let tool = UnitTool.Plain;
  if (mayBdof && isRefinable(m, motion)) {
    const { dmvr, bdof } = m.picture;
    tool = mayDmvr && dmvr ? (bdof ? UnitTool.DmvrBdof : UnitTool.Dmvr) : bdof ? UnitTool.Bdof : UnitTool.Plain;
  }
  storeMotion(m, x, y, right, bottom, motion);
  if (m.field.length && (tool === UnitTool.Dmvr || tool === UnitTool.DmvrBdof)) linkToRefinements(m, motion, tool);
  else keepMotion(m, x, y, right, bottom, motion);
  // Only the last unit of a merge estimation region updates the history, so that all of them see the same one.
  const level = m.logMergeLevel;
  if (right >> level > x >> level && bottom >> level > y >> level) {
    m.historySize = m.addToHistory(Scratch.History, m.historySize, motion);
  }
  return writeBlock(m, x, y, m.logWidth, m.logHeight, motion, InterKind.Translation, tool);
}

/**
 * The conditions that dmvrFlag (8.5.1) and bdofFlag (8.5.6.1) share: a unit of at least 8×8 and 128 samples, averaged
 * with equal weights from two short-term pictures that are as far before the current one as after it.
 */
function isRefinable(m: MotionState, motion: number): boolean {
  if (m.logWidth < 3 || m.logHeight < 3 || m.logWidth + m.logHeight < 7 || !m.isBi(motion)) return false;
  const a = m.references[m.slot(motion, 0)];
  const b = m.references[m.slot(motion, 1)];
  const mirrored = a.distance + b.distance === 0 && !a.longTerm && !b.longTerm && !a.scaled && !b.scaled;
  return mirrored && (m.store[motion + Motion.Style] & Style.Bcw) === 0 && !hasExplicitWeights(m, motion);
}

/** 8.6.2.1: derives, stores and lists bvL. Sets `mvX` and `mvY` to the position of the samples that it points to. */
function deriveBlockVector(m: MotionState, word: number, differences: Int32Array, at: number): void {
  const { store } = m;
  const candidate = blockVectorCandidate(m, bits(word, InterSyntax.Candidate));
  const motion = candidate ? m.copy(m.create(), candidate) : m.create();
  store[motion + Motion.Refs] = BlockVector.Refs;
  const amvrShift = bits(word, InterSyntax.Shift);
  // A merged unit has no difference, and any other has one.
  for (let c = 0; c < 2 * bits(word, InterSyntax.Differences); c++) {
    const predictor = roundToResolution(store[motion + c], amvrShift);
    store[motion + c] = addDifference(predictor, differences[at + c], amvrShift);
  }
  storeMotion(m, m.x, m.y, m.right, m.bottom, motion);
  const isGt4by4 = m.logWidth + m.logHeight > 4;
  if (isGt4by4) m.ibcHistorySize = m.addToHistory(Scratch.IbcHistory, m.ibcHistorySize, motion);
  writePredictions(m, m.x, m.y, m.logWidth, m.logHeight, motion, 0, 0, 0, InterKind.Ibc, UnitTool.Ibc);
  resolveSource(m, motion);
}
