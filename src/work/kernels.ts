// Names the kernels, and describes a step, which is one dispatch of one of them.

import { Fold } from './layouts/step.js';
import type { Crop } from './picture-work.js';

/** Their files are in `shaders/hevc` and `src/backends/cpu/hevc`, and are named without the prefix. */
export type HevcKernel =
  'hevc_intra_luma' | 'hevc_intra_chroma' | 'hevc_deblock_luma' | 'hevc_deblock_chroma' | 'hevc_lossless';

/** Each is a shader, and has a twin of the same name that does the same in the CPU back end. */
export type Kernel =
  | HevcKernel
  | 'dmvr'
  | 'inter_luma'
  | 'inter_bdof'
  | 'inter_affine'
  | 'inter_chroma'
  | 'inter_scaled'
  | 'residual'
  | 'residual_wide'
  | 'mix'
  | 'palette'
  | 'intra_luma'
  | 'chroma_scale'
  | 'intra_chroma'
  | 'unmap'
  | 'edge_cells'
  | 'motion_cells'
  | 'deblock_luma'
  | 'deblock_chroma'
  | 'sao'
  | 'alf_luma'
  | 'alf_chroma';

/** One dispatch. The items of a step do not depend on each other. */
export interface Step {
  /** `store` is a plain copy of a plane to the decoded picture, which ALF otherwise writes. */
  kernel: Kernel | 'store';
  /** 0 for luma, 1 for chroma. */
  plane: number;
  /** The records to process, for a kernel that reads a list. */
  first: number;
  count: number;
  /** For `residual`, 1 if the blocks are small. For deblocking, 1 for horizontal edges. */
  option: number;
  /** Bits of `Fold`. */
  folds?: number;
  /** With `Fold.Chroma`, the last `option` of the `count` intra groups are chroma's, and this is the first of those. */
  trailing?: number;
  /** For a kernel that visits a plane, the only parts that it need visit. See `PictureWork.areas`. */
  areas?: Crop[];
}

/** A stage is the steps of one kernel on one plane, which always follow each other. */
export function sameStage(step: Step, other: Step | undefined): boolean {
  return step.kernel === other?.kernel && step.plane === other.plane;
}

export function stageName({ kernel, plane, folds = 0 }: Step): string {
  if (folds & Fold.Chroma) return `${kernel} (with chroma)`;
  return plane && !kernel.includes('chroma') ? `${kernel} (chroma)` : kernel;
}

/**
 * Whether a kernel may take on part of another's work, or hand over part of its own (see `Fold`). A kernel that the caller
 * has replaced may not, as the replacement knows only the plain job.
 */
export type MayFold = (kernel: Kernel) => boolean;

/** The plan of the GPU back end with its built-in kernels. */
export const FOLD_ALL: MayFold = () => true;
