// Lays out the records of inter prediction: blocks, the units that they are cut into, affine models, references and
// weights.

import { Type } from '../record.js';

export const enum InterKind {
  Translation,
  Affine,
  Gpm,
  /** Predicted as an intra block; listed here because deblocking compares block vectors. */
  Ibc,
}

/** A slot is the index of a picture among the distinct references of the current one, whichever lists it is in. */
export const enum Slot {
  /** How many distinct references a picture may have. */
  Count = 30,
  Ibc = 30,
  None = 31,
}

/**
 * A block with one motion model, in luma samples. A single prediction is always prediction 0, whichever list it came
 * from. With GPM, predictions 0 and 1 are the two partitions. With affine, the vectors are the top-left control point.
 */
export const enum Inter {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogWidth = 32 | Type.U3,
  LogHeight = 35 | Type.U3,
  Kind = 38 | Type.U2,
  Slot0 = 40 | Type.U5,
  Bi = 45 | Type.Flag,
  Mv0X = 46 | Type.S18,
  Slot1 = 64 | Type.U5,
  /** bcwIdx and hpelIfIdx */
  Bcw = 69 | Type.U3,
  HalfSample = 72 | Type.Flag,
  Dmvr = 73 | Type.Flag,
  Weighted = 74 | Type.Flag,
  /** GPM's partitions came from different lists, so the cells on the split keep both vectors. */
  GpmBoth = 75 | Type.Flag,
  Mv0Y = 78 | Type.S18,
  Slice = 96 | Type.U14,
  Mv1X = 110 | Type.S18,
  /** Rows of the slice's weight table. */
  Weight0 = 128 | Type.U5,
  Weight1 = 133 | Type.U5,
  Mv1Y = 142 | Type.S18,
  /** The index of prediction 0's `Affine` record, or merge_gpm_partition_idx. */
  Detail = 160 | Type.S32,
  Words = 6,
}

/** dHorX, dVerX, dHorY and dVerY of one affine prediction (8.5.5.9), in 1/2048 sample for each sample. */
export const enum Affine {
  XPerColumn = 0 | Type.S32,
  YPerColumn = 32 | Type.S32,
  XPerRow = 64 | Type.S32,
  YPerRow = 96 | Type.S32,
  /** fallbackModeTriggered: every sub-block takes the vector of the centre. */
  Fallback = 128 | Type.Flag,
  /** cbProfFlagLX */
  Prof = 129 | Type.Flag,
  Words = 5,
}

/** At most 16×16 samples of an inter block: what 16 invocations predict, and the sub-block of DMVR and BDOF. */
export const enum Unit {
  Column = 0 | Type.U3,
  Row = 3 | Type.U3,
  Block = 6 | Type.U26,
  Words = 1,
}

/** The order of the units. Each kernel takes a run of neighbouring tools. */
export const enum UnitTool {
  Plain,
  Dmvr,
  DmvrBdof,
  Bdof,
  Affine,
  Scaled,
  Ibc,
  Count,
}

/** What DMVR found for one unit: prediction 0 moves by it, and prediction 1 the opposite way. */
export const enum Refinement {
  X = 0 | Type.S8,
  Y = 8 | Type.S8,
  SkipBdof = 16 | Type.Flag,
  Words = 1,
}

/** A reference picture, as the current picture sees it. */
export const enum Reference {
  Width = 0 | Type.U16,
  Height = 16 | Type.U16,
  /** RefPicScale, with 14 fractional bits. */
  ScaleX = 32 | Type.U16,
  ScaleY = 48 | Type.U16,
  /** The corner of its scaling window. */
  WindowX = 64 | Type.S32,
  WindowY = 96 | Type.S22,
  Scaled = 118 | Type.Flag,
  /** It has more than one subpicture. */
  Subpictures = 119 | Type.Flag,
  /** Set by the back end: where it keeps the picture. */
  Layer = 120 | Type.U8,
  Words = 4,
}

/** Explicit weighting of one component of one reference. A row of a weight table is three of these. */
export const enum Weight {
  Factor = 0 | Type.S10,
  LogDenominator = 10 | Type.U3,
  Offset = 16 | Type.S16,
  Words = 1,
}
