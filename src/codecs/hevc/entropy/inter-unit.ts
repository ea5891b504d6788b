// Parses an inter coding unit's partitions, with prediction_unit( ) and mvd_coding( ) (H.265 7.3.8.6 and 7.3.8.9), into
// `InterSyntax` records.
import { inRange } from '../../../base/errors.js';
import { SliceType } from '../headers/slice-header.js';
import { Ctx } from '../tables/contexts.js';
import type { Cabac } from './cabac.js';
import { InterSyntax, PARTITIONS, PartMode } from './inter-syntax.js';
import type { SliceState } from './state.js';

/** inter_pred_idc plus one, which has a bit for each list in use. */
const enum Lists {
  L0 = 1,
  Both = 3,
}

/** part_mode, binarised as in 9.3.3.7. */
export function parseInterPartMode({ cabac, sps, logSize }: SliceState): PartMode {
  if (cabac.bin(Ctx.PartMode)) return PartMode.Whole;
  const rows = cabac.bin(Ctx.PartMode + 1);
  if (logSize === sps.logMinCbSize) {
    if (rows) return PartMode.Rows;
    return logSize === 3 || cabac.bin(Ctx.PartMode + 2) ? PartMode.Columns : PartMode.Quarters;
  }
  if (!sps.amp || cabac.bin(Ctx.PartMode + 3)) return rows ? PartMode.Rows : PartMode.Columns;
  return (rows ? PartMode.ShortTop : PartMode.NarrowLeft) + cabac.bypass();
}

/** Returns the first word of the new record. */
function write(s: SliceState, partition: number, fields: number): number {
  const at = s.out.interSyntax.add(InterSyntax.Words);
  const { words } = s.out.interSyntax;
  words[at] = s.x | (s.y << InterSyntax.Y);
  words[at + 1] = s.logSize | (partition << InterSyntax.Partition) | fields;
  return at;
}

export function parseMergeUnit(s: SliceState, partition: number): void {
  // merge_idx
  const index = s.cabac.unary(Ctx.MergeIdx, s.sh.mergeCandidates - 1);
  write(s, partition, (1 << InterSyntax.Merge) | (index << InterSyntax.Candidate));
}

/** 7.3.8.6, for each partition. Returns whether the last is merged. */
export function parsePredictionUnits(s: SliceState): boolean {
  let merged = false;
  for (let partition = 4 * s.partMode; partition < 4 * s.partMode + 4 && PARTITIONS[partition]; partition++) {
    // merge_flag
    merged = s.cabac.bin(Ctx.MergeFlag) === 1;
    if (merged) parseMergeUnit(s, partition);
    else parseExplicitUnit(s, partition);
  }
  return merged;
}

function parseExplicitUnit(s: SliceState, partition: number): void {
  const { cabac, sh } = s;
  let lists: number = Lists.L0;
  if (sh.type === SliceType.B) {
    const mayUseBoth = s.logSize > 3 || s.partMode === PartMode.Whole;
    // inter_pred_idc
    lists =
      mayUseBoth && cabac.bin(Ctx.InterPredIdc + s.sps.logCtuSize - s.logSize)
        ? Lists.Both
        : Lists.L0 + cabac.bin(Ctx.InterPredIdc + 4);
  }
  const at = write(s, partition, 0);
  for (let list = 0; list < 2; list++) {
    if (!((lists >> list) & 1)) continue;
    const last = sh.entries[list].length - 1;
    // ref_idx_l0 or ref_idx_l1
    let ref = 0;
    while (ref < last && (ref < 2 ? cabac.bin(Ctx.RefIdx + ref) : cabac.bypass())) ref++;
    s.out.interSyntax.push(list === 1 && lists === Lists.Both && sh.zeroMvd1 ? 0 : parseDifference(cabac));
    // mvp_l0_flag or mvp_l1_flag
    s.out.interSyntax.words[at + 1] |=
      ((ref + 1) << (InterSyntax.Refs + 5 * list)) | (cabac.bin(Ctx.MvpFlag) << (InterSyntax.Candidate + list));
  }
}

/** 7.3.8.9: mvd_coding( ). Returns x in the lower half of a word, and y in the upper. */
function parseDifference(cabac: Cabac): number {
  // abs_mvd_greater0_flag of each component, and then abs_mvd_greater1_flag
  let x = cabac.bin(Ctx.MvdGreater0);
  let y = cabac.bin(Ctx.MvdGreater0);
  if (x) x += cabac.bin(Ctx.MvdGreater1);
  if (y) y += cabac.bin(Ctx.MvdGreater1);
  return (finishComponent(cabac, x) & 0xffff) | (finishComponent(cabac, y) << 16);
}

/** abs_mvd_minus2 and mvd_sign_flag. `start` is the magnitude that the flags give: 0, 1 or 2. */
function finishComponent(cabac: Cabac, start: number): number {
  if (start === 0) return 0;
  const magnitude = start === 2 ? inRange(2 + cabac.expGolomb(1), 2, 32768, 'a motion vector difference') : 1;
  return cabac.bypass() ? 0 - magnitude : magnitude;
}
