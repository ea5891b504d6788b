// Parses the SAO and ALF syntax at the start of a CTU (H.266 7.3.11.2 and 7.3.11.3) into a `Ctu` record.
import { AlfTable, Ctu, Sao } from '../../../work/layouts/filter.js';
import { bits, get, set } from '../../../work/record.js';
import { parseSaoComponent } from '../../common/sao-syntax.js';
import type { AlfUse } from '../headers/either-header.js';
import { Ctx } from '../tables/contexts.js';
import type { SliceState } from './state.js';

/** Where the three `Sao` records start in a `Ctu` record. */
const SAO_WORD = 1;

/** `hasLeft` and `hasAbove` say which neighbouring CTUs are in the same slice and tile. */
export function parseCtuFilters(s: SliceState, column: number, hasLeft: boolean, hasAbove: boolean): void {
  const at = s.out.ctus.add(Ctu.Words);
  const record = s.out.ctus.words;
  record.fill(0, at, at + Ctu.Words);
  // The left CTU is read from this job's own output: a wavefront row below may already have replaced it in `rows`.
  const above = hasAbove ? column * Ctu.Words : -1;
  const left = hasLeft ? at - Ctu.Words : -1;
  if (s.sh.saoLuma || s.sh.saoChroma) parseSao(s, record, at + SAO_WORD, left, above);
  if (s.sh.alf) parseAlf(s, s.sh.alf, record, at, left, above);
  for (let i = 0; i < Ctu.Words; i++) s.rows.ctus[column * Ctu.Words + i] = record[at + i];
}

/** 7.3.11.3: sao( ). `left` and `above` are the first words of the neighbours' records, or −1. */
function parseSao(s: SliceState, record: Int32Array, at: number, left: number, above: number): void {
  const { cabac } = s;
  // sao_merge_left_flag, sao_merge_up_flag
  const mergeLeft = left >= 0 && cabac.bin(Ctx.SaoMerge) === 1;
  const mergeAbove = !mergeLeft && above >= 0 && cabac.bin(Ctx.SaoMerge) === 1;
  for (let component = 0; component < 3; component++) {
    if (mergeLeft) record[at + component] = record[left + SAO_WORD + component];
    else if (mergeAbove) record[at + component] = s.rows.ctus[above + SAO_WORD + component];
    else if (component ? s.sh.saoChroma : s.sh.saoLuma) {
      // sao_type_idx_luma or sao_type_idx_chroma. Cr has the type of Cb.
      const type = component === 2 ? bits(record[at + 1], Sao.Kind) : cabac.unary(Ctx.SaoTypeIdx, 2);
      record[at + component] = parseSaoComponent(cabac, type, s.sps.bitDepth, component === 2, record[at + 1]);
    }
  }
}

/** Each field that is set holds the filter's index in the `AlfTable` plus one, so that 0 means off. */
function parseAlf(s: SliceState, alf: AlfUse, record: Int32Array, at: number, left: number, above: number): void {
  const { cabac } = s;
  // alf_ctb_flag of luma
  if (cabac.bin(Ctx.AlfCtbFlag + countFiltered(s, left, above, Ctu.AlfY))) {
    // alf_use_aps_flag, then alf_luma_prev_filter_idx or alf_luma_fixed_filter_idx
    const fromAps = alf.luma.length > 0 && cabac.bin(Ctx.AlfUseAps);
    const first = fromAps
      ? bank(alf.luma[cabac.truncatedBinary(alf.luma.length)])
      : cabac.bypassBits(4) * AlfTable.Classes;
    set(record, at, Ctu.AlfY, first + 1);
  }
  for (let c = 0; c < 2; c++) {
    const field = c ? Ctu.AlfCr : Ctu.AlfCb;
    // alf_ctb_flag of Cb or Cr
    if (alf.chroma[c] < 0 || !cabac.bin(Ctx.AlfCtbFlag + 3 + 3 * c + countFiltered(s, left, above, field))) continue;
    // alf_ctb_filter_alt_idx
    let alternative = 0;
    while (alternative < s.chromaFilters - 1 && cabac.bin(Ctx.AlfCtbFilterAltIdx + c)) alternative++;
    set(record, at, field, bank(alf.chroma[c]) + AlfTable.BankChroma + alternative + 1);
  }
  for (let c = 0; c < 2; c++) {
    const field = c ? Ctu.CrossCr : Ctu.CrossCb;
    if (alf.cross[c] < 0) continue;
    // alf_ctb_cc_cb_idc or alf_ctb_cc_cr_idc
    const idc = cabac.unary(Ctx.AlfCtbCcIdc + 3 * c + countFiltered(s, left, above, field), s.crossFilters[c]);
    if (idc) set(record, at, field, bank(alf.cross[c]) + AlfTable.BankCross + 4 * c + idc);
  }
}

/** 9.3.4.2.2: how many of the two neighbouring CTUs have the filter on. */
function countFiltered(s: SliceState, left: number, above: number, field: Ctu): number {
  return (
    (left >= 0 && get(s.out.ctus.words, left, field) ? 1 : 0) + (above >= 0 && get(s.rows.ctus, above, field) ? 1 : 0)
  );
}

/** Where the filters of an APS start in the `AlfTable`. */
function bank(apsId: number): number {
  return AlfTable.FirstBank + apsId * AlfTable.BankSize;
}
