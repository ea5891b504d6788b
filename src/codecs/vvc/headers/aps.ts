import { inRange } from '../../../base/errors.js';
import { BitReader, ceilLog2 } from '../../../bitstream/bit-reader.js';
import { AlfTable, AlfTap } from '../../../work/layouts/filter.js';
import { ScalingMatrix } from '../../../work/layouts/residual.js';
import type { AlfBank } from '../../../work/picture-work.js';
import { place } from '../../../work/record.js';
import { diagonalScan } from '../../common/scans.js';
import { times } from '../../common/syntax.js';

export interface AlfAps extends AlfBank {
  kind: 'alf';
  luma: boolean;
  chromaFilters: number;
  /** For Cb and for Cr. */
  crossFilters: number[];
}

export interface LmcsAps {
  kind: 'lmcs';
  id: number;
  minBin: number;
  /** lmcsDeltaCW, from `minBin` on. */
  deltas: number[];
  chromaDelta: number;
}

export interface ScalingAps {
  kind: 'scaling';
  id: number;
  /** 28 of `ScalingMatrix`. */
  matrices: Int32Array;
}

export type Aps = AlfAps | LmcsAps | ScalingAps;

/** 7.3.2.6. Returns nothing for a reserved type. */
export function parseAps(rbsp: Uint8Array): Aps | undefined {
  const r = new BitReader(rbsp);
  const type = r.u(3);
  if (type > 2) return undefined;
  const id = inRange(r.u(5), 0, type === 1 ? 3 : 7, 'aps_adaptation_parameter_set_id');
  return [parseAlfData, parseLmcsData, parseScalingListData][type](r, id, r.flag());
}

const CLIP_SHIFTS = [0, 3, 5, 7];

const markLinear = (filter: number[]): number[] => filter.map((tap) => tap | (1 << AlfTap.Linear));

/** 7.3.2.18 */
function parseAlfData(r: BitReader, id: number, chromaPresent: boolean): AlfAps {
  const luma = r.flag();
  const [chroma, ...cross] = times(3, () => chromaPresent && r.flag());
  const taps = new Int32Array(AlfTable.BankSize * AlfTable.Taps);
  const signed = (magnitude: number): number =>
    place(magnitude && r.flag() ? -magnitude : magnitude, AlfTap.Coefficient);
  const readCoefficients = (count: number): number[] => times(count, () => signed(r.ue('alf_coeff_abs', 128)));
  const readClipping = (filter: number[]): number[] =>
    filter.map((tap) => tap | (CLIP_SHIFTS[r.u(2)] << AlfTap.ClipShift));

  if (luma) {
    const clipped = r.flag();
    const count = r.ue('alf_luma_num_filters_signalled_minus1', AlfTable.Classes - 1) + 1;
    const ofClass = times(AlfTable.Classes, () =>
      inRange(r.u(ceilLog2(count)), 0, count - 1, 'alf_luma_coeff_delta_idx'),
    );
    const unclipped = times(count, () => readCoefficients(12));
    const filters = unclipped.map(clipped ? readClipping : markLinear);
    for (const [index, filter] of ofClass.entries()) taps.set(filters[filter], index * AlfTable.Taps);
  }
  const clipped = chroma && r.flag();
  const chromaFilters = chroma ? r.ue('alf_chroma_num_alt_filters_minus1', 7) + 1 : 0;
  for (let i = 0; i < chromaFilters; i++) {
    const filter = readCoefficients(6);
    taps.set(clipped ? readClipping(filter) : filter, (AlfTable.BankChroma + i) * AlfTable.Taps);
  }
  const crossFilters = cross.map((present, component) => {
    const count = present ? r.ue('alf_cc_filters_signalled_minus1', 3) + 1 : 0;
    for (let i = 0; i < count; i++) {
      const filter = times(7, () => signed((1 << r.u(3)) >> 1));
      taps.set(filter, (AlfTable.BankCross + 4 * component + i) * AlfTable.Taps);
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
  const signed = (magnitude: number): number => (magnitude && r.flag() ? -magnitude : magnitude);
  const deltas = times(maxBin - minBin + 1, () => signed(r.u(precision)));
  return { kind: 'lmcs', id, minBin, deltas, chromaDelta: chromaPresent ? signed(r.u(3)) : 0 };
}

/** 7.3.2.20 and 7.4.3.20 */
function parseScalingListData(r: BitReader, id: number, chromaPresent: boolean): ScalingAps {
  const matrices = new Int32Array(28 * ScalingMatrix.Size).fill(16);
  for (let index = 0; index < 28; index++) {
    if (!chromaPresent && index % 3 !== 2 && index !== 27) continue;
    const matrix = matrices.subarray(index * ScalingMatrix.Size, (index + 1) * ScalingMatrix.Size);
    const [logSize, firstOfSize] = index < 2 ? [1, 0] : index < 8 ? [2, 2] : [3, 8];
    const copied = r.flag();
    if (!copied && !r.flag()) matrix.fill(8);
    else if (index !== firstOfSize) {
      const source = index - r.ue('scaling_list_pred_id_delta', index - firstOfSize);
      matrix.set(matrices.subarray(source * ScalingMatrix.Size, (source + 1) * ScalingMatrix.Size));
    }
    if (!copied) {
      let sum = index > 13 ? r.se('scaling_list_dc_coef', -254, 254) : 0;
      matrix[ScalingMatrix.Dc] = (matrix[ScalingMatrix.Dc] + sum) & 255;
      for (const position of diagonalScan(logSize, logSize)) {
        const [x, y] = [position & 63, position >> 6];
        if (index < 26 || x < 4 || y < 4) sum += r.se('scaling_list_delta_coef', -128, 127);
        matrix[8 * y + x] = (matrix[8 * y + x] + sum) & 255;
      }
    }
    if (index <= 13) matrix[ScalingMatrix.Dc] = matrix[0];
  }
  return { kind: 'scaling', id, matrices };
}
