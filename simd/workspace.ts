// Finds the arrays of a picture's `Workspace`. The driver writes their addresses into a block, which
// src/backends/cpu/simd/block.ts lays out. The parameters, the lists and the filters are in work/block.generated.ts.

import { Block, openBlock, params, wordOfBlock } from './work/block.generated';

/** The working memory of this instance, which no other thread uses. No kernel reads what another left there. */
export let temporaries: usize = 0;

/** Makes the kernels work on the picture that a block describes. */
export function enter(block: usize, ownTemporaries: usize): void {
  openBlock(block);
  temporaries = ownTemporaries;
}

/** The plane being reconstructed; unmapping and deblocking work on it in place. @inline */
export function picture(plane: i32): usize {
  return wordOfBlock(Block.Picture + plane);
}

/** First the residuals of intra blocks, and later the output of SAO. @inline */
export function scratch(plane: i32): usize {
  return wordOfBlock(Block.Scratch + plane);
}

/** A plane of the decoded picture. @inline */
export function target(plane: i32): usize {
  return wordOfBlock(Block.Target + plane);
}

/** @inline */
export function reference(slot: i32, plane: i32): usize {
  return wordOfBlock(Block.References + 2 * slot + plane);
}

/** How many 16-bit values there are from one row of a reference to the next. @inline */
export function referenceStride(slot: i32, plane: i32): i32 {
  return wordOfBlock(Block.ReferenceStrides + 2 * slot + plane);
}

/** The same for the picture, the scratch plane and the target. @inline */
export function planeStride(plane: i32): i32 {
  return plane ? params.chromaStride : params.stride;
}

/** @inline */
export function planeDepth(plane: i32): i32 {
  return plane ? params.chromaBitDepth : params.bitDepth;
}

/** A `Refinement` for each unit from `params.firstRefined` on. @inline */
export function refinements(): usize {
  return wordOfBlock(Block.Refinements);
}

/** varScale, by `ScaleRegion.Index`. @inline */
export function chromaScales(): usize {
  return wordOfBlock(Block.ChromaScales);
}

/** The three kinds of cells each have a record for every 4×4 luma samples, in rows of `params.width / 4`. @inline */
export function lumaCells(): usize {
  return wordOfBlock(Block.LumaCells);
}

/** @inline */
export function chromaCells(): usize {
  return wordOfBlock(Block.ChromaCells);
}

/** @inline */
export function motionCells(): usize {
  return wordOfBlock(Block.MotionCells);
}

/** `AlfTap` records, laid out as `AlfTable` says. @inline */
export function alfTaps(): usize {
  return wordOfBlock(Block.AlfTaps);
}
