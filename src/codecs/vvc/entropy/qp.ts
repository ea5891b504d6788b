// Derives the quantisation parameters of H.266 8.7.1, and parses the syntax that changes them within a slice.
import { clamp } from '../../../base/arithmetic.js';
import { inRange } from '../../../base/errors.js';
import { bits } from '../../../work/record.js';
import { Ctx } from '../tables/contexts.js';
import { Neighbour, type SliceState } from './state.js';

/** An index into the chroma QP tables and offsets. */
export const enum ChromaQp {
  Cb,
  Cr,
  Joint,
}

/** 8.7.1: qPY_PRED of the quantisation group at (x, y). */
export function startQuantisationGroups(s: SliceState, x: number, y: number, luma: boolean, chroma: boolean): void {
  if (chroma) {
    s.chromaQpOffsetCoded = false;
    s.chromaQpOffsetIndex = -1;
  }
  if (!luma) return;
  const inCtu = (1 << s.sps.logCtuSize) - 1;
  const above = bits(s.aboveOf(x), Neighbour.Qp);
  s.qpDeltaCoded = false;
  // The first group of a row of CTUs starts from the QP above it, where that is available.
  if (x === s.segmentX && (y & inCtu) === 0 && y > s.segmentY) s.groupQp = above;
  else {
    const left = x & inCtu ? bits(s.leftOf(y), Neighbour.Qp) : s.previousQp;
    s.groupQp = (left + (y & inCtu ? above : s.previousQp) + 1) >> 1;
  }
}

/** cu_qp_delta_abs and cu_qp_delta_sign_flag */
export function parseQpDelta(s: SliceState): void {
  const { cabac } = s;
  const offset = s.sps.qpBdOffset;
  let delta = 0;
  while (delta < 5 && cabac.bin(Ctx.CuQpDeltaAbs + (delta ? 1 : 0))) delta++;
  if (delta === 5) delta += cabac.expGolomb(0);
  if (delta && cabac.bypass()) delta = -delta;
  inRange(delta, -32 - (offset >> 1), 31 + (offset >> 1), 'CuQpDeltaVal');
  s.groupQp = ((s.groupQp + delta + 64 + 2 * offset) % (64 + offset)) - offset;
  s.qpDeltaCoded = true;
}

/** cu_chroma_qp_offset_flag and cu_chroma_qp_offset_idx */
export function parseChromaQpOffset(s: SliceState): void {
  const last = s.pps.cuChromaQpOffsets.length - 1;
  let index = s.cabac.bin(Ctx.CuChromaQpOffset) - 1;
  while (index >= 0 && index < last && s.cabac.bin(Ctx.CuChromaQpOffsetIdx)) index++;
  s.chromaQpOffsetIndex = index;
  s.chromaQpOffsetCoded = true;
}

/** 8.7.1: a chroma QP, before QpBdOffset is added. */
export function chromaQp(s: SliceState, table: ChromaQp, lumaQp: number): number {
  const { qpBdOffset, chromaQpTables } = s.sps;
  const cuOffset = s.chromaQpOffsetIndex < 0 ? 0 : s.pps.cuChromaQpOffsets[s.chromaQpOffsetIndex][table];
  return clamp(chromaQpTables[table][lumaQp + qpBdOffset] + s.sh.chromaQpOffsets[table] + cuOffset, -qpBdOffset, 63);
}
