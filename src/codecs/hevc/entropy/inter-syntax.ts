// The record in which the parser hands a prediction unit's syntax (H.265 7.3.8.6) to motion derivation, and the shapes
// of the partitions.
import { Type } from '../../../work/record.js';

/** part_mode, in the order of table 7-10. */
export const enum PartMode {
  Whole,
  Rows,
  Columns,
  Quarters,
  ShortTop,
  ShortBottom,
  NarrowLeft,
  NarrowRight,
}

/** At 4·PartMode + partIdx: x, y, width and height in quarters of the coding unit, four bits each; 0 past the last. */
// biome-ignore format: a table
export const PARTITIONS = new Uint16Array([
  0x0044, 0, 0, 0,
  0x0042, 0x0242, 0, 0,
  0x0024, 0x2024, 0, 0,
  0x0022, 0x2022, 0x0222, 0x2222,
  0x0041, 0x0143, 0, 0,
  0x0043, 0x0341, 0, 0,
  0x0014, 0x1034, 0, 0,
  0x0034, 0x3014, 0, 0,
]);

/**
 * The syntax of a prediction unit, from the parser to motion derivation. Without `Merge`, a vector difference follows
 * for each list in use: one word, with x in its lower half.
 */
export const enum InterSyntax {
  /** Of the coding unit. */
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogSize = 32 | Type.U3,
  /** An index into `PARTITIONS`. */
  Partition = 35 | Type.U5,
  Merge = 40 | Type.Flag,
  /** The merge index, or with bit 0 and bit 1 the mvp flags. */
  Candidate = 41 | Type.U3,
  /** Without `Merge`: the reference indices plus one, five bits each. */
  Refs = 44 | Type.U10,
  Words = 2,
}
