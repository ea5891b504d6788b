// Runs the second job of the VVC front end: it derives a picture's motion, orders its blocks, and packs the records of
// its parsed slices into the work lists.

import { IntraOrderer } from '../../../work/intra/order.js';
import { UnitTool } from '../../../work/layouts/inter.js';
import type { PictureWork } from '../../../work/picture-work.js';
import { concatenate, packLists } from '../../../work/record.js';
import { orderResiduals } from '../../../work/residual-order.js';
import { SliceTable } from '../../../work/slice-table.js';
import type { BuiltPicture } from '../../common/jobs.js';
import type { BuildJob, ParsedPart } from '../jobs.js';
import { deriveMotion } from '../motion/derive.js';
import { joinMotion } from '../motion/parts.js';
import { MotionMemory } from '../motion/state.js';
import { buildCtus, neededFilters } from './ctus.js';
import { buildMappings, scalesBeforeIntra } from './lmcs.js';
import { joinPalettes } from './palettes.js';
import { buildParams, buildReferences, sliceRecord } from './parameters.js';

// A thread builds one picture at a time and copies its lists out, so every picture can use the same memory.
const motionMemory = new MotionMemory();
const intraOrderer = new IntraOrderer();

export function buildPicture(job: BuildJob): BuiltPicture {
  const { sps } = job.picture.layout;
  const parts = job.parsed.flat();
  const pieces = (list: keyof ParsedPart): Int32Array[] => parts.map((part) => part[list]);
  const table = new SliceTable();
  const records = job.slices.map((slice) => table.add(sliceRecord(job.picture, slice), slice.header.weights?.rows));

  const start = performance.now();
  const out = (job.derived ? joinMotion : deriveMotion)(job, records, motionMemory);
  const motionMs = performance.now() - start;
  const { units, unrefined } = out;
  const unitStarts = [0];
  for (const [tool, list] of units.entries()) unitStarts.push(unitStarts[tool] + list.length);

  const params = buildParams(job.picture, unitStarts[UnitTool.Dmvr]);
  const { residuals, starts: residualStarts } = orderResiduals(parts);
  const scaleRegions = concatenate(pieces('scaleRegions'));
  const chromaTrails = !scaleRegions.length || !scalesBeforeIntra(parts);
  const { levelStarts, ...intraLists } = intraOrderer.order(
    [concatenate(pieces('intraLuma')), concatenate(pieces('intraChroma'))],
    params,
    chromaTrails ? scaleRegions : undefined,
  );
  const { ctus, holes } = buildCtus(job, records);

  const work: PictureWork = {
    codec: 'vvc',
    serial: job.serial,
    params,
    lists: packLists({
      residuals,
      coefficients: pieces('coefficients'),
      scalingMatrices: job.scaling?.matrices ?? [],
      scaleRegions,
      mappings: job.lmcs ? buildMappings(job.lmcs, sps.bitDepth) : [],
      mixes: pieces('mixes'),
      palettes: joinPalettes(parts),
      paletteValues: pieces('paletteValues'),
      ...intraLists,
      interBlocks: out.interBlocks,
      affines: out.affines,
      units,
      references: buildReferences(job.references),
      edgeBlocks: pieces('edgeBlocks'),
      ctus,
      ...table.lists,
    }),
    residualStarts,
    unitStarts,
    levelStarts,
    chromaTrails,
    alfBanks: [],
    filters: neededFilters(job, parts),
  };
  const motion = {
    cells: job.fieldMemory,
    references: job.references,
    unrefined: unrefined.words.slice(0, unrefined.length),
    refinements: new Int32Array(0),
  };
  return { work, motion: job.keepMotion ? motion : undefined, motionMs, holes };
}
