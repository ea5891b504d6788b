// This file derives the matrices that take a frame's samples to sRGB, from its code points in H.273. A matrix is three
// rows of four: three factors and an offset.

import { ColourPrimaries, MatrixCoefficients, TransferCharacteristics } from '../metadata/colour.js';
import type { Look } from './options.js';

type Sampling = Pick<
  Look,
  'colour' | 'chromaFormat' | 'bitDepth' | 'chromaBitDepth' | 'displayWidth' | 'displayHeight'
>;

/** Kr and Kb, by MatrixCoefficients. */
const LUMA_WEIGHTS: Record<number, [number, number] | undefined> = {
  [MatrixCoefficients.Bt709]: [0.2126, 0.0722],
  [MatrixCoefficients.Fcc]: [0.3, 0.11],
  [MatrixCoefficients.Bt470Bg]: [0.299, 0.114],
  [MatrixCoefficients.Smpte170M]: [0.299, 0.114],
  [MatrixCoefficients.Smpte240M]: [0.212, 0.087],
  [MatrixCoefficients.Bt2020NonConstant]: [0.2627, 0.0593],
  [MatrixCoefficients.Bt2020Constant]: [0.2627, 0.0593],
};

export const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];

/** In linear light, to the primaries of BT.709, by ColourPrimaries. */
const GAMUTS: Record<number, number[] | undefined> = {
  [ColourPrimaries.Bt2020]: [1.6605, -0.5876, -0.0728, 0, -0.1246, 1.1329, -0.0083, 0, -0.0182, -0.1006, 1.1187, 0],
  [ColourPrimaries.Smpte432]: [1.2249, -0.2249, 0, 0, -0.0421, 1.0421, 0, 0, -0.0196, -0.0786, 1.0983, 0],
};

/** The transfer functions as `view.wgsl` numbers them. */
const enum Transfer {
  Sdr,
  Pq,
  Hlg,
}

const HDR_TRANSFERS: Record<number, Transfer | undefined> = {
  [TransferCharacteristics.Pq]: Transfer.Pq,
  [TransferCharacteristics.Hlg]: Transfer.Hlg,
};

/** In cd/m²: SDR white (BT.2408), and the peak of HLG, or of PQ whose stream does not give one. */
const WHITE = 203;
const DEFAULT_PEAK = 1000;

/** From Y′ between 0 and 1, and Cb and Cr between −½ and ½, to R′G′B′. */
function unitMatrix({ colour: { matrix }, chromaFormat, displayWidth, displayHeight }: Sampling): number[][] {
  if (chromaFormat === '4:0:0')
    return [
      [1, 0, 0],
      [1, 0, 0],
      [1, 0, 0],
    ];
  if (matrix === MatrixCoefficients.Identity)
    return [
      [0, 0, 1],
      [1, 0, 0],
      [0, 1, 0],
    ];
  if (matrix === MatrixCoefficients.YCgCo)
    return [
      [1, -1, 1],
      [1, 1, 0],
      [1, -1, -1],
    ];
  // Where the stream does not say, standard definition is BT.601.
  const assumed = displayWidth < 1280 && displayHeight <= 576 ? MatrixCoefficients.Smpte170M : MatrixCoefficients.Bt709;
  const [kr, kb] = LUMA_WEIGHTS[matrix] ?? (LUMA_WEIGHTS[assumed] as number[]);
  const kg = 1 - kr - kb;
  return [
    [1, 0, 2 - 2 * kr],
    [1, (-2 * kb * (1 - kb)) / kg, (-2 * kr * (1 - kr)) / kg],
    [1, 2 - 2 * kb, 0],
  ];
}

/** From sample values to R′G′B′ between 0 and 1. */
export function toRgb(look: Sampling): number[] {
  const { fullRange, matrix } = look.colour;
  const ranges = [look.bitDepth, look.chromaBitDepth, look.chromaBitDepth].map((depth, c) => {
    const unit = 2 ** (depth - 8);
    const signed = c > 0 && matrix !== MatrixCoefficients.Identity;
    return {
      zero: (signed ? 128 : fullRange ? 0 : 16) * unit,
      span: fullRange ? 2 ** depth - 1 : (signed ? 224 : 219) * unit,
    };
  });
  return unitMatrix(look).flatMap((row) => {
    const factors = row.map((factor, c) => factor / ranges[c].span);
    return [...factors, -factors.reduce((sum, factor, c) => sum + factor * ranges[c].zero, 0)];
  });
}

export function isHdr({ colour }: Look): boolean {
  return colour.transfer in HDR_TRANSFERS;
}

/** How R′G′B′ is converted to sRGB, if it `converts` at all. `peak` is the content's peak as a multiple of white. */
export function lightOf(look: Look): { transfer: number; gamut: number[]; converts: boolean; peak: number } {
  const { colour, contentLight, masteringDisplay } = look;
  const transfer = HDR_TRANSFERS[colour.transfer] ?? Transfer.Sdr;
  const hdr = transfer !== Transfer.Sdr;
  // HDR whose primaries are not given is taken to be BT.2020.
  const gamut =
    GAMUTS[hdr && colour.primaries === ColourPrimaries.Unspecified ? ColourPrimaries.Bt2020 : colour.primaries];
  const graded = (transfer === Transfer.Pq && (contentLight?.max || masteringDisplay?.maxLuminance)) || DEFAULT_PEAK;
  return {
    transfer,
    gamut: gamut ?? IDENTITY,
    converts: hdr || gamut !== undefined,
    peak: hdr ? Math.max(1, graded / WHITE) : 1,
  };
}
