// A course is what one thread does of a picture: all of it, its luma, or its chroma. In 4:2:0 luma reads nothing of
// chroma, so two threads without shared memory can each keep one plane of every picture. What chroma reads of luma goes
// from one to the other as a handover.

import { planFilters } from '../../work/filter-steps.js';
import type { Step } from '../../work/kernels.js';
import { Ctu } from '../../work/layouts/filter.js';
import { Intra, IntraKind } from '../../work/layouts/intra.js';
import type { PictureWork } from '../../work/picture-work.js';
import { anyRecord, get } from '../../work/record.js';
import { planReconstruction, planSteps, refinedUnits } from '../../work/steps.js';
import type { Workspace } from './workspace.js';

export interface Course {
  /** The planes of the target that it makes. */
  planes: number[];
  run(space: Workspace, runSteps: (steps: Step[]) => void): void;
}

/** Each part is there only if the picture's chroma reads it. In HEVC none is. */
export interface Handover {
  refinements?: Int32Array;
  chromaScales?: Int32Array;
  /** Luma before the filters, for CCLM. */
  reconstructed?: Uint16Array;
  /** Luma after SAO, for CC-ALF. */
  filtered?: Uint16Array;
}

const noFold = (): boolean => false;

function usesCclm({ lists: { intraBlocks } }: PictureWork): boolean {
  for (let at = 0; at < intraBlocks.length; at += Intra.Words) {
    if (get(intraBlocks, at, Intra.Kind) === IntraKind.Cclm) return true;
  }
  return false;
}

function lumaBeforeAlf({ filters, scratch, picture }: Workspace): Uint16Array {
  return (filters.sao[0] ? scratch : picture)[0];
}

export function wholeCourse(work: PictureWork): Course {
  return { planes: [0, 1], run: (_, runSteps) => runSteps(planSteps(work)) };
}

/** Fills `handover` as it runs. */
export function lumaCourse(work: PictureWork, handover: Handover): Course {
  const { lists, filters } = work;
  const isOwn = ({ plane }: Step): boolean => plane === 0;
  return {
    planes: [0],
    run(space, runSteps) {
      const { length } = space.target.luma;
      runSteps(planReconstruction(work, noFold).filter(isOwn));
      if (refinedUnits(work)) handover.refinements = space.refinements.slice(0, refinedUnits(work));
      if (lists.scaleRegions.length) handover.chromaScales = space.chromaScales.slice(0, length >> 8);
      if (usesCclm(work)) handover.reconstructed = space.picture[0].slice(0, length);
      runSteps(planFilters(work, noFold).filter(isOwn));
      if (filters.alf[1] && anyRecord(lists.ctus, Ctu.Words, Ctu.CrossCb, Ctu.CrossCr)) {
        handover.filtered = lumaBeforeAlf(space).slice(0, length);
      }
    },
  };
}

export function chromaCourse(work: PictureWork, handover: Handover): Course {
  const { refinements = [], chromaScales = [], reconstructed = [], filtered = [] } = handover;
  // One kernel makes the cells of both planes. The strength of a chroma edge never depends on motion.
  const isOwn = ({ plane, kernel }: Step): boolean => plane === 1 || kernel === 'edge_cells';
  return {
    planes: [1],
    run(space, runSteps) {
      space.refinements.set(refinements);
      space.chromaScales.set(chromaScales);
      space.picture[0].set(reconstructed);
      runSteps(planReconstruction(work, noFold).filter(isOwn));
      lumaBeforeAlf(space).set(filtered);
      runSteps(planFilters(work, noFold).filter(isOwn));
    },
  };
}
