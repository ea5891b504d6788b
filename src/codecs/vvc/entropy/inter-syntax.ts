// The record in which the parser hands an inter or IBC coding unit's syntax (H.266 7.3.11.5 and 7.3.11.7) to motion
// derivation, which runs later because it needs other pictures' motion.
import { Type } from '../../../work/record.js';

export const enum InterMode {
  Merge,
  Mmvd,
  Ciip,
  Gpm,
  SubblockMerge,
  Amvp,
  AffineAmvp,
  Ibc,
}

/**
 * The syntax of an inter or IBC coding unit, from the parser to motion derivation. After it come `Differences` motion
 * vector differences, two words each, for list 0 and then list 1; those that the syntax infers are written out.
 */
export const enum InterSyntax {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogWidth = 32 | Type.U3,
  LogHeight = 35 | Type.U3,
  Mode = 38 | Type.U3,
  Differences = 43 | Type.U3,
  /** The merge index, or with bit 0 and bit 1 the mvp flags. */
  Candidate = 46 | Type.U3,
  /** AmvrShift */
  Shift = 49 | Type.U3,
  Bcw = 52 | Type.U3,
  Symmetric = 55 | Type.Flag,
  SixParameters = 56 | Type.Flag,
  /** The IBC unit has a chroma block. */
  Chroma = 57 | Type.Flag,
  /** With AMVP: the reference indices plus one. */
  Ref0 = 64 | Type.U5,
  Ref1 = 69 | Type.U5,
  /** With MMVD: 4·mmvd_distance_idx + mmvd_direction_idx. With GPM: 8·merge_gpm_partition_idx + the second index. */
  Detail = 74 | Type.U10,
  Words = 3,
}
