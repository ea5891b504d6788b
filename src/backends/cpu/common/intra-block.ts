// All intra modes of both codecs share this walk over a step's blocks, and the addition of a block's residual to its
// prediction.

import { clamp } from '../../../base/arithmetic.js';
import type { Step } from '../../../work/kernels.js';
import { Intra, IntraGroup } from '../../../work/layouts/intra.js';
import { upperHalvesOffset } from '../../../work/picture-work.js';
import { bits, get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';
import { residualAt } from './residual-output.js';

/** One component of an `Intra` record. */
export class IntraBlock {
  /** The record's second word. */
  fields = 0;
  x = 0;
  y = 0;
  logWidth = 0;
  logHeight = 0;
  aboveCount = 0;
  leftCount = 0;
  /** 0 for luma or Cb, 1 for Cr. */
  half = 0;
  /** The index of the first sample in its plane, and the distances to the next column and row. */
  origin = 0;
  step = 1;
  stride = 0;
  bitDepth = 0;
  /** The plane's `upperHalvesOffset`. */
  upper = 0;

  /** The index in its plane of the block's sample (x, y). */
  at(x: number, y: number): number {
    return this.origin + y * this.stride + x * this.step;
  }
}

/** Unpacks each component of each block of a step's groups into `block`, in order, and visits it. */
export function forEachIntraBlock<Block extends IntraBlock>(
  space: Workspace,
  step: Step,
  block: Block,
  visit: (space: Workspace, b: Block) => void,
): void {
  const { intraGroups, intraBlocks } = space.lists;
  block.step = 1 + step.plane;
  block.stride = step.plane ? space.params.chromaStride : space.params.stride;
  block.upper = upperHalvesOffset(space.params, step.plane);
  block.bitDepth = step.plane ? space.params.chromaBitDepth : space.params.bitDepth;
  for (let group = step.first; group < step.first + step.count; group++) {
    const first = bits(intraGroups[group], IntraGroup.First);
    const end = first + bits(intraGroups[group], IntraGroup.Count);
    for (let at = first * Intra.Words; at < end * Intra.Words; at += Intra.Words) {
      block.fields = intraBlocks[at + 1];
      block.x = get(intraBlocks, at, Intra.X);
      block.y = get(intraBlocks, at, Intra.Y);
      block.logWidth = get(intraBlocks, at, Intra.LogWidth);
      block.logHeight = get(intraBlocks, at, Intra.LogHeight);
      block.aboveCount = get(intraBlocks, at, Intra.Above);
      block.leftCount = get(intraBlocks, at, Intra.Left);
      for (let half = 0; half < block.step; half++) {
        block.half = half;
        block.origin = block.y * block.stride + block.x * block.step + half;
        visit(space, block);
      }
    }
  }
}

export function fillBlock(plane: Uint16Array, b: IntraBlock, value: number): void {
  for (let y = 0; y < 1 << b.logHeight; y++) {
    for (let x = 0; x < 1 << b.logWidth; x++) plane[b.at(x, y)] = value;
  }
}

/** 8.7.5.1: adds the residual that waits in the scratch plane to the block's prediction. */
export function addResidual(plane: Uint16Array, scratch: Uint16Array, b: IntraBlock): void {
  if (!((bits(b.fields, Intra.Coded) >> b.half) & 1)) return;
  const max = (1 << b.bitDepth) - 1;
  for (let y = 0; y < 1 << b.logHeight; y++) {
    for (let x = 0; x < 1 << b.logWidth; x++) {
      const at = b.at(x, y);
      plane[at] = clamp(plane[at] + residualAt(scratch, at, b.upper), 0, max);
    }
  }
}
