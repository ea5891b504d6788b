// Runs the second job of the HEVC front end: it derives a picture's motion, orders its blocks, and packs the records of
// its parsed slices into the work lists.

import { IntraOrderer } from '../../../work/intra/order.js';
import { Ctu, EdgeBlock, Slice } from '../../../work/layouts/filter.js';
import { UnitTool } from '../../../work/layouts/inter.js';
import { formatParams, type Params, type PictureWork, plainReferences } from '../../../work/picture-work.js';
import { anyRecord, concatenate, packLists, set } from '../../../work/record.js';
import { orderResiduals } from '../../../work/residual-order.js';
import { SliceTable } from '../../../work/slice-table.js';
import type { BuiltPicture } from '../../common/jobs.js';
import type { Layout } from '../headers/layout.js';
import type { SliceHeader } from '../headers/slice-header.js';
import type { BuildJob, ParsedPart } from '../jobs.js';
import { deriveMotion } from '../motion/derive.js';
import { joinMotion } from '../motion/parts.js';
import { MotionMemory } from '../motion/state.js';
import { hideInterSamples } from './constrained-intra.js';
import { buildCtus } from './ctus.js';

const NONE = new Int32Array(0);

// A thread builds one picture at a time and copies its lists out, so every picture can use the same memory.
const motionMemory = new MotionMemory();
const intraOrderer = new IntraOrderer();

export function buildPicture(job: BuildJob): BuiltPicture {
  const { layout } = job.picture;
  const { sps, pps } = layout;
  const parts = job.parsed.flat();
  const pieces = (list: keyof ParsedPart): Int32Array[] => parts.map((part) => part[list]);
  const params = buildParams(layout);
  const table = new SliceTable();
  const records = job.slices.map(({ header }) => table.add(sliceRecord(layout, header), header.weights?.rows));
  const { ctus, holes } = buildCtus(job, records);

  const start = performance.now();
  const { collocatedCtus, ...out } = (job.derived ? joinMotion : deriveMotion)(job, records, motionMemory);
  const motionMs = performance.now() - start;

  const intra = [concatenate(pieces('intraLuma')), concatenate(pieces('intraChroma'))];
  if (pps.constrainedIntra && out.interBlocks.length)
    hideInterSamples(params, out.interBlocks.words.subarray(0, out.interBlocks.length), intra);
  const { levelStarts, ...intraLists } = intraOrderer.order(intra, params);
  const { residuals, starts: residualStarts } = orderResiduals(parts);
  const lists = packLists({
    residuals,
    coefficients: pieces('coefficients'),
    scalingMatrices: (sps.scaling && (pps.scaling ?? sps.scaling)) ?? NONE,
    mixes: pieces('mixes'),
    ...intraLists,
    ...out,
    references: plainReferences(job.references.length, params),
    edgeBlocks: pieces('edgeBlocks'),
    ctus,
    ...table.lists,
    ...{ scaleRegions: NONE, mappings: NONE, affines: NONE, palettes: NONE, paletteValues: NONE },
  });

  const anyCtu = (...fields: Ctu[]): boolean => parts.some((part) => anyRecord(part.ctus, Ctu.Words, ...fields));
  const work: PictureWork = {
    codec: 'hevc',
    serial: job.serial,
    params,
    lists,
    residualStarts,
    // Every unit of HEVC is plain, so the runs of the other tools are empty.
    unitStarts: Array.from({ length: UnitTool.Count + 1 }, (_, tool) =>
      tool === UnitTool.Plain ? 0 : out.units.length,
    ),
    levelStarts,
    // HEVC has neither CCLM nor LMCS, so no chroma block has to wait for luma.
    chromaTrails: true,
    alfBanks: [],
    filters: {
      unmap: false,
      deblock: job.slices.some(({ header }) => !header.deblocking.disabled),
      sao: [anyCtu(Ctu.SaoY), anyCtu(Ctu.SaoCb, Ctu.SaoCr)],
      alf: [false, false],
      lossless:
        (pps.lossless || sps.pcm !== undefined) && anyRecord(lists.edgeBlocks, EdgeBlock.Words, EdgeBlock.Palette),
    },
  };
  const motion = {
    cells: job.fieldMemory,
    references: job.references,
    unrefined: new Int32Array(0),
    refinements: new Int32Array(0),
  };
  return {
    work,
    motion: job.keepMotion ? motion : undefined,
    motionMs,
    holes,
    collocatedCtus: collocatedCtus.words.slice(0, collocatedCtus.length),
  };
}

function buildParams({ sps, pps, widthInCtus }: Layout): Params {
  const [saoShiftLuma, saoShiftChroma] = pps.saoShifts;
  const [qpOffsetCb, qpOffsetCr] = pps.chromaQpOffsets;
  return {
    ...formatParams(sps),
    hevc: 1,
    logCtuSize: sps.logCtuSize,
    widthInCtus,
    saoShiftLuma,
    saoShiftChroma,
    qpOffsetCb,
    qpOffsetCr,
  };
}

function sliceRecord({ sps }: Layout, { deblocking }: SliceHeader): Int32Array {
  const record = new Int32Array(Slice.Words);
  set(record, 0, Slice.Right, sps.width - 1);
  set(record, 0, Slice.Bottom, sps.height - 1);
  set(record, 0, Slice.BetaY, deblocking.betaOffset);
  set(record, 0, Slice.TcY, deblocking.tcOffset);
  set(record, 0, Slice.Deblock, +!deblocking.disabled);
  return record;
}
