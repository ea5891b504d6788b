// Lays out the records that deblocking, SAO and ALF read, and the cells that the first steps of deblocking expand them
// to.

import { Type } from '../record.js';

/** A transform unit as deblocking sees it, in luma samples. Every sample lies in one for luma and one for chroma. */
export const enum EdgeBlock {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogWidth = 32 | Type.U3,
  LogHeight = 35 | Type.U3,
  Luma = 38 | Type.Flag,
  Chroma = 39 | Type.Flag,
  /** Intra or CIIP. */
  Intra = 40 | Type.Flag,
  BdpcmLuma = 41 | Type.Flag,
  BdpcmChroma = 42 | Type.Flag,
  CodedY = 43 | Type.Flag,
  CodedCb = 44 | Type.Flag,
  CodedCr = 45 | Type.Flag,
  /** Cb and Cr both take the joint QP. */
  JointQp = 46 | Type.Flag,
  /** Its left or top edge is the coding unit's. */
  CuLeft = 47 | Type.Flag,
  CuTop = 48 | Type.Flag,
  /** The coding unit has sub-block motion, and vertical or horizontal sub-block edges inside it. */
  SubblocksX = 49 | Type.Flag,
  SubblocksY = 50 | Type.Flag,
  /** The larger part of a unit that SBT cuts at a quarter: it is three quarters of `LogWidth` or `LogHeight` long. */
  ShortX = 51 | Type.Flag,
  ShortY = 52 | Type.Flag,
  /**
   * Its own samples are not deblocked. In VVC it marks a palette unit, which is not `Intra` and has no `Coded` flag and
   * no motion. In HEVC it marks the lossless and PCM blocks, which SAO leaves alone too.
   */
  Palette = 53 | Type.Flag,
  QpY = 64 | Type.S8,
  QpCb = 72 | Type.S8,
  QpCr = 80 | Type.S8,
  Words = 3,
}

/** The left or top edge of a 4×4 luma cell. */
export const enum CellEdge {
  Transform = 0 | Type.Flag,
  /** Motion may differ across it. */
  Motion = 1 | Type.Flag,
  /** The longest filter that the transform block allows on its side of any of its edges. */
  Length = 2 | Type.U3,
  /** The filter's length on both sides, where this is an edge of sub-blocks and not of transform blocks. */
  InnerLength = 5 | Type.U2,
  Words = 1,
}

/** What `edge_cells` expands an `EdgeBlock` to, for each 4×4 luma samples. */
export const enum LumaCell {
  Left = 0 | Type.U8,
  Top = 8 | Type.U8,
  Intra = 16 | Type.Flag,
  Bdpcm = 17 | Type.Flag,
  Coded = 18 | Type.Flag,
  Palette = 19 | Type.Flag,
  /** With `Fold.EdgesOnly`: it stands for the 16×16 samples whose corner it is, within which there is no edge. */
  Area = 20 | Type.Flag,
  Qp = 24 | Type.S8,
  Words = 1,
}

/** In `Edge` and `Large`, bit 0 is for the vertical edge and bit 1 for the horizontal one. */
export const enum ChromaCell {
  Edge = 0 | Type.U2,
  Large = 2 | Type.U2,
  Intra = 4 | Type.Flag,
  Bdpcm = 5 | Type.Flag,
  /** Bit 0 for Cb and bit 1 for Cr. */
  Coded = 6 | Type.U2,
  Palette = 8 | Type.Flag,
  /** As in `LumaCell`. */
  Area = 9 | Type.Flag,
  QpCb = 16 | Type.S8,
  QpCr = 24 | Type.S8,
  Words = 1,
}

/** What `motion_cells` expands an `Inter` block to. An unused prediction has `Slot.None` and no vector. */
export const enum MotionCell {
  Slot0 = 0 | Type.U5,
  Slot1 = 5 | Type.U5,
  Mv0X = 14 | Type.S18,
  Mv0Y = 32 | Type.S32,
  Mv1X = 64 | Type.S32,
  Mv1Y = 96 | Type.S32,
  Words = 4,
}

/** SaoTypeIdx */
export const enum SaoType {
  Off,
  Band,
  Edge,
}

/** The sample adaptive offsets of one component of a CTU. */
export const enum Sao {
  Kind = 0 | Type.U2,
  /** sao_band_position or SaoEoClass. */
  Position = 2 | Type.U5,
  /** SaoOffsetVal, before the shift by `saoShiftLuma` or `saoShiftChroma` of `Params`. */
  Offset1 = 8 | Type.S6,
  Offset2 = 14 | Type.S6,
  Offset3 = 20 | Type.S6,
  Offset4 = 26 | Type.S6,
  Words = 1,
}

/** What the loop filters need to know of a CTU. `SaoY`, `SaoCb` and `SaoCr` are each a `Sao`. */
export const enum Ctu {
  Slice = 0 | Type.U16,
  /** Bit 3·(dy + 1) + dx + 1 is set where no loop filter may read that neighbouring CTU. */
  Closed = 16 | Type.U10,
  /** It lies in none of the picture's areas. Only the driver of the SIMD kernels sets this, in its own copy. */
  Outside = 26 | Type.Flag,
  SaoY = 32 | Type.S32,
  SaoCb = 64 | Type.S32,
  SaoCr = 96 | Type.S32,
  /** Each is the index of an ALF filter plus one, or 0 for none. Luma's is the first of 25. */
  AlfY = 128 | Type.U10,
  AlfCb = 138 | Type.U10,
  AlfCr = 148 | Type.U10,
  CrossCb = 160 | Type.U10,
  CrossCr = 170 | Type.U10,
  Words = 6,
}

/** Bits of `Ctu.Closed`, and of the same mask for any other rectangle. */
export const enum Around {
  AboveLeft = 1,
  Above = 2,
  Left = 8,
  Right = 32,
  Below = 128,
  BelowRight = 256,
  LeftColumn = 73,
  RightColumn = 292,
  TopRow = 7,
  BottomRow = 448,
  All = 511,
}

/** One coefficient of a filter in the `AlfTable`. */
export const enum AlfTap {
  Coefficient = 0 | Type.S16,
  /** The difference is clipped to 2 ** (bitDepth − ClipShift). It is 0, 3, 5 or 7. */
  ClipShift = 16 | Type.U3,
  /** No luma filter of its set clips at all, so that every block of a CTU can take the same short cut. */
  Linear = 19 | Type.Flag,
  Words = 1,
}

/** The table of ALF filters: the fixed sets, then one bank for each APS id. All but `Taps` are counted in filters. */
export const enum AlfTable {
  Taps = 12,
  Classes = 25,
  FirstBank = 400,
  BankChroma = 25,
  BankCross = 33,
  BankSize = 41,
  Banks = 8,
}

/** What the kernels need to know of a slice. `FirstWeight` is where its table starts in the list of weights. */
export const enum Slice {
  /** The area that inter prediction may read, edges included: the subpicture if it is treated as a picture, or else all. */
  Left = 0 | Type.U16,
  Top = 16 | Type.U16,
  Right = 32 | Type.U16,
  Bottom = 48 | Type.U16,
  BetaY = 64 | Type.S8,
  TcY = 72 | Type.S8,
  BetaCb = 80 | Type.S8,
  TcCb = 88 | Type.S8,
  BetaCr = 96 | Type.S8,
  TcCr = 104 | Type.S8,
  Deblock = 112 | Type.Flag,
  Lmcs = 113 | Type.Flag,
  FirstWeight = 128 | Type.S32,
  Words = 5,
}
