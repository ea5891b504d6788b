// Lays out the records from which residuals are made: transform blocks and their coefficients, scaling matrices, colour
// mixing, and the tables of LMCS.

import { Type } from '../record.js';

export const enum ResidualKind {
  Transform,
  Skip,
  BdpcmHorizontal,
  BdpcmVertical,
}

/** trType of 8.7.4.1. */
export const enum TransformType {
  Dct2,
  Dst7,
  Dct8,
}

/** One transform block. Position and size are in samples of its component. */
export const enum Residual {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogWidth = 32 | Type.U3,
  LogHeight = 35 | Type.U3,
  Component = 38 | Type.U2,
  Kind = 40 | Type.U2,
  /** TuCResMode: the block gives both Cb and Cr. */
  Joint = 42 | Type.U2,
  /** Added to the prediction in the picture. Otherwise it waits in the scratch plane for an intra block. */
  Add = 44 | Type.Flag,
  ChromaScaled = 45 | Type.Flag,
  DependentQuantisation = 46 | Type.Flag,
  Qp = 47 | Type.U7,
  TypeX = 54 | Type.U2,
  TypeY = 56 | Type.U2,
  LfnstIndex = 58 | Type.U2,
  LfnstSet = 60 | Type.U2,
  LfnstTransposed = 62 | Type.Flag,
  /** The coefficients are the residual: no dequantisation and no transform. HEVC's PCM samples travel so too. */
  Bypass = 63 | Type.Flag,
  FirstCoefficient = 64 | Type.S32,
  Coefficients = 96 | Type.U11,
  /** The last column and row that hold a coefficient. */
  LastX = 107 | Type.U5,
  LastY = 112 | Type.U5,
  /** The scaling matrix's id plus one, or 0 for the flat one. */
  Matrix = 117 | Type.U5,
  /** HEVC, with `Skip`: the block is turned by 180°. */
  Rotated = 122 | Type.Flag,
  /** HEVC, with `Skip`: the finished residual is summed along the rows (1) or down the columns (2). */
  Rdpcm = 123 | Type.U2,
  /** Chroma that a `Mix` with `ColourTransform` needs for its luma. */
  Early = 125 | Type.Flag,
  Words = 4,
}

/**
 * A 4:4:4 transform unit whose three residuals depend on each other. None of its `Residual` records has `Add`: they wait
 * in the scratch planes, where mixing replaces them. After that both chroma components count as coded.
 */
export const enum Mix {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogWidth = 32 | Type.U3,
  LogHeight = 35 | Type.U3,
  /** Bit c is set if component c has a `Residual` record. */
  Coded = 38 | Type.U3,
  /** The results are added to the prediction in the picture. Otherwise they wait for intra blocks. */
  Add = 41 | Type.Flag,
  /** VVC's adaptive colour transform, in place of the scales. After it luma counts as coded too. */
  ColourTransform = 42 | Type.Flag,
  /** LMCS scales the mixed chroma. */
  ChromaScaled = 43 | Type.Flag,
  /** ResScaleVal of HEVC's cross-component prediction. */
  ScaleCb = 48 | Type.S6,
  ScaleCr = 54 | Type.S6,
  Words = 2,
}

/** One coefficient that is not zero. */
export const enum Coefficient {
  X = 0 | Type.U5,
  Y = 5 | Type.U5,
  Level = 10 | Type.S22,
  Words = 1,
}

/** A scaling matrix is 64 words, in rows of 8 whatever its size, and then its DC value. */
export const enum ScalingMatrix {
  Dc = 64,
  Size = 65,
}

/** Where LMCS finds the luma samples that scale the chroma residual of one 64×64 region (or one smaller CTU). */
export const enum ScaleRegion {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  Index = 32 | Type.U26,
  Left = 58 | Type.Flag,
  Above = 59 | Type.Flag,
  Words = 2,
}

/** What LMCS makes of one luma value. */
export const enum Mapping {
  Forward = 0 | Type.U16,
  Inverse = 16 | Type.U16,
  ChromaScale = 32 | Type.S32,
  Words = 2,
}
