// Parses the offsets of one component's sample adaptive offset, which H.266 7.3.11.3 and H.265 7.3.8.3 code alike.
import { Sao, SaoType } from '../../work/layouts/filter.js';
import { bits, place } from '../../work/record.js';
import type { ArithmeticDecoder } from './arithmetic-decoder.js';

const OFFSETS = [Sao.Offset1, Sao.Offset2, Sao.Offset3, Sao.Offset4];

/** The SAO syntax of one component after its type, as a `Sao` record. Cr takes its edge class from `cb`. */
export function parseSaoComponent(
  cabac: ArithmeticDecoder,
  type: SaoType,
  bitDepth: number,
  isCr: boolean,
  cb: number,
): number {
  if (type === SaoType.Off) return 0;
  const maxOffset = (1 << (Math.min(bitDepth, 10) - 5)) - 1;
  let magnitudes = 0;
  // sao_offset_abs
  for (const field of OFFSETS) magnitudes |= place(cabac.bypassUnary(maxOffset), field);
  let word: number = type;
  for (let i = 0; i < 4; i++) {
    const magnitude = bits(magnitudes, OFFSETS[i]);
    // sao_offset_sign_flag (sao_offset_sign in H.265). An edge offset has two positive values and then two negative.
    const negative = type === SaoType.Band ? magnitude !== 0 && cabac.bypass() === 1 : i >= 2;
    word |= place(negative ? 0 - magnitude : magnitude, OFFSETS[i]);
  }
  // sao_band_position, or else sao_eo_class_luma or sao_eo_class_chroma
  const position = type === SaoType.Band ? cabac.bypassBits(5) : isCr ? bits(cb, Sao.Position) : cabac.bypassBits(2);
  return word | (position << Sao.Position);
}
