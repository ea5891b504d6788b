// Parses an adaptation parameter set (7.3.2.6), which carries ALF filters, an LMCS mapping or scaling matrices. Filters
// and matrices come out in the layouts that the kernels read.
import { BitReader } from '../../../bitstream/bit-reader.js';
import { AlfTable, AlfTap } from '../../../work/layouts/filter.js';
import { ScalingMatrix } from '../../../work/layouts/residual.js';
import type { AlfBank } from '../../../work/picture-work.js';
import { place } from '../../../work/record.js';
import { diagonalScan } from '../../common/scans.js';
import { readBounded, readIndex, times } from '../../common/syntax.js';

export interface AlfAps extends AlfBank {
  kind: 'alf';
  /** It has luma filters. */
  luma: boolean;
  chromaFilters: number;
  /** How many cross-component filters there are for Cb and for Cr. */
  crossFilters: number[];
}

export interface LmcsAps {
  kind: 'lmcs';
  id: number;
  minBin: number;
  /** lmcsDeltaCW, from `minBin` on. */
  deltas: number[];
  /** lmcsDeltaCrs */
  chromaDelta: number;
}

export interface ScalingAps {
  kind: 'scaling';
  id: number;
  /** A `ScalingMatrix` record for each matrix id. */
  matrices: Int32Array;
}

export type Aps = AlfAps | LmcsAps | ScalingAps;

/** aps_params_type */
const enum ApsType {
  Alf = 0,
  Lmcs = 1,
  Scaling = 2,
}

/** Returns nothing for a reserved type, which a decoder ignores. */
export function parseAps(rbsp: Uint8Array): Aps | undefined {
  const r = new BitReader(rbsp);
  const type: ApsType = r.u(3, 'aps_params_type');
  if (type > ApsType.Scaling) return undefined;
  const id = readBounded(r, 5, 'aps_adaptation_parameter_set_id', 0, type === ApsType.Lmcs ? 3 : 7);
  const chromaPresent = r.flag('aps_chroma_present_flag');
  if (type === ApsType.Alf) return parseAlfData(r, id, chromaPresent);
  return type === ApsType.Lmcs ? parseLmcsData(r, id, chromaPresent) : parseScalingListData(r, id, chromaPresent);
}

/** A magnitude other than 0 is followed by its sign. */
function withSign(r: BitReader, magnitude: number, signName: string): number {
  return magnitude && r.flag(signName) ? -magnitude : magnitude;
}

/** How many coefficients a filter of each kind has. */
const enum Coefficients {
  Luma = 12,
  Chroma = 6,
  Cross = 7,
}

/** The most cross-component filters that an APS has for one component. */
const MAX_CROSS_FILTERS = 4;

/** The names of the elements of the cross-component filters, for Cb and for Cr. */
const CROSS_NAMES = [
  {
    present: 'alf_cc_cb_filter_signal_flag',
    count: 'alf_cc_cb_filters_signalled_minus1',
    magnitude: 'alf_cc_cb_mapped_coeff_abs',
    sign: 'alf_cc_cb_coeff_sign',
  },
  {
    present: 'alf_cc_cr_filter_signal_flag',
    count: 'alf_cc_cr_filters_signalled_minus1',
    magnitude: 'alf_cc_cr_mapped_coeff_abs',
    sign: 'alf_cc_cr_coeff_sign',
  },
];

/** By clipping index: AlfClip is 2 ** (BitDepth − shift). */
const CLIP_SHIFTS = [0, 3, 5, 7];

const markLinear = (filter: number[]): number[] => filter.map((tap) => tap | (1 << AlfTap.Linear));

/** 7.3.2.18 */
function parseAlfData(r: BitReader, id: number, chromaPresent: boolean): AlfAps {
  const luma = r.flag('alf_luma_filter_signal_flag');
  const chroma = chromaPresent && r.flag('alf_chroma_filter_signal_flag');
  const cross = CROSS_NAMES.map(({ present }) => chromaPresent && r.flag(present));
  const taps = new Int32Array(AlfTable.BankSize * AlfTable.Taps);
  const readTap = (magnitude: number, signName: string): number =>
    place(withSign(r, magnitude, signName), AlfTap.Coefficient);
  const readClipping = (filter: number[], name: string): number[] =>
    filter.map((tap) => tap | (CLIP_SHIFTS[r.u(2, name)] << AlfTap.ClipShift));

  if (luma) {
    const clipped = r.flag('alf_luma_clip_flag');
    const count = r.ue('alf_luma_num_filters_signalled_minus1', AlfTable.Classes - 1) + 1;
    const ofClass = times(AlfTable.Classes, () => readIndex(r, count, 'alf_luma_coeff_delta_idx'));
    const unclipped = times(count, () =>
      times(Coefficients.Luma, () => readTap(r.ue('alf_luma_coeff_abs', 128), 'alf_luma_coeff_sign')),
    );
    const filters = unclipped.map((filter) =>
      clipped ? readClipping(filter, 'alf_luma_clip_idx') : markLinear(filter),
    );
    for (const [index, filter] of ofClass.entries()) taps.set(filters[filter], index * AlfTable.Taps);
  }
  const clipped = chroma && r.flag('alf_chroma_clip_flag');
  const chromaFilters = chroma ? r.ue('alf_chroma_num_alt_filters_minus1', 7) + 1 : 0;
  for (let i = 0; i < chromaFilters; i++) {
    const filter = times(Coefficients.Chroma, () =>
      readTap(r.ue('alf_chroma_coeff_abs', 128), 'alf_chroma_coeff_sign'),
    );
    taps.set(clipped ? readClipping(filter, 'alf_chroma_clip_idx') : filter, (AlfTable.BankChroma + i) * AlfTable.Taps);
  }
  const crossFilters = CROSS_NAMES.map((names, component) => {
    const count = cross[component] ? r.ue(names.count, MAX_CROSS_FILTERS - 1) + 1 : 0;
    for (let i = 0; i < count; i++) {
      // A coded magnitude of n stands for 2 ** (n − 1), and 0 for 0.
      const filter = times(Coefficients.Cross, () => readTap((1 << r.u(3, names.magnitude)) >> 1, names.sign));
      taps.set(filter, (AlfTable.BankCross + MAX_CROSS_FILTERS * component + i) * AlfTable.Taps);
    }
    return count;
  });
  return { kind: 'alf', id, version: taps.join(), taps, luma, chromaFilters, crossFilters };
}

/** 7.3.2.19 */
function parseLmcsData(r: BitReader, id: number, chromaPresent: boolean): LmcsAps {
  const minBin = r.ue('lmcs_min_bin_idx', 15);
  const maxBin = 15 - r.ue('lmcs_delta_max_bin_idx', 15 - minBin);
  const precision = r.ue('lmcs_delta_cw_prec_minus1', 14) + 1;
  const deltas = times(maxBin - minBin + 1, () =>
    withSign(r, r.u(precision, 'lmcs_delta_abs_cw'), 'lmcs_delta_sign_cw_flag'),
  );
  const chromaDelta = chromaPresent ? withSign(r, r.u(3, 'lmcs_delta_abs_crs'), 'lmcs_delta_sign_crs_flag') : 0;
  return { kind: 'lmcs', id, minBin, deltas, chromaDelta };
}

/** Landmarks among the ids of the scaling matrices, which ascend with the size of the block. */
const enum MatrixId {
  First4x4 = 2,
  First8x8 = 8,
  /** From here on an 8×8 matrix is enlarged, and has a DC value of its own. */
  First16x16 = 14,
  /** The two of this size are for luma. Their bottom right quarter is not coded, since no coefficient lies there. */
  First64x64 = 26,
  Count = 28,
}

const isLumaMatrix = (id: number): boolean => id % 3 === 2 || id >= MatrixId.First64x64;

/** 7.3.2.20 and 7.4.3.20 */
function parseScalingListData(r: BitReader, id: number, chromaPresent: boolean): ScalingAps {
  const matrices = new Int32Array(MatrixId.Count * ScalingMatrix.Size).fill(16);
  for (let index = 0; index < MatrixId.Count; index++) {
    if (!chromaPresent && !isLumaMatrix(index)) continue;
    const matrix = matrices.subarray(index * ScalingMatrix.Size, (index + 1) * ScalingMatrix.Size);
    const [logSize, firstOfSize] =
      index < MatrixId.First4x4 ? [1, 0] : index < MatrixId.First8x8 ? [2, MatrixId.First4x4] : [3, MatrixId.First8x8];
    const copied = r.flag('scaling_list_copy_mode_flag');
    if (!copied && !r.flag('scaling_list_pred_mode_flag')) matrix.fill(8);
    else if (index !== firstOfSize) {
      const source = index - r.ue('scaling_list_pred_id_delta', index - firstOfSize);
      // A difference of 0 names the matrix itself, which still has the default of 16.
      matrix.set(matrices.subarray(source * ScalingMatrix.Size, (source + 1) * ScalingMatrix.Size));
    }
    if (!copied) {
      let sum = index >= MatrixId.First16x16 ? r.se('scaling_list_dc_coef', -254, 254) : 0;
      matrix[ScalingMatrix.Dc] = (matrix[ScalingMatrix.Dc] + sum) & 255;
      for (const position of diagonalScan(logSize, logSize)) {
        const [x, y] = [position & 63, position >> 6];
        if (index < MatrixId.First64x64 || x < 4 || y < 4) sum += r.se('scaling_list_delta_coef', -128, 127);
        matrix[8 * y + x] = (matrix[8 * y + x] + sum) & 255;
      }
    }
    if (index < MatrixId.First16x16) matrix[ScalingMatrix.Dc] = matrix[0];
  }
  return { kind: 'scaling', id, matrices };
}
