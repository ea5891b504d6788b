// Parses the intra part of coding_unit( ) (H.266 7.3.11.5), and derives the luma and chroma prediction modes from it
// (8.4.2 and 8.4.3).

import { IntraMode } from '../../../work/layouts/intra.js';
import { ResidualKind } from '../../../work/layouts/residual.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { bits } from '../../../work/record.js';
import { Ctx } from '../tables/contexts.js';
import { Isp, Neighbour, type SliceState } from './state.js';

/** INTRA_ANGULAR66, which points up and to the right. */
const LAST_ANGULAR = 66;
/** The modes that intra_chroma_pred_mode 0 to 3 name. */
const CHROMA_MODES = new Int32Array([IntraMode.Planar, IntraMode.Vertical, IntraMode.Horizontal, IntraMode.Dc]);
/** 8.4.3: the mode that points the same way once chroma is half as wide. */
// biome-ignore format: a table
const MODES_422 = new Uint8Array([
  0, 1, 61, 62, 63, 64, 65, 66, 2, 3, 5, 6, 8, 10, 12, 13, 14, 16, 18, 20, 22, 23, 24, 26, 28, 30, 31, 33,
  34, 35, 36, 37, 38, 39, 40, 41, 41, 42, 43, 43, 44, 44, 45, 45, 46, 47, 48, 48, 49, 49, 50, 51, 51, 52, 52, 53, 54, 55, 55,
  56, 56, 57, 57, 58, 59, 59, 60,
]);

/** The luma part of an intra coding unit (7.3.11.5), and 8.4.2. */
export function parseLumaMode(s: SliceState): void {
  const { cabac, sps, logWidth, logHeight } = s;
  const longest = Math.max(logWidth, logHeight);
  // intra_bdpcm_luma_flag, intra_bdpcm_luma_dir_flag
  s.bdpcmLuma = parseBdpcm(s, longest, Ctx.IntraBdpcmLuma);
  if (s.bdpcmLuma) {
    s.lumaMode = bdpcmMode(s.bdpcmLuma);
    return;
  }
  // intra_mip_flag
  if (
    sps.mip &&
    cabac.bin(Ctx.IntraMip + (Math.abs(logWidth - logHeight) > 1 ? 3 : s.countNeighbours(Neighbour.Mip)))
  ) {
    s.mip = true;
    // intra_mip_transposed_flag, intra_mip_mode
    s.mipTransposed = cabac.bypass();
    s.lumaMode = cabac.truncatedBinary(longest === 2 ? 16 : longest === 3 || logWidth === 2 || logHeight === 2 ? 8 : 6);
    return;
  }
  const ctuTop = (s.y & ((1 << sps.logCtuSize) - 1)) === 0;
  // intra_luma_ref_idx
  if (sps.mrl && !ctuTop && cabac.bin(Ctx.IntraLumaRefIdx)) s.refLine = 1 + cabac.bin(Ctx.IntraLumaRefIdx + 1);
  // intra_subpartitions_mode_flag
  if (
    sps.isp &&
    !s.refLine &&
    longest > 2 &&
    longest <= sps.logMaxTbSize &&
    !s.act &&
    cabac.bin(Ctx.IntraSubpartitions)
  ) {
    // intra_subpartitions_split_flag
    s.isp = cabac.bin(Ctx.IntraSubpartitionsSplit) ? Isp.Vertical : Isp.Horizontal;
  }

  // intra_luma_mpm_flag
  const probable = s.refLine > 0 || cabac.bin(Ctx.IntraLumaMpm) === 1;
  // intra_luma_not_planar_flag
  if (probable && !s.refLine && !cabac.bin(Ctx.IntraLumaNotPlanar + (s.isp === Isp.None ? 1 : 0))) return;
  const left = bits(s.leftOf(s.y + (1 << logHeight) - 1), Neighbour.IntraMode);
  const above = ctuTop ? IntraMode.Planar : bits(s.aboveOf(s.x + (1 << logWidth) - 1), Neighbour.IntraMode);
  const { candModeList } = s;
  deriveCandidates(candModeList, left, above);
  // intra_luma_mpm_idx or intra_luma_mpm_remainder
  s.lumaMode = probable ? candModeList[cabac.bypassUnary(4)] : remainingMode(candModeList, cabac.truncatedBinary(61));
}

function setCandidates(list: Int32Array, a: number, b: number, c: number, d: number, e: number): void {
  list[0] = a;
  list[1] = b;
  list[2] = c;
  list[3] = d;
  list[4] = e;
}

/** The angular mode `steps` from another, round the circle of 64. */
function turn(mode: number, steps: number): number {
  return 2 + ((mode + 62 + steps) & 63);
}

/** 8.4.2: candModeList, the five most probable modes after planar. */
function deriveCandidates(list: Int32Array, left: number, above: number): void {
  const low = Math.min(left, above);
  const high = Math.max(left, above);
  if (high <= IntraMode.Dc)
    setCandidates(
      list,
      IntraMode.Dc,
      IntraMode.Vertical,
      IntraMode.Horizontal,
      IntraMode.Vertical - 4,
      IntraMode.Vertical + 4,
    );
  else if (low === high || low <= IntraMode.Dc)
    setCandidates(list, high, turn(high, -1), turn(high, 1), turn(high, -2), turn(high, 2));
  else if (high - low === 1) setCandidates(list, left, above, turn(low, -1), turn(high, 1), turn(low, -2));
  else if (high - low >= 62) setCandidates(list, left, above, turn(low, 1), turn(high, -1), turn(low, 2));
  else if (high - low === 2) setCandidates(list, left, above, turn(low, 1), turn(low, -1), turn(high, 1));
  else setCandidates(list, left, above, turn(low, -1), turn(low, 1), turn(high, -1));
}

/** The mode with the given rank among those that are neither planar nor candidates. */
function remainingMode(candidates: Int32Array, rank: number): number {
  for (let mode = rank + 1; ; ) {
    let passed = 0;
    for (let i = 0; i < 5; i++) if (candidates[i] <= mode) passed++;
    if (rank + 1 + passed === mode) return mode;
    mode = rank + 1 + passed;
  }
}

/** The chroma part of an intra coding unit, and 8.4.3. */
export function parseChromaMode(s: SliceState): void {
  const { cabac } = s;
  const longest = Math.max(s.logWidth - s.chromaShiftX, s.logHeight - s.chromaShiftY);
  // intra_bdpcm_chroma_flag, intra_bdpcm_chroma_dir_flag
  s.bdpcmChroma = s.act ? 0 : parseBdpcm(s, longest, Ctx.IntraBdpcmChroma);
  if (s.bdpcmChroma) {
    s.chromaMode = bdpcmMode(s.bdpcmChroma);
    return;
  }
  // cclm_mode_flag
  if (s.sps.cclm && !s.act && (!s.dualTree || (s.cclmByLuma && s.cclmByChroma)) && cabac.bin(Ctx.CclmMode)) {
    // cclm_mode_idx
    s.chromaMode = IntraMode.CclmBoth + cabac.unary(Ctx.CclmModeIdx, 2);
    return;
  }
  const derivesMip = s.mip && s.sps.chromaFormat === ChromaFormat.Yuv444;
  let mode = s.derivedMode;
  // intra_chroma_pred_mode
  if (!s.act && cabac.bin(Ctx.IntraChromaPredMode)) {
    mode = CHROMA_MODES[cabac.bypassBits(2)];
    if (mode === s.derivedMode && !derivesMip) mode = LAST_ANGULAR;
  } else s.mipChroma = derivesMip;
  s.chromaMode = s.sps.chromaFormat === ChromaFormat.Yuv422 ? MODES_422[mode] : mode;
}

/** The `ResidualKind` that BDPCM imposes, or 0. The direction's flag has the context after `context`. */
function parseBdpcm(s: SliceState, logLongest: number, context: number): number {
  if (!s.sps.bdpcm || logLongest > s.sps.logMaxTsSize || !s.cabac.bin(context)) return 0;
  return ResidualKind.BdpcmHorizontal + s.cabac.bin(context + 1);
}

function bdpcmMode(kind: ResidualKind): number {
  return kind === ResidualKind.BdpcmVertical ? IntraMode.Vertical : IntraMode.Horizontal;
}

/** 8.4.5.2.7: in an oblong block, the modes nearest the short side give way to wider angles past the long side. */
export function wideAngleMode(mode: number, logWidth: number, logHeight: number): number {
  const ratio = Math.abs(logWidth - logHeight);
  const replaced = ratio > 1 ? 6 + 2 * ratio : 6;
  if (logWidth > logHeight && mode >= 2 && mode < 2 + replaced) return mode + 65;
  return logHeight > logWidth && mode > LAST_ANGULAR - replaced ? mode - 67 : mode;
}
