// Cuts a picture's work down to what some rectangles of it need. That serves a picture that no other refers to, in any
// stream of either codec.

import { EdgeBlock } from '../layouts/filter.js';
import { UnitTool } from '../layouts/inter.js';
import type { Crop, Lists, PictureWork } from '../picture-work.js';
import { get, packLists } from '../record.js';
import { cutInter } from './inter.js';
import { cutIntra } from './intra.js';
import { Needs } from './needs.js';
import { copy, type Output, outputs } from './output.js';
import { followReads } from './reads.js';
import { maskOf, rectanglesOf } from './rectangles.js';
import { cutMixes, cutPalettes, cutResiduals, cutScaleRegions } from './residuals.js';

/**
 * How far beyond a rectangle the loop filters need reconstructed samples. ALF and SAO together read 4 luma samples, or 3
 * of chroma, and the edges that change those read up to 8 luma samples from a CTU's border. The back ends promise nothing
 * within 16 of an area's open edge.
 */
const FILTER_MARGIN = 16;

/** If at least this share of the CTUs is wanted, their margin leaves too little to save. */
const MOST = 7 / 8;

/** The filters visit whole CTUs, and must not find the edges of an earlier picture in any of their cells. */
function cutEdges({ edgeBlocks }: Lists, needs: Needs, out: Output): void {
  for (let at = 0; at < edgeBlocks.length; at += EdgeBlock.Words) {
    if (!needs.hasCtu(get(edgeBlocks, at, EdgeBlock.X), get(edgeBlocks, at, EdgeBlock.Y))) continue;
    copy(out.edgeBlocks, edgeBlocks, at, EdgeBlock.Words);
  }
}

function wantsMost(wanted: Uint8Array, present: Uint8Array): boolean {
  let both = 0;
  let all = 0;
  for (let ctu = 0; ctu < present.length; ctu++) {
    all += present[ctu];
    both += present[ctu] & wanted[ctu];
  }
  return both >= MOST * all;
}

/**
 * Work that gives the same samples as `work` in `wanted`, which are rectangles of whole CTUs, cut to the picture. Its other
 * samples are unspecified, even within its `areas`, and its DMVR refinements are not the picture's. It is `work` itself
 * if little would be saved. `work` is not changed.
 */
export function cutWork(work: PictureWork, wanted: Crop[]): PictureWork {
  const { params, lists } = work;
  const present = maskOf(work.areas ?? [{ left: 0, top: 0, width: params.width, height: params.height }], params);
  if (wantsMost(maskOf(wanted, params), present)) return work;

  const needs = new Needs(params);
  for (const { left, top, width, height } of wanted) {
    needs.add(left - FILTER_MARGIN, top - FILTER_MARGIN, width + 2 * FILTER_MARGIN, height + 2 * FILTER_MARGIN);
  }
  const readers = followReads(work, needs);

  const out = outputs.take();
  const unitStarts = cutInter(work, needs, out);
  const residualStarts = cutResiduals(work, needs, out);
  const levelStarts = cutIntra(work, readers.intraBlocks, out);
  cutMixes(lists, needs, out);
  cutPalettes(lists, needs, out);
  cutScaleRegions(lists, readers.scaleRegions, out);
  cutEdges(lists, needs, out);
  // The lists that stay whole are copied too: a view would take all of the old buffer along to another thread.
  const { intraPlans, ...packed } = packLists({ ...lists, ...out });
  outputs.give(out);

  for (let ctu = 0; ctu < present.length; ctu++) present[ctu] &= needs.ctus[ctu];
  return {
    ...work,
    params: { ...params, firstRefined: unitStarts[UnitTool.Dmvr] },
    lists: lists.intraPlans ? { ...packed, intraPlans } : packed,
    residualStarts,
    unitStarts,
    levelStarts,
    areas: rectanglesOf(present, params),
  };
}
