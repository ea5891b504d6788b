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

/**
 * From I, Ct and Cp to L′M′S′, and from linear LMS to RGB. These are the inverses of the matrices in BT.2100, table 7,
 * which has one set of factors for PQ and one for HLG.
 */
const PQ_ICTCP = [
  [1, 0.008609, 0.11103],
  [1, -0.008609, -0.11103],
  [1, 0.560031, -0.320627],
];
const HLG_ICTCP = [
  [1, 0.015719, 0.209581],
  [1, -0.015719, -0.209581],
  [1, 1.021271, -0.605274],
];
const LMS_TO_RGB = [3.436607, -2.506452, 0.069845, 0, -0.79133, 1.9836, -0.192271, 0, -0.02595, -0.098914, 1.124864, 0];

/** The transfer functions as `view.wgsl` numbers them. */
const enum Transfer {
  Sdr,
  Pq,
  Hlg,
  Linear,
}

const HDR_TRANSFERS: Record<number, Transfer | undefined> = {
  [TransferCharacteristics.Pq]: Transfer.Pq,
  [TransferCharacteristics.Hlg]: Transfer.Hlg,
};

/** In cd/m²: SDR white (BT.2408), and the peak of HLG, or of PQ whose stream does not give one. */
const WHITE = 203;
const DEFAULT_PEAK = 1000;

/** The matrix of a stream that names none: BT.2020 for HDR, BT.601 for standard definition, and otherwise BT.709. */
export function assumedMatrix(look: Pick<Look, 'colour' | 'displayWidth' | 'displayHeight'>): MatrixCoefficients {
  if (isHdr(look)) return MatrixCoefficients.Bt2020NonConstant;
  return look.displayWidth < 1280 && look.displayHeight <= 576
    ? MatrixCoefficients.Smpte170M
    : MatrixCoefficients.Bt709;
}

/** From Y′ between 0 and 1, and Cb and Cr between −½ and ½, to R′G′B′. ICtCp gives L′M′S′ instead. */
function unitMatrix(look: Sampling): number[][] {
  const { matrix, transfer } = look.colour;
  if (look.chromaFormat === '4:0:0')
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
  if (matrix === MatrixCoefficients.ICtCp) return transfer === TransferCharacteristics.Hlg ? HLG_ICTCP : PQ_ICTCP;
  const [kr, kb] = LUMA_WEIGHTS[matrix] ?? (LUMA_WEIGHTS[assumedMatrix(look)] as number[]);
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

export function isHdr({ colour }: Pick<Look, 'colour'>): boolean {
  return colour.transfer in HDR_TRANSFERS;
}

/** The matrix that applies `first` and then `second`. Neither has an offset. */
function chain(first: number[], second: number[]): number[] {
  return second.map((_, i) => {
    const [row, column] = [i - (i % 4), i % 4];
    return second[row] * first[column] + second[row + 1] * first[4 + column] + second[row + 2] * first[8 + column];
  });
}

/** How R′G′B′ is converted to sRGB, if it `converts` at all. `peak` is the content's peak as a multiple of white. */
export function lightOf(look: Look): { transfer: number; gamut: number[]; converts: boolean; peak: number } {
  const { colour, contentLight, masteringDisplay } = look;
  const hdr = isHdr(look);
  const linear = colour.transfer === TransferCharacteristics.Linear;
  const transfer = HDR_TRANSFERS[colour.transfer] ?? (linear ? Transfer.Linear : Transfer.Sdr);
  const lms = colour.matrix === MatrixCoefficients.ICtCp;
  // HDR whose primaries are not given is taken to be BT.2020.
  const primaries = hdr && colour.primaries === ColourPrimaries.Unspecified ? ColourPrimaries.Bt2020 : colour.primaries;
  const gamut = GAMUTS[primaries] ?? IDENTITY;
  const graded = (transfer === Transfer.Pq && (contentLight?.max || masteringDisplay?.maxLuminance)) || DEFAULT_PEAK;
  return {
    transfer,
    gamut: lms ? chain(LMS_TO_RGB, gamut) : gamut,
    converts: hdr || linear || lms || gamut !== IDENTITY,
    peak: hdr ? Math.max(1, graded / WHITE) : 1,
  };
}
