import { keepShapes } from '../../../base/keep-shapes.js';
import { Inter, InterKind, UnitTool } from '../../../work/layouts/inter.js';
import { chromaShifts } from '../../../work/picture-work.js';
import { bits, set } from '../../../work/record.js';
import { InterMode, InterSyntax } from '../entropy/inter-syntax.js';
import { SliceType } from '../headers/slice-header.js';
import type { BuildJob, ParsedPart } from '../jobs.js';
import { finishAffine } from './affine.js';
import { predictPoints } from './affine-amvp.js';
import { mergeAffine } from './affine-merge.js';
import { points } from './affine-model.js';
import { predictVector } from './amvp.js';
import { hasExplicitWeights, storeMotion, writeBlock, writePredictions } from './blocks.js';
import { keepMotion, linkToRefinements } from './field.js';
import { deriveGpm } from './gpm.js';
import { remember } from './history.js';
import { blockVectorCandidate, resolveSource, setNextSource } from './ibc.js';
import { addMergeOffset, listMergeCandidates, mergeCandidates } from './merge.js';
import { Motion, MotionState, Scratch } from './state.js';
import { deriveSubblocks, findSubblockCandidate } from './subblock-temporal.js';
import { addDifference, roundToResolution } from './vectors.js';

/** 8.5 and 8.6.2: the motion of every inter and IBC unit of a picture. Completes the IBC records of `job.parsed`. */
export function deriveMotion(job: BuildJob, records: number[]): MotionState {
  const m = new MotionState(job);
  keepShapes(job.collocated ? 'temporal motion' : 'motion', m);
  for (const [index, parts] of job.parsed.entries()) {
    startSlice(m, index, records[index]);
    for (const part of parts) derivePart(m, part);
  }
  return m;
}

function startSlice(m: MotionState, index: number, record: number): void {
  m.slice = m.job.slices[index];
  m.sliceIndex = record;
  m.startSegment(0);
  const { header, lists } = m.slice;
  m.listCount = header.type === SliceType.B ? 2 : 1;
  m.slots.set(lists.slots[0]);
  m.slots.set(lists.slots[1], 16);
  const { treatedAsPicture, right, bottom } = m.job.picture.layout.subpictures[header.subpicture];
  m.temporalRight = treatedAsPicture ? Math.min(m.width, right << m.logCtuSize) : m.width;
  m.temporalBottom = treatedAsPicture ? Math.min(m.height, bottom << m.logCtuSize) : m.height;
}

function derivePart(m: MotionState, parsed: ParsedPart): void {
  const syntax = parsed.interSyntax;
  const [shiftX, shiftY] = chromaShifts(m.job.picture.layout.sps.chromaFormat);
  let nextLuma = 0;
  let nextChroma = 0;
  for (let at = 0; at < syntax.length; ) {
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
      nextLuma = setNextSource(parsed.intraLuma, nextLuma, m.mvX, m.mvY);
      if (bits(word, InterSyntax.Chroma))
        nextChroma = setNextSource(parsed.intraChroma, nextChroma, m.mvX >> shiftX, m.mvY >> shiftY);
    }
    at += 2 * bits(word, InterSyntax.Differences);
  }
}

function deriveMerge(m: MotionState, mode: InterMode, candidate: number, offsetIndex: number): void {
  listMergeCandidates(m, candidate);
  const motion = m.copy(m.allocate(Motion.Words), mergeCandidates[candidate]);
  if (mode === InterMode.Mmvd) addMergeOffset(m, motion, offsetIndex);
  if (m.logWidth + m.logHeight === 5 && m.isBi(motion)) {
    m.setList(motion, 1, -1, 0, 0);
    m.store[motion + Motion.Style] &= Motion.HalfSample;
  }
  const block = finishTranslation(m, motion, mode === InterMode.Merge, mode !== InterMode.Ciip);
  // CIIP averages its two predictions equally, yet passes the candidate's weights on.
  if (mode === InterMode.Ciip) set(m.out.interBlocks.words, block, Inter.Bcw, 0);
}

function deriveSubblockMerge(m: MotionState, candidate: number): void {
  const temporal = findSubblockCandidate(m) ? 1 : 0;
  if (candidate < temporal) deriveSubblocks(m);
  else {
    const motion = m.create();
    finishAffine(m, motion, mergeAffine(m, candidate - temporal, motion));
  }
}

function refOf(detail: number, list: number): number {
  return (list ? bits(detail, InterSyntax.Ref1) : bits(detail, InterSyntax.Ref0)) - 1;
}

function deriveAmvp(m: MotionState, word: number, detail: number, differences: Int32Array, first: number): void {
  const shift = bits(word, InterSyntax.Shift);
  const motion = m.create();
  m.store[motion + Motion.Style] = bits(word, InterSyntax.Bcw) | (shift === 3 ? Motion.HalfSample : 0);
  for (let list = 0, at = first; list < 2; list++) {
    const ref = refOf(detail, list);
    if (ref < 0) continue;
    predictVector(m, list, ref, (bits(word, InterSyntax.Candidate) >> list) & 1, shift);
    m.setList(
      motion,
      list,
      ref,
      addDifference(m.mvX, differences[at], shift),
      addDifference(m.mvY, differences[at + 1], shift),
    );
    at += 2;
  }
  finishTranslation(m, motion, false, !bits(word, InterSyntax.Symmetric));
}

function deriveAffineAmvp(m: MotionState, word: number, detail: number, differences: Int32Array, first: number): void {
  const shift = bits(word, InterSyntax.Shift);
  const sixParameters = bits(word, InterSyntax.SixParameters) === 1;
  const components = sixParameters ? 6 : 4;
  const motion = m.create();
  m.store[motion + Motion.Style] = bits(word, InterSyntax.Bcw);
  for (let list = 0, at = first; list < 2; list++) {
    const ref = refOf(detail, list);
    if (ref < 0) continue;
    m.setList(motion, list, ref, 0, 0);
    predictPoints(m, list, ref, (bits(word, InterSyntax.Candidate) >> list) & 1, sixParameters);
    for (let i = 0; i < components; i++) {
      // The later control points' differences are relative to the first's.
      const difference = differences[at + i] + (i > 1 ? differences[at + (i & 1)] : 0);
      points[6 * list + i] = addDifference(roundToResolution(points[6 * list + i], shift), difference, shift);
    }
    at += components;
  }
  finishAffine(m, motion, sixParameters);
}

/** Returns the first word of the unit's `Inter` record. */
function finishTranslation(m: MotionState, motion: number, mayDmvr: boolean, mayBdof: boolean): number {
  const { x, y, right, bottom } = m;
  let tool = UnitTool.Plain;
  if (mayBdof && isRefinable(m, motion)) {
    const { dmvr, bdof } = m.job.picture;
    tool = mayDmvr && dmvr ? (bdof ? UnitTool.DmvrBdof : UnitTool.Dmvr) : bdof ? UnitTool.Bdof : UnitTool.Plain;
  }
  storeMotion(m, x, y, right, bottom, motion);
  if (m.field.length && (tool === UnitTool.Dmvr || tool === UnitTool.DmvrBdof)) linkToRefinements(m, motion, tool);
  else keepMotion(m, x, y, right, bottom, motion);
  const level = m.logMergeLevel;
  if (right >> level > x >> level && bottom >> level > y >> level) {
    m.historySize = remember(m, Scratch.History, m.historySize, motion);
  }
  return writeBlock(m, x, y, m.logWidth, m.logHeight, motion, InterKind.Translation, tool);
}

/** 8.5.1 and 8.5.6.1: what DMVR and BDOF both ask for. */
function isRefinable(m: MotionState, motion: number): boolean {
  if (m.logWidth < 3 || m.logHeight < 3 || m.logWidth + m.logHeight < 7 || !m.isBi(motion)) return false;
  const a = m.references[m.slot(motion, 0)];
  const b = m.references[m.slot(motion, 1)];
  const mirrored = a.distance + b.distance === 0 && !a.longTerm && !b.longTerm && !a.scaled && !b.scaled;
  return mirrored && (m.store[motion + Motion.Style] & 7) === 0 && !hasExplicitWeights(m, motion);
}

/** 8.6.2.1. Sets `mvX` and `mvY` to the position of the source. */
function deriveBlockVector(m: MotionState, word: number, differences: Int32Array, at: number): void {
  const { store } = m;
  const candidate = blockVectorCandidate(m, bits(word, InterSyntax.Candidate));
  const motion = candidate ? m.copy(m.create(), candidate) : m.create();
  store[motion + Motion.Refs] = Motion.Ibc;
  const shift = bits(word, InterSyntax.Shift);
  for (let c = 0; c < 2 * bits(word, InterSyntax.Differences); c++) {
    store[motion + c] = addDifference(roundToResolution(store[motion + c], shift), differences[at + c], shift);
  }
  storeMotion(m, m.x, m.y, m.right, m.bottom, motion);
  if (m.logWidth + m.logHeight > 4) m.ibcHistorySize = remember(m, Scratch.IbcHistory, m.ibcHistorySize, motion);
  writePredictions(m, m.x, m.y, m.logWidth, m.logHeight, motion, 0, 0, 0, InterKind.Ibc, UnitTool.Ibc);
  resolveSource(m, motion);
}
