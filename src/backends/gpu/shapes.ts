// A kernel's shape says how many records, or how much of the picture, one workgroup covers. The size of each dispatch
// follows from it.

import type { Kernel, Step } from '../../work/kernels.js';
import type { Params } from '../../work/picture-work.js';
import { wholePicture } from '../planes.js';

interface Lanes {
  lanes: number;
  /** If given, the constant `LANES` sets the workgroup size, to any multiple of this. */
  laneStep?: number;
  /** The fixed size of an earlier release. A caller who names it means the kernel's own size. */
  formerLanes?: number;
}

/** A kernel that reads a list: a workgroup of `lanes` invocations takes `items` records, or `smallItems` small ones. */
interface ListShape extends Lanes {
  items: number;
  smallItems?: number;
  /** `items` is for luma, and chroma takes invocations in proportion to its values: half as many at 4:2:0. */
  subsampled?: boolean;
}

/** A kernel that visits the whole picture: the side of a workgroup's square in luma samples, by the step's plane. */
interface PictureShape extends Lanes {
  side: [number, number];
  /** The side for chroma counts chroma samples, so that a format with more of them has more workgroups. */
  subsampled?: boolean;
  /** More lanes make a workgroup taller; in a kernel that turns, they make it wider for vertical edges. */
  turns?: boolean;
}

export type Shape = ListShape | PictureShape;

export const SHAPES: Record<Kernel, Shape> = {
  hevc_intra_luma: { lanes: 128, formerLanes: 32, items: 1 },
  hevc_intra_chroma: { lanes: 128, formerLanes: 32, items: 1 },
  hevc_deblock_luma: { lanes: 64, laneStep: 16, side: [64, 64], turns: true },
  hevc_deblock_chroma: { lanes: 64, laneStep: 16, side: [64, 64], turns: true, subsampled: true },
  hevc_lossless: { lanes: 64, laneStep: 8, items: 8 },
  dmvr: { lanes: 120, items: 3 },
  inter_luma: { lanes: 64, laneStep: 16, items: 4 },
  inter_bdof: { lanes: 64, items: 4 },
  inter_affine: { lanes: 64, laneStep: 16, items: 4 },
  inter_chroma: { lanes: 64, laneStep: 8, items: 4, subsampled: true },
  inter_scaled: { lanes: 64, laneStep: 16, items: 4, subsampled: true },
  residual: { lanes: 64, items: 1, smallItems: 8 },
  residual_wide: { lanes: 64, items: 1, smallItems: 8 },
  mix: { lanes: 64, laneStep: 16, items: 4 },
  palette: { lanes: 64, laneStep: 16, items: 4 },
  intra_luma: { lanes: 128, formerLanes: 32, items: 1 },
  chroma_scale: { lanes: 64, laneStep: 1, items: 64 },
  intra_chroma: { lanes: 128, formerLanes: 32, items: 1 },
  unmap: { lanes: 64, laneStep: 8, side: [32, 64] },
  edge_cells: { lanes: 64, laneStep: 8, items: 8 },
  motion_cells: { lanes: 64, laneStep: 16, items: 4 },
  deblock_luma: { lanes: 64, laneStep: 8, side: [32, 64], turns: true },
  deblock_chroma: { lanes: 64, laneStep: 16, side: [64, 64], turns: true },
  sao: { lanes: 64, laneStep: 8, side: [32, 32], subsampled: true },
  alf_luma: { lanes: 64, laneStep: 8, side: [32, 64] },
  alf_chroma: { lanes: 64, laneStep: 8, side: [32, 32], subsampled: true },
};

const MAX_GROUPS = 65535;

/**
 * The workgroups of a step. A long list is folded into rows, which `group_index` unfolds. A step over a plane has a
 * layer of workgroups for each of its areas, as many as the largest needs.
 */
export function dispatchSize(shape: Shape, step: Step, params: Params, lanes = shape.lanes): [number, number, number] {
  if ('side' in shape) {
    const side = shape.side[step.plane];
    const stretched = (side * lanes) / shape.lanes;
    const [width, height] = shape.turns && !step.option ? [stretched, side] : [side, stretched];
    const [shiftX, shiftY] = shape.subsampled && step.plane ? [params.chromaShiftX, params.chromaShiftY] : [0, 0];
    const { areas = [wholePicture(params)] } = step;
    const longest = (name: 'width' | 'height'): number => Math.max(...areas.map((area) => area[name]));
    return [
      Math.ceil((longest('width') >> shiftX) / width),
      Math.ceil((longest('height') >> shiftY) / height),
      areas.length,
    ];
  }
  const items = step.option && shape.smallItems ? shape.smallItems : shape.items;
  const share = shape.subsampled && step.plane ? 2 / (1 << (params.chromaShiftX + params.chromaShiftY)) : 1;
  const groups = Math.ceil((step.count * share * shape.lanes) / (items * lanes));
  const rows = Math.ceil(groups / MAX_GROUPS) || 1;
  return [Math.ceil(groups / rows), rows, 1];
}
