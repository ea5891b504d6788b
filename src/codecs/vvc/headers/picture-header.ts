import type { BitReader } from '../../../bitstream/bit-reader.js';
import { times } from '../../common/syntax.js';
import { parseWeightTable, type WeightTable } from '../../common/weights.js';
import type { Layout } from './layout.js';
import type { ParameterSets } from './parameter-sets.js';
import type { Pps } from './pps.js';
import { parseRefPicLists, type RefPicListEntry } from './ref-pic-lists.js';
import {
  type Deblocking,
  parseDeblockingOffsets,
  parseTreeLimits,
  parseVirtualBoundaries,
  type TreeLimits,
  type VirtualBoundaries,
} from './shared-syntax.js';
import type { Sps } from './sps.js';
import { weightFormat } from './sps.js';

/** The APS ids that ALF uses; −1 where it is off for a component. */
export interface AlfUse {
  luma: number[];
  /** These two are for Cb and Cr. */
  chroma: number[];
  cross: number[];
}

/** How the slices of one type are split, and the subdivisions of their quantisation groups. */
export interface TreeSettings {
  luma: TreeLimits;
  chroma: TreeLimits;
  qpSubdiv: number;
  chromaQpSubdiv: number;
}

export interface Collocated {
  list: number;
  index: number;
}

interface InterSettings {
  temporalMvp: boolean;
  collocated: Collocated;
  mmvdFullSampleOnly: boolean;
  mvdL1Zero: boolean;
  bdof: boolean;
  dmvr: boolean;
  prof: boolean;
  weights: WeightTable | undefined;
}

export interface PictureHeader extends InterSettings {
  layout: Layout;
  gdrOrIrap: boolean;
  nonReference: boolean;
  gdr: boolean;
  interSlices: boolean;
  pocLsb: number;
  recoveryPocCount: number;
  pocMsbCycle: number | undefined;
  alf: AlfUse | undefined;
  /** APS ids, or −1. */
  lmcsId: number;
  scalingId: number;
  chromaResidualScale: boolean;
  virtualBoundaries: VirtualBoundaries | undefined;
  output: boolean;
  refPicLists: RefPicListEntry[][];
  intraTree: TreeSettings;
  interTree: TreeSettings;
  qpDelta: number;
  jointCbCrSign: boolean;
  saoLuma: boolean;
  saoChroma: boolean;
  deblocking: Deblocking;
}

/** 7.3.2.8 */
export function parsePictureHeader(r: BitReader, sets: ParameterSets): PictureHeader {
  const gdrOrIrap = r.flag();
  const nonReference = r.flag();
  const gdr = gdrOrIrap && r.flag();
  const interSlices = r.flag();
  const intraSlices = !interSlices || r.flag();
  const layout = sets.layout(r.ue('ph_pic_parameter_set_id', 63));
  const { sps, pps } = layout;
  const pocLsb = r.u(sps.pocLsbBits);
  const recoveryPocCount = gdr ? r.ue('ph_recovery_poc_cnt', 1 << sps.pocLsbBits) : 0;
  r.skip(sps.extraPhBits);
  const pocMsbCycle = sps.pocMsbCycleBits && r.flag() ? r.u(sps.pocMsbCycleBits) : undefined;
  const alf = sps.alf && pps.alfInPh ? parseAlfUse(r, sps) : undefined;
  const lmcsId = sps.lmcs && r.flag() ? r.u(2) : -1;
  const chromaResidualScale = lmcsId >= 0 && sps.chromaFormat !== 0 && r.flag();
  const scalingId = sps.scalingLists && r.flag() ? r.u(3) : -1;
  const virtualBoundaries = sps.virtualBoundariesInPh && r.flag() ? parseVirtualBoundaries(r) : sps.virtualBoundaries;
  const output = !pps.outputFlagPresent || nonReference || r.flag();
  const refPicLists = pps.refPicListsInPh ? parseRefPicLists(r, sps, pps.list1Signalled) : [[], []];

  const override = sps.treeOverride && r.flag();
  const parseTree = (present: boolean, luma: TreeLimits, chroma: TreeLimits, dual: boolean): TreeSettings => ({
    luma: present && override ? parseTreeLimits(r, sps.logMinCbSize, sps.logCtuSize) : luma,
    chroma: present && override && dual ? parseTreeLimits(r, sps.logMinCbSize, sps.logCtuSize) : chroma,
    qpSubdiv: present && pps.cuQpDelta ? r.ue('ph_cu_qp_delta_subdiv', 30) : 0,
    chromaQpSubdiv: present && pps.cuChromaQpOffsets.length ? r.ue('ph_cu_chroma_qp_offset_subdiv', 30) : 0,
  });
  const intraTree = parseTree(intraSlices, sps.intraLumaTree, sps.intraChromaTree, sps.dualTree);
  const interTree = parseTree(interSlices, sps.interTree, sps.interTree, false);
  const inter = interSlices ? parseInterSettings(r, sps, pps, refPicLists) : NO_INTER;

  const qpDelta = pps.qpDeltaInPh ? r.se('ph_qp_delta', -127, 127) : 0;
  const jointCbCrSign = sps.jointCbCr && r.flag();
  const saoLuma = sps.sao && pps.saoInPh && r.flag();
  const saoChroma = sps.sao && pps.saoInPh && sps.chromaFormat !== 0 && r.flag();
  const deblocking = pps.deblockingInPh ? parseDeblockingOverride(r, pps, pps.deblocking) : pps.deblocking;
  if (pps.pictureHeaderExtension) r.skip(8 * r.ue('ph_extension_length', 256));

  return {
    layout,
    gdrOrIrap,
    nonReference,
    gdr,
    interSlices,
    pocLsb,
    recoveryPocCount,
    pocMsbCycle,
    alf,
    lmcsId,
    scalingId,
    chromaResidualScale,
    virtualBoundaries,
    output,
    refPicLists,
    intraTree,
    interTree,
    qpDelta,
    jointCbCrSign,
    saoLuma,
    saoChroma,
    deblocking,
    ...inter,
  };
}

const NO_INTER: InterSettings = {
  temporalMvp: false,
  collocated: { list: 0, index: 0 },
  mmvdFullSampleOnly: false,
  mvdL1Zero: true,
  bdof: false,
  dmvr: false,
  prof: false,
  weights: undefined,
};

function parseInterSettings(r: BitReader, sps: Sps, pps: Pps, lists: RefPicListEntry[][]): InterSettings {
  const temporalMvp = sps.temporalMvp && r.flag();
  const collocated = temporalMvp ? parseCollocated(r, [lists[0].length, lists[1].length]) : NO_INTER.collocated;
  const mmvdFullSampleOnly = sps.mmvdFullSampleOnly && r.flag();
  const list1Possible = !pps.refPicListsInPh || lists[1].length > 0;
  const mvdL1Zero = !list1Possible || r.flag();
  const bdof = sps.bdofControlInPh ? list1Possible && !r.flag() : sps.bdof;
  const dmvr = sps.dmvrControlInPh ? list1Possible && !r.flag() : sps.dmvr;
  const prof = sps.profControlInPh ? !r.flag() : sps.prof;
  const weightCount = (list: number): number =>
    list === 0 || (pps.weightedBipred && list1Possible) ? r.ue('num_weights', Math.min(15, lists[list].length)) : 0;
  const weights = pps.weightsInPh ? parseWeightTable(r, weightFormat(sps), weightCount) : undefined;
  return { temporalMvp, collocated, mmvdFullSampleOnly, mvdL1Zero, bdof, dmvr, prof, weights };
}

/** collocated_from_l0_flag and collocated_ref_idx, for lists of the given lengths. */
export function parseCollocated(r: BitReader, lengths: number[]): Collocated {
  const list = lengths[1] > 0 && !r.flag() ? 1 : 0;
  return { list, index: lengths[list] > 1 ? r.ue('collocated_ref_idx', lengths[list] - 1) : 0 };
}

/** From alf_enabled_flag, in either header. */
export function parseAlfUse(r: BitReader, sps: Sps): AlfUse | undefined {
  if (!r.flag()) return undefined;
  const luma = times(r.u(3), () => r.u(3));
  const enabled = times(2, () => sps.chromaFormat !== 0 && r.flag());
  const chromaId = enabled.includes(true) ? r.u(3) : -1;
  const cross = times(2, () => (sps.ccAlf && r.flag() ? r.u(3) : -1));
  return { luma, chroma: enabled.map((on) => (on ? chromaId : -1)), cross };
}

/** From deblocking_params_present_flag, in either header. */
export function parseDeblockingOverride(r: BitReader, pps: Pps, inherited: Deblocking): Deblocking {
  if (!r.flag()) return inherited;
  const disabled = !pps.deblocking.disabled && r.flag();
  return { disabled, offsets: disabled ? inherited.offsets : parseDeblockingOffsets(r, pps.chromaToolOffsets) };
}
