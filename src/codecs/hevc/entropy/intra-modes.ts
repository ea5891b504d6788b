// Parses the intra part of coding_unit( ) (H.265 7.3.8.5), and derives the luma and chroma prediction modes from it
// (8.4.2 and 8.4.3).

import { HevcMode } from '../../../work/layouts/intra.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { bits } from '../../../work/record.js';
import { Ctx } from '../tables/contexts.js';
import { CHROMA_MODES, MODES_422 } from '../tables/intra.js';
import { PartMode } from './inter-syntax.js';
import { Neighbour, type SliceState } from './state.js';

/** Fills in the modes of all four quarters, whether or not the unit is divided. */
export function parseIntraModes(s: SliceState): void {
  const { cabac, lumaModes } = s;
  const parts = s.partMode === PartMode.Quarters ? 4 : 1;
  const half = 1 << (s.logSize - 1);
  let predicted = 0;
  // prev_intra_luma_pred_flag
  for (let i = 0; i < parts; i++) predicted |= cabac.bin(Ctx.PrevIntra) << i;
  for (let i = 0; i < parts; i++) {
    const left = i & 1 ? lumaModes[i - 1] : bits(s.leftOf(s.y + (i >> 1) * half), Neighbour.IntraMode);
    const outer = s.y === s.ctuY ? HevcMode.Dc : bits(s.aboveOf(s.x + (i & 1) * half), Neighbour.IntraMode);
    lumaModes[i] = parseLumaMode(s, left, i > 1 ? lumaModes[i - 2] : outer, (predicted >> i) & 1);
  }
  for (let i = parts; i < 4; i++) lumaModes[i] = lumaModes[0];

  const { chromaFormat } = s.sps;
  const chromaParts = chromaFormat === ChromaFormat.Yuv444 ? parts : 1;
  for (let i = 0; i < 4 && chromaFormat; i++) {
    if (i < chromaParts) parseChromaMode(s, i);
    else {
      s.chromaModes[i] = s.chromaModes[0];
      s.derivedChroma[i] = s.derivedChroma[0];
    }
  }
}

/** 8.4.2. `a`, `b` and `c` are candModeList. */
function parseLumaMode({ cabac }: SliceState, left: number, above: number, predicted: number): number {
  let a = left;
  let b = above;
  let c: number = HevcMode.Vertical;
  if (a !== b)
    c = a !== HevcMode.Planar && b !== HevcMode.Planar ? HevcMode.Planar : a + b === HevcMode.Dc ? c : HevcMode.Dc;
  else if (a > HevcMode.Dc) {
    b = 2 + ((a + 29) & 31);
    c = 2 + ((a - 1) & 31);
  } else {
    a = HevcMode.Planar;
    b = HevcMode.Dc;
  }
  // mpm_idx
  if (predicted) return !cabac.bypass() ? a : cabac.bypass() ? c : b;
  const least = Math.min(a, b, c);
  const most = Math.max(a, b, c);
  // rem_intra_luma_pred_mode, which counts the modes that are not candidates
  let mode = cabac.bypassBits(5);
  if (mode >= least) mode++;
  if (mode >= a + b + c - least - most) mode++;
  return mode >= most ? mode + 1 : mode;
}

/** 8.4.3 */
function parseChromaMode(s: SliceState, part: number): void {
  const luma = s.lumaModes[part];
  // intra_chroma_pred_mode
  const explicit = s.cabac.bin(Ctx.ChromaMode);
  const named = explicit ? CHROMA_MODES[s.cabac.bypassBits(2)] : luma;
  const mode = explicit && named === luma ? HevcMode.LastAngular : named;
  s.chromaModes[part] = s.sps.chromaFormat === ChromaFormat.Yuv422 ? MODES_422[mode] : mode;
  s.derivedChroma[part] = 1 - explicit;
}
