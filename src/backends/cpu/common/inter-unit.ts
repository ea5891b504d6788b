// The inter kernels work on units of at most 16×16 luma samples. This file unpacks a unit's records into its position,
// its vectors and its references.

import { affineVector, clampMv, roundMv } from '../../../base/arithmetic.js';
import { Slice } from '../../../work/layouts/filter.js';
import { Affine, Inter, InterKind, Refinement, Unit } from '../../../work/layouts/inter.js';
import { defaultParams, type Params } from '../../../work/picture-work.js';
import { bits, get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';
import { planeFormat } from './plane-format.js';
import { ReferenceFetch } from './reference-fetch.js';

/** The layout of a unit's prediction: 16×16 samples or pairs, and the border of one that BDOF and PROF read. */
export const enum Predicted {
  Pitch = 34,
  Origin = 35,
  Size = 612,
}

/** One of a unit's two predictions. */
export class Prediction {
  slot = 0;
  /** The vector of the unit, or of the affine sub-block last chosen. */
  mvX = 0;
  mvY = 0;
  /** The block's own vector: unrefined, or the top-left control point. */
  baseX = 0;
  baseY = 0;
  xPerColumn = 0;
  yPerColumn = 0;
  xPerRow = 0;
  yPerRow = 0;
  fallback = false;
  prof = false;
  readonly reference = new ReferenceFetch();
  readonly values = new Int32Array(Predicted.Size);
}

/** A `Unit` and its block, unpacked. Positions and sizes are in luma samples. */
export class InterUnit {
  /** The first words of the block's record and of its slice's. */
  block = 0;
  slice = 0;
  kind: InterKind = InterKind.Translation;
  logWidth = 0;
  logHeight = 0;
  x = 0;
  y = 0;
  /** Where the unit lies in its block. */
  offsetX = 0;
  offsetY = 0;
  width = 0;
  height = 0;
  /** How many of `predictions` it uses. */
  count = 0;
  halfSample = false;
  skipBdof = false;
  readonly predictions = [new Prediction(), new Prediction()];
  /** The output of the horizontal pass of interpolation. */
  readonly firstPass = new Int32Array(Predicted.Pitch * (16 + 7));
  /** The plane that is being predicted. */
  format = planeFormat(defaultParams(), 0);

  choosePlane(params: Params, plane: number): void {
    this.format = planeFormat(params, plane);
  }

  load(space: Workspace, index: number): void {
    const blocks = space.lists.interBlocks;
    const unit = space.lists.units[index];
    const at = bits(unit, Unit.Block) * Inter.Words;
    this.block = at;
    this.slice = get(blocks, at, Inter.Slice) * Slice.Words;
    this.kind = get(blocks, at, Inter.Kind);
    this.logWidth = get(blocks, at, Inter.LogWidth);
    this.logHeight = get(blocks, at, Inter.LogHeight);
    this.offsetX = 16 * bits(unit, Unit.Column);
    this.offsetY = 16 * bits(unit, Unit.Row);
    this.x = get(blocks, at, Inter.X) + this.offsetX;
    this.y = get(blocks, at, Inter.Y) + this.offsetY;
    this.width = Math.min(16, 1 << this.logWidth);
    this.height = Math.min(16, 1 << this.logHeight);
    this.count = this.kind === InterKind.Gpm || get(blocks, at, Inter.Bi) ? 2 : 1;
    this.halfSample = this.kind !== InterKind.Affine && get(blocks, at, Inter.HalfSample) !== 0;
    this.skipBdof = false;
    const first = this.predictions[0];
    const second = this.predictions[1];
    first.slot = get(blocks, at, Inter.Slot0);
    first.mvX = first.baseX = get(blocks, at, Inter.Mv0X);
    first.mvY = first.baseY = get(blocks, at, Inter.Mv0Y);
    second.slot = get(blocks, at, Inter.Slot1);
    second.mvX = second.baseX = get(blocks, at, Inter.Mv1X);
    second.mvY = second.baseY = get(blocks, at, Inter.Mv1Y);
    if (this.kind === InterKind.Affine) this.loadSlopes(space.lists.affines, get(blocks, at, Inter.Detail));
  }

  private loadSlopes(affines: Int32Array, first: number): void {
    for (let i = 0; i < this.count; i++) {
      const prediction = this.predictions[i];
      const at = (first + i) * Affine.Words;
      prediction.xPerColumn = get(affines, at, Affine.XPerColumn);
      prediction.yPerColumn = get(affines, at, Affine.YPerColumn);
      prediction.xPerRow = get(affines, at, Affine.XPerRow);
      prediction.yPerRow = get(affines, at, Affine.YPerRow);
      prediction.fallback = get(affines, at, Affine.Fallback) !== 0;
      prediction.prof = get(affines, at, Affine.Prof) !== 0;
    }
  }

  openReferences(space: Workspace): void {
    for (let i = 0; i < this.count; i++) {
      const prediction = this.predictions[i];
      prediction.reference.open(space, prediction.slot, this.slice, this.format);
    }
  }

  /** Loads a unit for predicting the chosen plane, with the vectors that DMVR found if it has any (8.5.3.1). */
  prepare(space: Workspace, index: number): void {
    this.load(space, index);
    this.openReferences(space);
    if (!get(space.lists.interBlocks, this.block, Inter.Dmvr)) return;
    const refinement = space.refinements[index - space.params.firstRefined];
    this.skipBdof = bits(refinement, Refinement.SkipBdof) !== 0;
    const { plane, shiftX, shiftY } = this.format;
    const before = plane ? 1 : 3;
    for (let i = 0; i < 2; i++) {
      const prediction = this.predictions[i];
      const x = (this.x >> shiftX) + (prediction.baseX >> (4 + shiftX));
      const y = (this.y >> shiftY) + (prediction.baseY >> (4 + shiftY));
      const right = x + (this.width >> shiftX) + before;
      prediction.reference.hold(x - before, y - before, right, y + (this.height >> shiftY) + before);
      prediction.mvX = clampMv(prediction.baseX + (1 - 2 * i) * bits(refinement, Refinement.X));
      prediction.mvY = clampMv(prediction.baseY + (1 - 2 * i) * bits(refinement, Refinement.Y));
    }
  }

  /** 8.5.5.9: sets the vector to that of the 4×4 sub-block at (x, y) of the unit, in samples of the plane. */
  chooseSubblock(prediction: Prediction, x: number, y: number): void {
    const { shiftX, shiftY } = this.format;
    this.chooseLumaSubblock(prediction, x << shiftX, y << shiftY);
    if (!shiftX) return;
    const { mvX, mvY } = prediction;
    this.chooseLumaSubblock(prediction, 2 * x + 4, (y << shiftY) + 4 * shiftY);
    prediction.mvX = roundMv(mvX + prediction.mvX, 1);
    prediction.mvY = roundMv(mvY + prediction.mvY, 1);
  }

  private chooseLumaSubblock(prediction: Prediction, x: number, y: number): void {
    const centreX = prediction.fallback ? 1 << (this.logWidth - 1) : this.offsetX + x + 2;
    const centreY = prediction.fallback ? 1 << (this.logHeight - 1) : this.offsetY + y + 2;
    prediction.mvX = affineVector(prediction.baseX, prediction.xPerColumn, prediction.xPerRow, centreX, centreY);
    prediction.mvY = affineVector(prediction.baseY, prediction.yPerColumn, prediction.yPerRow, centreX, centreY);
  }
}
