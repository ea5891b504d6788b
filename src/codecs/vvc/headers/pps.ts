import { inRange } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { parseConformanceWindow, times, type Window } from '../../common/syntax.js';
import { type Partitioning, parsePartitioning } from './partitioning.js';
import { type Deblocking, parseDeblockingOffsets } from './shared-syntax.js';
import { MAX_SIDE } from './sps.js';
import { MAX_SLICES } from './subpictures.js';

interface ChromaQpOffsets {
  /** For Cb, Cr and joint Cb-Cr, as are the entries of `cuChromaQpOffsets`. */
  chromaQpOffsets: number[];
  sliceChromaQpOffsets: boolean;
  cuChromaQpOffsets: number[][];
}

export interface Pps extends ChromaQpOffsets {
  id: number;
  spsId: number;
  mixedNalTypes: boolean;
  width: number;
  height: number;
  conformanceWindow: Window | undefined;
  scalingWindow: Window | undefined;
  outputFlagPresent: boolean;
  subpictureIds: number[] | undefined;
  /** Absent if the picture is one tile and one slice. */
  partitioning: Partitioning | undefined;
  cabacInitPresent: boolean;
  defaultActiveRefs: number[];
  list1Signalled: boolean;
  weightedPred: boolean;
  weightedBipred: boolean;
  /** pps_pic_width_minus_wraparound_offset, if wraparound is on. */
  widthMinusWrapOffset: number | undefined;
  initQp: number;
  cuQpDelta: boolean;
  chromaToolOffsets: boolean;
  deblockingOverride: boolean;
  deblocking: Deblocking;
  deblockingInPh: boolean;
  refPicListsInPh: boolean;
  saoInPh: boolean;
  alfInPh: boolean;
  weightsInPh: boolean;
  qpDeltaInPh: boolean;
  pictureHeaderExtension: boolean;
  sliceHeaderExtension: boolean;
}

/** 7.3.2.5 */
export function parsePps(rbsp: Uint8Array): Pps {
  const r = new BitReader(rbsp);
  const id = r.u(6);
  const spsId = r.u(4);
  const mixedNalTypes = r.flag();
  const width = inRange(r.ue('pps_pic_width_in_luma_samples'), 8, MAX_SIDE, 'the picture width');
  const height = inRange(r.ue('pps_pic_height_in_luma_samples'), 8, MAX_SIDE, 'the picture height');
  const conformanceWindow = r.flag() ? parseConformanceWindow(r) : undefined;
  const offset = (size: number): number => r.se('a scaling window offset', -15 * size, size);
  const scalingWindow = r.flag()
    ? { left: offset(width), right: offset(width), top: offset(height), bottom: offset(height) }
    : undefined;
  const outputFlagPresent = r.flag();
  const partitioned = !r.flag();
  let subpictureIds: number[] | undefined;
  if (r.flag()) {
    const count = partitioned ? r.ue('pps_num_subpics_minus1', MAX_SLICES - 1) + 1 : 1;
    const length = r.ue('pps_subpic_id_len_minus1', 15) + 1;
    subpictureIds = times(count, () => r.u(length));
  }
  const partitioning = partitioned ? parsePartitioning(r, width, height) : undefined;
  const cabacInitPresent = r.flag();
  const defaultActiveRefs = times(2, () => r.ue('pps_num_ref_idx_default_active_minus1', 14) + 1);
  const list1Signalled = r.flag();
  const weightedPred = r.flag();
  const weightedBipred = r.flag();
  const widthMinusWrapOffset = r.flag() ? r.ue('pps_pic_width_minus_wraparound_offset', width) : undefined;
  const initQp = 26 + r.se('pps_init_qp_minus26', -74, 37);
  const cuQpDelta = r.flag();
  const chromaToolOffsets = r.flag();
  const chromaQp = chromaToolOffsets
    ? parseChromaQpOffsets(r)
    : { chromaQpOffsets: [0, 0, 0], sliceChromaQpOffsets: false, cuChromaQpOffsets: [] };

  const deblockingControl = r.flag();
  const deblockingOverride = deblockingControl && r.flag();
  const disabled = deblockingControl && r.flag();
  const deblockingInPh = partitioned && deblockingOverride && r.flag();
  const offsets = deblockingControl && !disabled ? parseDeblockingOffsets(r, chromaToolOffsets) : [0, 0, 0, 0, 0, 0];
  const refPicListsInPh = partitioned && r.flag();
  const saoInPh = partitioned && r.flag();
  const alfInPh = partitioned && r.flag();
  const weightsInPh = (weightedPred || weightedBipred) && refPicListsInPh && r.flag();
  const qpDeltaInPh = partitioned && r.flag();
  const pictureHeaderExtension = r.flag();
  const sliceHeaderExtension = r.flag();

  return {
    id,
    spsId,
    mixedNalTypes,
    width,
    height,
    conformanceWindow,
    scalingWindow,
    outputFlagPresent,
    subpictureIds,
    partitioning,
    cabacInitPresent,
    defaultActiveRefs,
    list1Signalled,
    weightedPred,
    weightedBipred,
    widthMinusWrapOffset,
    initQp,
    cuQpDelta,
    chromaToolOffsets,
    deblockingOverride,
    deblockingInPh,
    refPicListsInPh,
    saoInPh,
    alfInPh,
    weightsInPh,
    qpDeltaInPh,
    pictureHeaderExtension,
    sliceHeaderExtension,
    deblocking: { disabled, offsets },
    ...chromaQp,
  };
}

function parseChromaQpOffsets(r: BitReader): ChromaQpOffsets {
  const offset = (): number => r.se('a chroma QP offset', -12, 12);
  const chromaQpOffsets = [offset(), offset()];
  const joint = r.flag();
  chromaQpOffsets.push(joint ? offset() : 0);
  const sliceChromaQpOffsets = r.flag();
  const listLength = r.flag() ? r.ue('pps_chroma_qp_offset_list_len_minus1', 5) + 1 : 0;
  const cuChromaQpOffsets = times(listLength, () => [offset(), offset(), joint ? offset() : 0]);
  return { chromaQpOffsets, sliceChromaQpOffsets, cuChromaQpOffsets };
}
