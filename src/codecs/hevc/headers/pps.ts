import { invalid } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { inCtus, times } from '../../common/syntax.js';
import { Profile } from './profile.js';
import { parseScalingMatrices } from './scaling-lists.js';
import type { Sps } from './sps.js';

export interface Deblocking {
  disabled: boolean;
  /** Halved, as coded. */
  betaOffset: number;
  tcOffset: number;
}

export interface Pps extends Tiles, RangeExtension {
  dependentSlices: boolean;
  outputFlagPresent: boolean;
  extraHeaderBits: number;
  signHiding: boolean;
  cabacInitPresent: boolean;
  activeRefs: number[];
  initQp: number;
  constrainedIntra: boolean;
  transformSkip: boolean;
  /** Log2MinCuQpDeltaSize, or 0 if the QP never changes within a slice. */
  logQpGroupSize: number;
  /** For Cb and Cr. */
  chromaQpOffsets: number[];
  sliceChromaQpOffsets: boolean;
  /** For P and for B slices. */
  weighted: boolean[];
  lossless: boolean;
  wavefronts: boolean;
  filterAcrossSlices: boolean;
  deblockingOverride: boolean;
  deblocking: Deblocking;
  scaling: Int32Array | undefined;
  listsModification: boolean;
  logMergeLevel: number;
  headerExtension: boolean;
}

interface Tiles {
  tilesEnabled: boolean;
  /** The boundaries of the tiles in CTUs, with the picture's edges. */
  columns: number[];
  rows: number[];
  filterAcrossTiles: boolean;
}

interface RangeExtension {
  logMaxSkipSize: number;
  crossComponent: boolean;
  logChromaQpGroupSize: number;
  /** Pairs for Cb and Cr, among which a coding unit may choose. */
  chromaQpOffsetList: number[][];
  /** For luma and chroma. */
  saoShifts: number[];
}

/** The ids of a PPS and of its SPS. The rest is read once that SPS is active, since its ranges depend on it. */
export function parsePpsIds(r: BitReader): { id: number; spsId: number } {
  return { id: r.ue('pps_pic_parameter_set_id', 63), spsId: r.ue('pps_seq_parameter_set_id', 15) };
}

/** 7.3.2.3 */
export function parsePps(rbsp: Uint8Array, sps: Sps): Pps {
  const r = new BitReader(rbsp);
  parsePpsIds(r);
  const coding = {
    dependentSlices: r.flag(),
    outputFlagPresent: r.flag(),
    extraHeaderBits: r.u(3),
    signHiding: r.flag(),
    cabacInitPresent: r.flag(),
    activeRefs: times(2, () => r.ue('num_ref_idx_default_active_minus1', 14) + 1),
    initQp: 26 + r.se('init_qp_minus26', -26 - 6 * (sps.bitDepth - 8), 25),
    constrainedIntra: r.flag(),
    transformSkip: r.flag(),
    logQpGroupSize: r.flag() ? parseGroupSize(r, sps, 'diff_cu_qp_delta_depth') : 0,
    chromaQpOffsets: parseChromaQpOffsets(r),
    sliceChromaQpOffsets: r.flag(),
    weighted: [r.flag(), r.flag()],
    lossless: r.flag(),
  };
  const [tilesEnabled, wavefronts] = [r.flag(), r.flag()];
  const tiles = parseTiles(r, sps, tilesEnabled);
  const filterAcrossSlices = r.flag();
  const deblockingControl = r.flag();
  const rest = {
    deblockingOverride: deblockingControl && r.flag(),
    deblocking: deblockingControl ? parseDeblocking(r) : { disabled: false, betaOffset: 0, tcOffset: 0 },
    scaling: r.flag() ? parseScalingMatrices(r) : undefined,
    listsModification: r.flag(),
    logMergeLevel: r.ue('log2_parallel_merge_level_minus2', sps.logCtuSize - 2) + 2,
    headerExtension: r.flag(),
  };
  const hasRange = sps.profile.profile >= Profile.RangeExtensions && r.flag() && r.u(8) >= 0x80;
  const range = hasRange ? parseRangeExtension(r, sps, coding.transformSkip) : NO_RANGE_EXTENSION;
  return { ...coding, wavefronts, ...tiles, filterAcrossSlices, ...rest, ...range };
}

export function parseDeblocking(r: BitReader): Deblocking {
  const disabled = r.flag();
  const offset = (name: string): number => (disabled ? 0 : r.se(name, -6, 6));
  return { disabled, betaOffset: offset('beta_offset_div2'), tcOffset: offset('tc_offset_div2') };
}

export function parseChromaQpOffsets(r: BitReader): number[] {
  return times(2, () => r.se('a chroma QP offset', -12, 12));
}

function parseGroupSize(r: BitReader, sps: Sps, name: string): number {
  return sps.logCtuSize - r.ue(name, sps.logCtuSize - sps.logMinCbSize);
}

/** 6.5.1 */
function parseTiles(r: BitReader, sps: Sps, tilesEnabled: boolean): Tiles {
  const sides = [inCtus(sps.width, sps.logCtuSize), inCtus(sps.height, sps.logCtuSize)];
  const counts = sides.map((side) => (tilesEnabled ? r.ue('a count of tiles', Math.min(side, 1024) - 1) + 1 : 1));
  const uniform = !tilesEnabled || r.flag();
  const [columns, rows] = sides.map((side, axis) => {
    const bounds = [0];
    for (let i = 1; i < counts[axis]; i++) {
      bounds.push(
        uniform ? Math.floor((i * side) / counts[axis]) : bounds[i - 1] + r.ue('the size of a tile', side) + 1,
      );
      if (bounds[i] >= side) invalid('the tiles are larger than the picture');
    }
    return [...bounds, side];
  });
  return { tilesEnabled, columns, rows, filterAcrossTiles: !tilesEnabled || r.flag() };
}

const NO_RANGE_EXTENSION: RangeExtension = {
  logMaxSkipSize: 2,
  crossComponent: false,
  logChromaQpGroupSize: 0,
  chromaQpOffsetList: [],
  saoShifts: [0, 0],
};

/** 7.3.2.3.2 */
function parseRangeExtension(r: BitReader, sps: Sps, transformSkip: boolean): RangeExtension {
  const logMaxSkipSize = transformSkip ? r.ue('log2_max_transform_skip_block_size_minus2', 3) + 2 : 2;
  const crossComponent = r.flag() && sps.chromaFormat === 3;
  const logChromaQpGroupSize = r.flag() ? parseGroupSize(r, sps, 'diff_cu_chroma_qp_offset_depth') : 0;
  const count = logChromaQpGroupSize ? r.ue('chroma_qp_offset_list_len_minus1', 5) + 1 : 0;
  const chromaQpOffsetList = times(count, () => parseChromaQpOffsets(r));
  // Without chroma its scale has no effect, and HM does not bound it.
  const saoShifts = [sps.bitDepth, sps.chromaFormat ? sps.chromaBitDepth : 16].map((depth) =>
    r.ue('log2_sao_offset_scale', Math.max(0, depth - 10)),
  );
  return { logMaxSkipSize, crossComponent, logChromaQpGroupSize, chromaQpOffsetList, saoShifts };
}
