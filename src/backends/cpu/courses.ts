// A course is what one thread does of a picture: all of it, its luma, or its chroma. In 4:2:0 luma reads nothing of
// chroma, so two threads without shared memory can each keep one plane of every picture. What chroma reads of luma goes
// from one to the other as a handover.

import { planFilters } from '../../work/filter-steps.js';
import type { Step } from '../../work/kernels.js';
import type { PictureWork } from '../../work/picture-work.js';
import { planReconstruction, planSteps, refinedUnits } from '../../work/steps.js';
import { cclmAreas, crossComponentAreas, pack, unpack } from './luma-areas.js';
import type { Workspace } from './workspace.js';

export interface Course {
  /** The planes of the target that it makes. */
  planes: number[];
  run(space: Workspace, runSteps: (steps: Step[]) => void): void;
}

/** It is empty in HEVC. */
export interface Handover {
  refinements?: Int32Array;
  chromaScales?: Int32Array;
  /** The packed areas of luma that CCLM reads, before the filters. */
  reconstructed?: Uint16Array;
  /** Those that CC-ALF reads, after SAO. */
  filtered?: Uint16Array;
}

const noFold = (): boolean => false;

function lumaBeforeAlf({ filters, scratch, picture }: Workspace): Uint16Array {
  return (filters.sao[0] ? scratch : picture)[0];
}

export function wholeCourse(work: PictureWork): Course {
  return { planes: [0, 1], run: (_, runSteps) => runSteps(planSteps(work)) };
}

/** Fills `handover` as it runs. */
export function lumaCourse(work: PictureWork, handover: Handover): Course {
  const { params, lists, filters } = work;
  const isOwn = ({ plane }: Step): boolean => plane === 0;
  return {
    planes: [0],
    run(space, runSteps) {
      runSteps(planReconstruction(work, noFold).filter(isOwn));
      if (refinedUnits(work)) handover.refinements = space.refinements.slice(0, refinedUnits(work));
      if (lists.scaleRegions.length) handover.chromaScales = space.chromaScales.slice();
      if (work.codec === 'vvc') handover.reconstructed = pack(cclmAreas(work), space.picture[0], params.stride);
      runSteps(planFilters(work, noFold).filter(isOwn));
      if (filters.alf[1]) handover.filtered = pack(crossComponentAreas(work), lumaBeforeAlf(space), params.stride);
    },
  };
}

export function chromaCourse(work: PictureWork, handover: Handover): Course {
  const { refinements = [], chromaScales = [], reconstructed, filtered } = handover;
  const { stride } = work.params;
  // One kernel makes the cells of both planes. The strength of a chroma edge never depends on motion.
  const isOwn = ({ plane, kernel }: Step): boolean => plane === 1 || kernel === 'edge_cells';
  return {
    planes: [1],
    run(space, runSteps) {
      space.refinements.set(refinements);
      space.chromaScales.set(chromaScales);
      if (reconstructed) unpack(cclmAreas(work), reconstructed, space.picture[0], stride);
      runSteps(planReconstruction(work, noFold).filter(isOwn));
      if (filtered) unpack(crossComponentAreas(work), filtered, lumaBeforeAlf(space), stride);
      runSteps(planFilters(work, noFold).filter(isOwn));
    },
  };
}
