// Holds all that changes while one job of H.265 slice data is parsed, from the line buffers of neighbours down to the
// current coding unit. Every parsing function takes it as `s`.

import { HevcMode } from '../../../work/layouts/intra.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { ListPool, Type } from '../../../work/record.js';
import type { Pps } from '../headers/pps.js';
import { type SliceHeader, SliceType } from '../headers/slice-header.js';
import type { Sps } from '../headers/sps.js';
import type { ParsedPart, ParseJob } from '../jobs.js';
import { Cabac } from './cabac.js';
import { PartMode } from './inter-syntax.js';
import { RowMemory } from './row-memory.js';

/** What parsing needs to know about the coding unit to the left or above. */
export const enum Neighbour {
  Depth = 0 | Type.U2,
  Skip = 2 | Type.Flag,
  /** candIntraPredModeX of 8.4.2. */
  IntraMode = 3 | Type.U7,
  Qp = 16 | Type.S8,
}

/** A neighbour that is not available: it meets no condition of 9.3.4.2.2. */
export const NO_NEIGHBOUR = HevcMode.Dc << Neighbour.IntraMode;

/** The lists that a job writes. Their memory is kept for the next job. */
export const outputs = new ListPool<keyof ParsedPart>([
  'ctus',
  'residuals',
  'coefficients',
  'mixes',
  'intraLuma',
  'intraChroma',
  'edgeBlocks',
  'interSyntax',
]);

export class SliceState {
  readonly cabac = new Cabac();
  readonly out = outputs.take();
  readonly rows: RowMemory;
  /** Where the next substream starts in the job's data. */
  position = 0;
  readonly sps: Sps;
  readonly pps: Pps;
  readonly sh: SliceHeader;
  readonly widthInCtus: number;
  readonly shiftX: number;
  readonly shiftY: number;
  /** Constrained intra prediction may take away any reference sample, which the build job finds out. */
  readonly constrained: boolean;
  readonly scalingLists: boolean;

  /** Line buffers of `Neighbour`, an entry for 4 luma samples. */
  readonly above: Int32Array;
  readonly left = new Int32Array(16);
  /** The three `Sao` records of the CTU before. */
  readonly leftSao = new Int32Array(3);

  // The current CTU, and which of its neighbours are in the same slice and tile.
  ctuX = 0;
  ctuY = 0;
  hasLeft = false;
  hasAbove = false;
  hasCorner = false;

  previousQp = 0;
  /** The quantisation group's QP: predicted, and with CuQpDeltaVal once that is coded. */
  groupQp = 0;
  qpDeltaCoded = true;
  chromaQpOffsetCoded = true;
  /** cu_chroma_qp_offset_idx, or −1 for no offset. */
  chromaQpOffsetIndex = -1;

  // The current coding unit.
  x = 0;
  y = 0;
  logSize = 0;
  lossless = false;
  intra = false;
  partMode = PartMode.Whole;
  /** For each quarter, the mode of luma, the mode of chroma, and 1 if that is derived from luma. */
  readonly lumaModes = new Int32Array(4);
  readonly chromaModes = new Int32Array(4);
  readonly derivedChroma = new Int32Array(4);

  // The current transform block.
  /** coded_sub_block_flag: for each row of sub-blocks and one more, a bit for each column. */
  readonly codedSubblockRows = new Int32Array(9);
  /** coeff_abs_level_remaining of those of the sub-block's levels that have one, in the order parsed. */
  readonly remainders = new Int32Array(16);

  constructor(readonly job: ParseJob) {
    const { layout } = job.picture;
    const { sps, pps } = layout;
    this.sps = sps;
    this.pps = pps;
    this.sh = job.header;
    this.widthInCtus = layout.widthInCtus;
    this.shiftX = sps.chromaFormat === ChromaFormat.Yuv444 ? 0 : 1;
    this.shiftY = sps.chromaFormat >= ChromaFormat.Yuv422 ? 0 : 1;
    this.constrained = pps.constrainedIntra && job.header.type !== SliceType.I;
    this.scalingLists = sps.scaling !== undefined;
    this.rows = new RowMemory(layout, job.sharedRows);
    this.above = this.rows.neighbours;
  }

  leftOf(y: number): number {
    return this.left[(y >> 2) & 15];
  }

  aboveOf(x: number): number {
    return this.above[x >> 2];
  }
}
