// Lays out the record of VVC's palette mode (8.4.5.3), which the palette kernel turns into samples.

import { Type } from '../record.js';

/**
 * A coding unit in palette mode, in luma samples. Its data in `paletteValues` is a code of 16 bits for each sample in
 * raster order (of luma if it has any, else of chroma), and then colours of three words each, which the codes index.
 */
export const enum Palette {
  X = 0 | Type.U16,
  Y = 16 | Type.U16,
  LogWidth = 32 | Type.U3,
  LogHeight = 35 | Type.U3,
  Luma = 38 | Type.Flag,
  Chroma = 39 | Type.Flag,
  /** The first so many colours are the palette. The rest are escape values, which are still quantised. */
  Entries = 40 | Type.U5,
  QpY = 64 | Type.U7,
  QpCb = 72 | Type.U7,
  QpCr = 80 | Type.U7,
  FirstValue = 96 | Type.S32,
  Words = 4,
}
