// Lays out the records of the blocks that read the current picture, and of the groups and rounds in which workgroups
// reconstruct them.

import { Type } from '../record.js';

export const enum IntraKind {
  /** Planar, DC or angular. */
  Directional,
  Mip,
  Cclm,
  Ibc,
  /** Planar, blended with the inter prediction that is already in the picture. */
  Ciip,
}

/** predModeIntra in VVC. */
export const enum IntraMode {
  Planar = 0,
  Dc = 1,
  Horizontal = 18,
  Diagonal = 34,
  Vertical = 50,
  CclmBoth = 81,
  CclmLeft = 82,
  CclmAbove = 83,
}

/** predModeIntra in HEVC. */
export const enum HevcMode {
  Planar = 0,
  Dc = 1,
  Horizontal = 10,
  Diagonal = 18,
  Vertical = 26,
  LastAngular = 34,
  /** Not a mode of the standard: a PCM block is a prediction of zero, with its samples as the residual. */
  Pcm = 35,
}

/** `Intra.Above` or `Intra.Left`. Only in HEVC can samples be missing before the last that is there. */
export const enum IntraSide {
  Count = 0 | Type.U8,
  /** A bit for each run of a quarter of the block's side that is not available. */
  Gaps = 8 | Type.U8,
  Words = 1,
}

/** A block that reads the current picture: of luma, or of both chroma components, in that plane's samples. */
export const enum Intra {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogWidth = 32 | Type.U3,
  LogHeight = 35 | Type.U3,
  Kind = 38 | Type.U3,
  RefLine = 41 | Type.U2,
  Isp = 43 | Type.Flag,
  Bdpcm = 44 | Type.Flag,
  MipTransposed = 45 | Type.Flag,
  CiipWeight = 46 | Type.U2,
  /** The scratch plane holds a residual: bit 0 for luma or Cb, bit 1 for Cr. */
  Coded = 48 | Type.U2,
  /** HEVC: filterFlag of 8.4.4.2.3, which smooths the reference samples. */
  Smoothed = 50 | Type.Flag,
  /** HEVC: strong intra smoothing is allowed. The kernel tests whether the references are flat enough (biIntFlag). */
  Bilinear = 51 | Type.Flag,
  /** HEVC: the first row or column of a DC, horizontal or vertical block is drawn towards its references. */
  EdgeFiltered = 52 | Type.Flag,
  /** HEVC: the sample above and to the left is not available. */
  NoCorner = 53 | Type.Flag,
  /** After the wide-angle mapping. */
  Mode = 56 | Type.S8,
  /** How many samples of the row above are both available and read by the mode. For IBC, the source's x. */
  Above = 64 | Type.U16,
  /** The same for the column to the left. For IBC, the source's y. */
  Left = 80 | Type.U16,
  Words = 3,
}

/** The intra blocks that one workgroup reconstructs. They lie in one region, and none reads a later one. */
export const enum IntraGroup {
  First = 0 | Type.U26,
  Count = 26 | Type.U5,
  Words = 1,
}

/** How a workgroup divides the `IntraGroup` of the same index into rounds. It starts with a copy of that record. */
export const enum IntraPlan {
  First = 0 | Type.U26,
  Count = 26 | Type.U5,
  Chroma = 31 | Type.Flag,
  /** A bit for each block that is the last of its round. The blocks of a round do not read each other. */
  RoundEnds = 32 | Type.S32,
  /** A bit for each MIP block. */
  MipBlocks = 64 | Type.S32,
  /** The region's `ScaleRegion`, in cells of 4×4 luma samples, where chroma trails luma and LMCS scales its residual. */
  ScaleColumn = 96 | Type.U14,
  ScaleRow = 110 | Type.U14,
  ScaleLeft = 124 | Type.Flag,
  ScaleAbove = 125 | Type.Flag,
  Scaled = 126 | Type.Flag,
  /** Some block is an IBC block. */
  Copies = 127 | Type.Flag,
  Words = 4,
}

/** The lanes of an intra workgroup. A round of one block has them all, two have half each, and up to four a quarter. */
export const enum IntraLanes {
  LogAll = 7,
  LogSeat = 5,
  /** Each lane brings room for this many reference samples. */
  References = 3,
  /** Besides its two sides a block keeps the corner, two more for each further reference line, and a repeat at each end. */
  ExtraReferences = 7,
}
