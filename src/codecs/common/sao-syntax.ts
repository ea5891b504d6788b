import { Sao, SaoType } from '../../work/layouts/filter.js';
import { bits, place } from '../../work/record.js';
import type { ArithmeticDecoder } from './arithmetic-decoder.js';

const OFFSETS = [Sao.Offset1, Sao.Offset2, Sao.Offset3, Sao.Offset4];
const magnitudes = new Int32Array(4);

/** The SAO syntax of one component after its type, as a `Sao` record. Cr takes its edge class from `cb`. */
export function parseSaoComponent(
  cabac: ArithmeticDecoder,
  type: SaoType,
  bitDepth: number,
  isCr: boolean,
  cb: number,
): number {
  if (type === SaoType.Off) return 0;
  for (let i = 0; i < 4; i++) magnitudes[i] = cabac.bypassUnary((1 << (Math.min(bitDepth, 10) - 5)) - 1);
  let word: number = type;
  for (let i = 0; i < 4; i++) {
    const negative = type === SaoType.Band ? magnitudes[i] !== 0 && cabac.bypass() === 1 : i >= 2;
    word |= place(negative ? -magnitudes[i] | 0 : magnitudes[i], OFFSETS[i]);
  }
  const position = type === SaoType.Band ? cabac.bypassBits(5) : isCr ? bits(cb, Sao.Position) : cabac.bypassBits(2);
  return word | (position << Sao.Position);
}
