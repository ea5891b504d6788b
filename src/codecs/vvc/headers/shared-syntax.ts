// Syntax that more than one parameter set or header has.
import type { BitReader } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';

/** The limits of one coding tree. Sizes are base-2 logarithms of luma samples. */
export interface TreeLimits {
  minQt: number;
  maxMttDepth: number;
  maxBt: number;
  maxTt: number;
}

export function parseTreeLimits(r: BitReader, logMinCbSize: number, logCtuSize: number): TreeLimits {
  const minQt = logMinCbSize + r.ue('log2_diff_min_qt_min_cb', logCtuSize - logMinCbSize);
  const maxMttDepth = r.ue('max_mtt_hierarchy_depth', 2 * (logCtuSize - logMinCbSize));
  const maxBt = minQt + (maxMttDepth ? r.ue('log2_diff_max_bt_min_qt', logCtuSize - minQt) : 0);
  const maxTt = minQt + (maxMttDepth ? r.ue('log2_diff_max_tt_min_qt', logCtuSize - minQt) : 0);
  return { minQt, maxMttDepth, maxBt, maxTt };
}

/** Positions in luma samples. */
export interface VirtualBoundaries {
  x: number[];
  y: number[];
}

export function parseVirtualBoundaries(r: BitReader): VirtualBoundaries {
  const positions = (): number[] =>
    times(r.ue('num_virtual_boundaries', 3), () => 8 * (r.ue('virtual_boundary_pos_minus1', 8190) + 1));
  return { x: positions(), y: positions() };
}

export interface Deblocking {
  disabled: boolean;
  /** beta_offset_div2 and tc_offset_div2 of Y, Cb and Cr. */
  offsets: number[];
}

export function parseDeblockingOffsets(r: BitReader, chromaOffsets: boolean): number[] {
  const offsets = times(chromaOffsets ? 6 : 2, () => r.se('a deblocking offset', -12, 12));
  return chromaOffsets ? offsets : [...offsets, ...offsets, ...offsets];
}
