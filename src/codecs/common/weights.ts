import { clamp } from '../../base/arithmetic.js';
import { inRange } from '../../base/errors.js';
import type { BitReader } from '../../bitstream/bit-reader.js';
import { Weight } from '../../work/layouts/inter.js';
import { place } from '../../work/record.js';
import { times } from './syntax.js';

/** Row 16·list + refIdx is for that reference. */
export interface WeightTable {
  /** Three `Weight` records a row. */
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

/** VVC 7.3.8, HEVC 7.3.6.3. `count` says how many rows a list has, and reads that number where the syntax has it. */
export function parseWeightTable(r: BitReader, format: WeightFormat, count: (list: number) => number): WeightTable {
  const { chromaFormat, bitDepth, chromaBitDepth, preciseOffsets } = format;
  const lumaLog = r.ue('luma_log2_weight_denom', 7);
  const chromaDelta = chromaFormat ? r.se('delta_chroma_log2_weight_denom', -7, 7) : 0;
  const chromaLog = inRange(lumaLog + chromaDelta, 0, 7, 'ChromaLog2WeightDenom');
  const record = (log: number, factor: number, offset: number, depth: number): number =>
    place(factor, Weight.Factor) |
    (log << Weight.LogDenominator) |
    place(preciseOffsets ? offset : offset << (depth - 8), Weight.Offset);
  const readFactor = (log: number): number => (1 << log) + r.se('a delta_weight', -128, 127);
  const [lumaHalf, half] = [bitDepth, chromaBitDepth].map((depth) => (preciseOffsets ? 1 << (depth - 1) : 128));

  const rows = Int32Array.from({ length: 32 * 3 }, (_, i) => {
    const log = i % 3 ? chromaLog : lumaLog;
    return record(log, 1 << log, 0, 8);
  });
  let explicit = 0;
  for (let list = 0; list < 2; list++) {
    const lumaFlags = times(count(list), () => r.flag());
    const chromaFlags = lumaFlags.map(() => chromaFormat !== 0 && r.flag());
    for (let i = 0; i < lumaFlags.length; i++) {
      const row = 16 * list + i;
      if (lumaFlags[i] || chromaFlags[i]) explicit |= 1 << row;
      if (lumaFlags[i])
        rows[3 * row] = record(lumaLog, readFactor(lumaLog), r.se('a luma_offset', -lumaHalf, lumaHalf - 1), bitDepth);
      for (let c = 1; chromaFlags[i] && c < 3; c++) {
        const factor = readFactor(chromaLog);
        const offset = half + r.se('a delta_chroma_offset', -4 * half, 4 * half - 1) - ((half * factor) >> chromaLog);
        rows[3 * row + c] = record(chromaLog, factor, clamp(offset, -half, half - 1), chromaBitDepth);
      }
    }
  }
  return { rows, explicit };
}
