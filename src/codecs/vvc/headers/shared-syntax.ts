// Parses the runs of syntax that several of VVC's parameter sets and headers have. Where each has its own names for the
// elements, the caller gives them, in the order in which they are read.
import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { parseDpbLimits, times } from '../../common/syntax.js';

/** Reads `count` flags, and returns how many of them are 1. */
export function countSetFlags(r: BitReader, count: number, name: string): number {
  return times(count, () => r.flag(name)).filter(Boolean).length;
}

const DPB_NAMES = ['dpb_max_dec_pic_buffering_minus1', 'dpb_max_num_reorder_pics', 'dpb_max_latency_increase_plus1'];

/** 7.3.4 */
export function parseDpbParameters(r: BitReader, sublayers: number): DpbLimits {
  return parseDpbLimits(r, sublayers, DPB_NAMES);
}

/** The limits of one coding tree. Sizes are base-2 logarithms of luma samples. */
export interface TreeLimits {
  /** MinQtLog2SizeIntraY, MinQtLog2SizeIntraC or MinQtLog2SizeInterY. */
  minQt: number;
  maxMttDepth: number;
  /** The logarithm of MaxBtSizeY or MaxBtSizeC. */
  maxBt: number;
  /** The logarithm of MaxTtSizeY or MaxTtSizeC. */
  maxTt: number;
}

export function parseTreeLimits(r: BitReader, names: string[], logMinCbSize: number, logCtuSize: number): TreeLimits {
  const [minQtName, depthName, maxBtName, maxTtName] = names;
  const minQt = logMinCbSize + r.ue(minQtName, logCtuSize - logMinCbSize);
  const maxMttDepth = r.ue(depthName, 2 * (logCtuSize - logMinCbSize));
  const maxBt = minQt + (maxMttDepth ? r.ue(maxBtName, logCtuSize - minQt) : 0);
  const maxTt = minQt + (maxMttDepth ? r.ue(maxTtName, logCtuSize - minQt) : 0);
  return { minQt, maxMttDepth, maxBt, maxTt };
}

/** VirtualBoundaryPosX and VirtualBoundaryPosY, in luma samples. */
export interface VirtualBoundaries {
  x: number[];
  y: number[];
}

export function parseVirtualBoundaries(r: BitReader, names: { x: string[]; y: string[] }): VirtualBoundaries {
  const positions = ([countName, positionName]: string[]): number[] =>
    times(r.ue(countName, 3), () => 8 * (r.ue(positionName, 8190) + 1));
  return { x: positions(names.x), y: positions(names.y) };
}

export interface Deblocking {
  disabled: boolean;
  /** The offsets of β and of tC, halved as they are coded: for Y, then Cb, then Cr. */
  offsets: number[];
}

/** Without offsets of its own, chroma takes those of luma. */
export function parseDeblockingOffsets(r: BitReader, names: string[], chromaOffsets: boolean): number[] {
  const offsets = times(chromaOffsets ? 6 : 2, (i) => r.se(names[i], -12, 12));
  return chromaOffsets ? offsets : [...offsets, ...offsets, ...offsets];
}
