// Parses pred_weight_table( ), which is nearly the same in both standards (H.266 7.3.8, H.265 7.3.6.3), straight into
// the records that the kernels read.

import { clamp } from '../../base/arithmetic.js';
import { inRange } from '../../base/errors.js';
import type { BitReader } from '../../bitstream/bit-reader.js';
import { Weight } from '../../work/layouts/inter.js';
import { ChromaFormat } from '../../work/picture-work.js';
import { place } from '../../work/record.js';
import { times } from './syntax.js';

/** The weights of reference refIdx of a list are in row 16·list + refIdx. */
export interface WeightTable {
  /** Each row has three `Weight` records: for Y, Cb and Cr. */
  rows: Int32Array;
  /** A bit for each row that has a luma or chroma weight flag. */
  explicit: number;
}

export interface WeightFormat {
  chromaFormat: number;
  bitDepth: number;
  chromaBitDepth: number;
  /** Offsets are coded at the depth of the samples, and not at 8 bits. */
  preciseOffsets: boolean;
}

/** The names of the elements of list 0 and of list 1. */
const NAMES = [
  {
    lumaFlag: 'luma_weight_l0_flag',
    chromaFlag: 'chroma_weight_l0_flag',
    lumaWeight: 'delta_luma_weight_l0',
    lumaOffset: 'luma_offset_l0',
    chromaWeight: 'delta_chroma_weight_l0',
    chromaOffset: 'delta_chroma_offset_l0',
  },
  {
    lumaFlag: 'luma_weight_l1_flag',
    chromaFlag: 'chroma_weight_l1_flag',
    lumaWeight: 'delta_luma_weight_l1',
    lumaOffset: 'luma_offset_l1',
    chromaWeight: 'delta_chroma_weight_l1',
    chromaOffset: 'delta_chroma_offset_l1',
  },
];

/** `count` says how many rows a list has, and reads that number where the syntax has it. */
export function parseWeightTable(r: BitReader, format: WeightFormat, count: (list: number) => number): WeightTable {
  const { chromaFormat, bitDepth, chromaBitDepth, preciseOffsets } = format;
  const lumaLog = r.ue('luma_log2_weight_denom', 7);
  const chromaDelta = chromaFormat !== ChromaFormat.Monochrome ? r.se('delta_chroma_log2_weight_denom', -7, 7) : 0;
  const chromaLog = inRange(lumaLog + chromaDelta, 0, 7, 'ChromaLog2WeightDenom');
  const record = (log: number, factor: number, offset: number, depth: number): number =>
    place(factor, Weight.Factor) |
    (log << Weight.LogDenominator) |
    place(preciseOffsets ? offset : offset << (depth - 8), Weight.Offset);
  const readFactor = (name: string, log: number): number => (1 << log) + r.se(name, -128, 127);
  // WpOffsetHalfRangeY and WpOffsetHalfRangeC
  const [lumaHalf, half] = [bitDepth, chromaBitDepth].map((depth) => (preciseOffsets ? 1 << (depth - 1) : 128));

  // A reference without a flag has a weight of one and no offset.
  const rows = Int32Array.from({ length: 32 * 3 }, (_, i) => {
    const log = i % 3 ? chromaLog : lumaLog;
    return record(log, 1 << log, 0, 8);
  });
  let explicit = 0;
  for (let list = 0; list < 2; list++) {
    const names = NAMES[list];
    const lumaFlags = times(count(list), () => r.flag(names.lumaFlag));
    const chromaFlags = lumaFlags.map(() => chromaFormat !== ChromaFormat.Monochrome && r.flag(names.chromaFlag));
    for (let i = 0; i < lumaFlags.length; i++) {
      const row = 16 * list + i;
      if (lumaFlags[i] || chromaFlags[i]) explicit |= 1 << row;
      if (lumaFlags[i]) {
        const factor = readFactor(names.lumaWeight, lumaLog);
        rows[3 * row] = record(lumaLog, factor, r.se(names.lumaOffset, -lumaHalf, lumaHalf - 1), bitDepth);
      }
      for (let c = 1; chromaFlags[i] && c < 3; c++) {
        const factor = readFactor(names.chromaWeight, chromaLog);
        const offset = half + r.se(names.chromaOffset, -4 * half, 4 * half - 1) - ((half * factor) >> chromaLog);
        rows[3 * row + c] = record(chromaLog, factor, clamp(offset, -half, half - 1), chromaBitDepth);
      }
    }
  }
  return { rows, explicit };
}
