// Plans the steps from a reconstructed picture to the decoded one: LMCS's inverse mapping, deblocking, SAO and ALF (8.8
// of H.266, 8.7 of H.265).

import type { Kernel, MayFold, Step } from './kernels.js';
import { Ctu, EdgeBlock, Slice } from './layouts/filter.js';
import { UnitTool } from './layouts/inter.js';
import { Fold } from './layouts/step.js';
import { ChromaFormat, type PictureWork } from './picture-work.js';
import { anyRecord, get } from './record.js';

/** A deeper sample leaves no bit for `Sample.Unmapped`. */
const MAX_MARKED_DEPTH = 15;

function everySliceIsMapped(slices: Int32Array): boolean {
  for (let at = 0; at < slices.length; at += Slice.Words) if (!get(slices, at, Slice.Lmcs)) return false;
  return true;
}

/** Which of the folds `Mapped`, `SaoCtus` and `CrossComponent` a picture can use. */
function sampleFolds({ params, filters, lists }: PictureWork, mayFold: MayFold): number {
  const kernels: Kernel[] = ['unmap', 'deblock_luma', 'sao', 'hevc_lossless', 'alf_luma', 'alf_chroma'];
  // `hevc_lossless` puts the samples of lossless blocks back after SAO, so SAO must write a whole plane of its own.
  if (filters.lossless || !kernels.every(mayFold)) return 0;
  const crossComponent = filters.alf[1] && anyRecord(lists.ctus, Ctu.Words, Ctu.CrossCb, Ctu.CrossCr);
  // Only in 4:2:0 is there room to keep CC-ALF's corrections. In other formats CC-ALF reads a whole plane of luma after
  // SAO, which the folds would not write.
  if (crossComponent && params.chromaFormat !== ChromaFormat.Yuv420) return 0;
  const mapped = filters.unmap && params.bitDepth <= MAX_MARKED_DEPTH && everySliceIsMapped(lists.slices);
  return Fold.SaoCtus | (mapped ? Fold.Mapped : 0) | (crossComponent ? Fold.CrossComponent : 0);
}

export function planFilters(work: PictureWork, mayFold: MayFold): Step[] {
  const { params, lists, filters, unitStarts, areas } = work;
  const planes = params.chromaFormat === ChromaFormat.Monochrome ? [0] : [0, 1];
  const prefix = work.codec === 'hevc' ? 'hevc_' : '';
  const edgeBlocks = lists.edgeBlocks.length / EdgeBlock.Words;
  const folds = sampleFolds(work, mayFold);
  const mapped = (plane: number): number => (plane ? 0 : folds & Fold.Mapped);
  const steps: Step[] = [];
  // `run` adds a step over the records of a list, and `whole` one over a plane, or over its areas.
  const run = (kernel: Kernel, plane: number, count: number, folds = 0): void => {
    if (count) steps.push({ kernel, plane, first: 0, count, option: 0, folds });
  };
  const whole = (kernel: Step['kernel'], plane: number, folds = 0, option = 0): void => {
    steps.push({ kernel, plane, first: 0, count: 0, option, folds, areas });
  };

  // A picture without areas has nothing to filter. It still gets a step, so that it takes its turn as any other does.
  if (areas?.length === 0) {
    whole('store', 0);
    return steps;
  }
  if (filters.unmap && !mapped(0)) whole('unmap', 0);
  if (filters.deblock) {
    const readers: Kernel[] = ['edge_cells', 'motion_cells', `${prefix}deblock_luma`, `${prefix}deblock_chroma`];
    const edgesOnly = readers.every(mayFold) ? Fold.EdgesOnly : 0;
    run('edge_cells', 0, edgeBlocks, edgesOnly);
    run('motion_cells', 0, unitStarts[UnitTool.Count], edgesOnly);
    for (const plane of planes) {
      const kernel: Kernel = plane ? `${prefix}deblock_chroma` : `${prefix}deblock_luma`;
      for (const direction of [0, 1]) whole(kernel, plane, mapped(plane), direction);
    }
  }

  // The last step of each plane writes the decoded picture: that is ALF, or SAO with `Fold.Store`, or a plain copy.
  const alf = (plane: number): boolean => filters.alf[plane] || (folds & Fold.CrossComponent) !== 0;
  const sourceOf = (plane: number): number => mapped(plane) | (filters.sao[plane] ? folds & Fold.SaoCtus : 0);
  const saoStores = (plane: number): boolean =>
    folds !== 0 && !alf(plane) && (filters.sao[plane] || mapped(plane) !== 0);
  for (const plane of planes) {
    if (saoStores(plane)) whole('sao', plane, Fold.Store | mapped(plane));
    else if (filters.sao[plane]) whole('sao', plane, sourceOf(plane));
  }
  for (const plane of planes) if (filters.sao[plane] && filters.lossless) run('hevc_lossless', plane, edgeBlocks);
  for (const plane of planes) {
    if (alf(plane)) whole(plane ? 'alf_chroma' : 'alf_luma', plane, sourceOf(plane) | (folds & Fold.CrossComponent));
    else if (!saoStores(plane)) whole('store', plane);
  }
  return steps;
}
