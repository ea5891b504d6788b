// Defines what a front end hands to a back end for one picture: its format, its parameters and its lists of records.

import type { CodecName } from '../bitstream/nal.js';
import { Reference } from './layouts/inter.js';
import { set } from './record.js';

/** The values of sps_chroma_format_idc in VVC, and of chroma_format_idc in HEVC. */
export const enum ChromaFormat {
  Monochrome = 0,
  Yuv420 = 1,
  Yuv422 = 2,
  Yuv444 = 3,
}

export type Vector4 = [number, number, number, number];

/** What is the same for a whole picture. The shaders' `Params` struct is generated from `defaultParams`. */
export interface Params {
  /** Positions of the virtual boundaries; −1 where there is none. */
  virtualX: Vector4;
  virtualY: Vector4;
  /** Luma-adaptive deblocking: above `ladfBounds[i]` the QP offset is `ladfOffsets[i]`; below all, `ladfLowest`. */
  ladfBounds: Vector4;
  ladfOffsets: Vector4;
  ladfLowest: number;
  ladfCount: number;
  width: number;
  height: number;
  /** How many 16-bit values there are from one row to the next, in the luma plane and in the plane of Cb-Cr pairs. */
  stride: number;
  chromaStride: number;
  bitDepth: number;
  chromaBitDepth: number;
  /** How far chroma is subsampled: 1 or 0. */
  chromaShiftX: number;
  chromaShiftY: number;
  /** Log2TransformRange: 15, or up to 20 with extended precision. */
  logRange: number;
  /** 1 for HEVC, where a shared kernel must tell the standards apart. */
  hevc: number;
  /** cQpPicOffset, for HEVC's deblocking. */
  qpOffsetCb: number;
  qpOffsetCr: number;
  /** How far SAO offsets are shifted up. */
  saoShiftLuma: number;
  saoShiftChroma: number;
  /** A `ChromaFormat`. */
  chromaFormat: number;
  logCtuSize: number;
  widthInCtus: number;
  /** The wraparound offset in luma samples, or 0. */
  wrapOffset: number;
  /** The corner of the scaling window. */
  windowX: number;
  windowY: number;
  /** sps_chroma_horizontal_collocated_flag and sps_chroma_vertical_collocated_flag */
  chromaCollocatedX: number;
  chromaCollocatedY: number;
  /** CSign of joint Cb-Cr coding: 1 or −1. */
  jointSign: number;
  /** The index of the first unit that DMVR refines. */
  firstRefined: number;
}

export function defaultParams(): Params {
  return {
    virtualX: [-1, -1, -1, -1],
    virtualY: [-1, -1, -1, -1],
    ladfBounds: [0, 0, 0, 0],
    ladfOffsets: [0, 0, 0, 0],
    ladfLowest: 0,
    ladfCount: 0,
    width: 0,
    height: 0,
    stride: 0,
    chromaStride: 0,
    bitDepth: 10,
    chromaBitDepth: 10,
    chromaShiftX: 1,
    chromaShiftY: 1,
    logRange: 15,
    hevc: 0,
    qpOffsetCb: 0,
    qpOffsetCr: 0,
    saoShiftLuma: 0,
    saoShiftChroma: 0,
    chromaFormat: ChromaFormat.Yuv420,
    logCtuSize: 7,
    widthInCtus: 0,
    wrapOffset: 0,
    windowX: 0,
    windowY: 0,
    chromaCollocatedX: 1,
    chromaCollocatedY: 1,
    jointSign: 1,
    firstRefined: 0,
  };
}

/** Rows are a multiple of 256 bytes, as copies between buffers and textures need. */
export function strideOf(width: number): number {
  return (width + 127) & ~127;
}

type SampleFormat = Pick<PictureFormat, 'width' | 'height' | 'bitDepth' | 'chromaBitDepth' | 'chromaFormat'>;

/** How far a chroma_format_idc subsamples chroma across and down. */
export function chromaShifts(chromaFormat: number): [number, number] {
  return [chromaFormat === ChromaFormat.Yuv444 ? 0 : 1, chromaFormat >= ChromaFormat.Yuv422 ? 0 : 1];
}

/** The parameters that follow from the format, and defaults for the rest. */
export function formatParams({ width, height, bitDepth, chromaBitDepth, chromaFormat }: SampleFormat): Params {
  const [chromaShiftX, chromaShiftY] = chromaShifts(chromaFormat);
  const strides = { stride: strideOf(width), chromaStride: strideOf((2 * width) >> chromaShiftX) };
  return {
    ...defaultParams(),
    width,
    height,
    bitDepth,
    chromaBitDepth,
    chromaFormat,
    chromaShiftX,
    chromaShiftY,
    ...strides,
  };
}

/** `Reference` records of pictures that have the current one's size. */
export function plainReferences(count: number, { width, height }: Params): Int32Array {
  const list = new Int32Array(count * Reference.Words);
  for (let at = 0; at < list.length; at += Reference.Words) {
    set(list, at, Reference.Width, width);
    set(list, at, Reference.Height, height);
  }
  return list;
}

/** Whether coefficients or residuals can need more than 16 bits. */
export function hasWideResiduals({ logRange, bitDepth }: Params): boolean {
  return logRange > 15 || bitDepth > 14;
}

/** Above a depth of 14 a residual needs more than 16 bits, so a scratch plane is as long as two planes of the picture. */
export function scratchPlanes({ bitDepth }: { bitDepth: number }): number {
  return bitDepth > 14 ? 2 : 1;
}

/** How many values after the lower half of a residual its upper half lies, or 0 if it has none. */
export function upperHalvesOffset(params: Params, plane: number): number {
  if (scratchPlanes(params) === 1) return 0;
  return plane ? params.chromaStride * (params.height >> params.chromaShiftY) : params.stride * params.height;
}

/** The records of a picture; `layouts/` defines each kind. */
export interface Lists {
  residuals: Int32Array;
  coefficients: Int32Array;
  scalingMatrices: Int32Array;
  mixes: Int32Array;
  palettes: Int32Array;
  paletteValues: Int32Array;
  scaleRegions: Int32Array;
  mappings: Int32Array;
  intraBlocks: Int32Array;
  intraGroups: Int32Array;
  /** The front ends always write it. Without it, the GPU takes a group's blocks one at a time. */
  intraPlans?: Int32Array;
  interBlocks: Int32Array;
  affines: Int32Array;
  units: Int32Array;
  references: Int32Array;
  weights: Int32Array;
  edgeBlocks: Int32Array;
  ctus: Int32Array;
  slices: Int32Array;
}

/**
 * The order of the residuals. Each class is one step. Two invocations of a step may never write the same 32-bit word,
 * so blocks that share one (Cb and Cr, or neighbouring columns of luma) are in different classes.
 */
export const enum ResidualClass {
  LumaSmall,
  LumaLarge,
  /** One sample wide, at an odd x. */
  LumaOdd,
  /** Cb, or Cb and Cr coded jointly. */
  CbSmall,
  CbLarge,
  CrSmall,
  CrLarge,
  /** The same four, for the chroma that is needed before luma can be reconstructed. */
  EarlyCbSmall,
  EarlyCbLarge,
  EarlyCrSmall,
  EarlyCrLarge,
  Count,
}

/** A small residual has at most this many samples. */
export const SMALL_RESIDUAL = 128;

/** The filters of one ALF parameter set. Equal versions have equal taps. */
export interface AlfBank {
  id: number;
  /** Made from the taps, since one back end can serve parsers on several threads. */
  version: string;
  taps: Int32Array;
}

/** Which of the stages that visit the whole picture it needs. Pairs are for luma and chroma. */
export interface Filters {
  unmap: boolean;
  deblock: boolean;
  sao: [boolean, boolean];
  alf: [boolean, boolean];
  /** Some blocks must keep their samples through SAO. */
  lossless: boolean;
}

/**
 * The one contract between a front end and a back end: all that is needed to reconstruct a picture from its
 * references. Each `…Starts` holds the first record of each run of a list, and then the end of the last.
 */
export interface PictureWork {
  codec: CodecName;
  /** The picture's place in decoding order. */
  serial: number;
  params: Params;
  lists: Lists;
  /** By `ResidualClass`. */
  residualStarts: number[];
  /** By `UnitTool`. */
  unitStarts: number[];
  /** Intra groups by dependency level, for luma and for chroma. The groups of one level do not read each other. */
  levelStarts: [number[], number[]];
  /**
   * Whether one step may take the same level of luma and chroma. That is so if each level of chroma reads only earlier
   * levels of luma, and no chroma step before the intra ones reads reconstructed luma.
   */
  chromaTrails?: boolean;
  alfBanks: AlfBank[];
  filters: Filters;
  /**
   * The lists have records only in these disjoint rectangles of whole CTUs, so no step need visit anything else, and the
   * target's other samples are unspecified. Without it, that is the whole picture.
   *
   * `edgeBlocks` must fill them. Where `ctus` lets the filters cross their outline, or other records leave a gap, the 16
   * luma samples beside that are unspecified too. ALF crosses a CTU's upper right or lower left corner whenever both
   * sides beside it are open.
   */
  areas?: Crop[];
}

export interface Crop {
  left: number;
  top: number;
  width: number;
  height: number;
}

export interface PictureFormat {
  width: number;
  height: number;
  /** No picture that this one can refer to is larger. */
  maxWidth: number;
  maxHeight: number;
  bitDepth: number;
  chromaBitDepth: number;
  /** chroma_format_idc: 0 for 4:0:0, 1 for 4:2:0, 2 for 4:2:2, 3 for 4:4:4. */
  chromaFormat: number;
  /** How many pictures are likely to be held at once. */
  capacity: number;
  /** Which stream it belongs to. Pictures of different streams never refer to each other. */
  stream?: number;
}
