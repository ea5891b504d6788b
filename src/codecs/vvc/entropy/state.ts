// Holds all that changes while one job of H.266 slice data is parsed, from the line buffers of neighbours down to the
// current coding unit. Every parsing function takes it as `s`.
import { chromaShifts } from '../../../work/picture-work.js';
import { ListPool, Type } from '../../../work/record.js';
import type { Pps } from '../headers/pps.js';
import type { TreeLimits } from '../headers/shared-syntax.js';
import type { SliceHeader } from '../headers/slice-header.js';
import type { Sps } from '../headers/sps.js';
import type { ParsedPart, ParseJob } from '../jobs.js';
import { Cabac } from './cabac.js';
import { PaletteEntries, Predictor } from './palette-predictor.js';
import { PaletteScan } from './palette-scan.js';
import { ResidualState, TransformSkipState } from './residual-state.js';
import { ExtendedRice } from './rice.js';
import { RowMemory } from './row-memory.js';

export const enum TreeType {
  Single,
  Luma,
  Chroma,
}

export const enum ModeType {
  All,
  Intra,
  Inter,
}

/** CuPredMode */
export const enum PredMode {
  Inter,
  Intra,
  Ibc,
  Palette,
}

/** IntraSubPartitionsSplitType */
export const enum Isp {
  None,
  Horizontal,
  Vertical,
}

/** TuCResMode: which coded block gives both chroma residuals. */
export const enum JointMode {
  Off,
  /** Cr is half of Cb. */
  FromCb,
  /** The two are equally large. */
  Equal,
  /** Cb is half of Cr. */
  FromCr,
}

/** What parsing needs to know about the coding unit to the left or above. */
export const enum Neighbour {
  /** Its size along the shared edge. */
  LogSize = 0 | Type.U3,
  QtDepth = 3 | Type.U3,
  Skip = 6 | Type.Flag,
  Intra = 7 | Type.Flag,
  Ibc = 8 | Type.Flag,
  Subblock = 9 | Type.Flag,
  Mip = 10 | Type.Flag,
  Missing = 11 | Type.Flag,
  /** candIntraPredModeX of 8.4.2. */
  IntraMode = 12 | Type.U7,
  Qp = 20 | Type.S8,
}

/** A neighbour that is not available. It counts as 128 samples long, so that it meets no condition of 9.3.4.2.2. */
export const NO_NEIGHBOUR = (7 << Neighbour.LogSize) | (1 << Neighbour.Missing);

/** The lists that a job writes. Their memory is kept for the next job. */
export const outputs = new ListPool<keyof ParsedPart>([
  'ctus',
  'residuals',
  'coefficients',
  'mixes',
  'palettes',
  'paletteValues',
  'scaleRegions',
  'intraLuma',
  'intraChroma',
  'edgeBlocks',
  'interSyntax',
]);

export class SliceState {
  readonly cabac: Cabac;
  /** Only where the range extensions change the Rice parameter. */
  readonly rice: ExtendedRice | undefined;
  readonly palettePredictors = new Int32Array(2 * Predictor.Words);
  readonly palette = new PaletteEntries();
  readonly paletteScan = new PaletteScan();
  readonly residual = new ResidualState();
  readonly transformSkip = new TransformSkipState();
  readonly out = outputs.take();
  readonly rows: RowMemory;
  /** Where the next substream starts in the job's data. */
  position = 0;
  readonly sps: Sps;
  readonly pps: Pps;
  readonly sh: SliceHeader;
  // Jobs come in several shapes, so code that runs for each CTU reads these copies and never the job.
  readonly picture: ParseJob['picture'];
  readonly lists: ParseJob['lists'];
  readonly chromaFilters: number;
  readonly crossFilters: number[];
  readonly chromaShiftX: number;
  readonly chromaShiftY: number;
  readonly dualTree: boolean;
  readonly lumaLimits: TreeLimits;
  readonly chromaLimits: TreeLimits;
  /** −1 where there are no quantisation groups. */
  readonly qpSubdiv: number;
  readonly chromaQpSubdiv: number;
  readonly maxSubblockCandidates: number;
  readonly chromaScaling: boolean;

  /** Line buffers of `Neighbour`, an entry for 4 luma samples. `above` and `left` are those of the current tree. */
  readonly aboveLuma: Int32Array;
  readonly aboveChroma: Int32Array;
  readonly leftLuma = new Int32Array(32);
  readonly leftChroma = new Int32Array(32);
  above: Int32Array;
  left = this.leftLuma;
  /** For each 4×4 cell of the CTU, the intra mode and QP that a separate chroma tree takes from luma. */
  readonly collocatedLuma = new Int32Array(32 * 32);

  /** The first luma sample of the rectangle that the current slice and tile share. No neighbour lies beyond it. */
  segmentX = 0;
  segmentY = 0;

  treeType = TreeType.Single;
  modeType = ModeType.All;
  /** Whether the splits of the current 64×64 region allow CCLM in a dual tree. */
  cclmByLuma = true;
  cclmByChroma = true;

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
  logWidth = 0;
  logHeight = 0;
  /** How far the row above it and the column to its left have been decoded. */
  aboveEnd = 0;
  leftEnd = 0;
  predMode = PredMode.Intra;
  merge = false;
  subblock = false;
  ciip = false;
  /** x and y of each motion vector difference: up to three control points in each of two lists. */
  readonly differences = new Int32Array(12);
  mip = false;
  mipTransposed = 0;
  /** Chroma is predicted by the matrix of luma. */
  mipChroma = false;
  /** cu_act_enabled_flag */
  act = false;
  refLine = 0;
  isp = Isp.None;
  /** The most probable modes of 8.4.2. */
  readonly candModeList = new Int32Array(5);
  lumaMode = 0;
  chromaMode = 0;
  /** lumaIntraPredMode of 8.4.3. */
  derivedMode = 0;
  /** The `ResidualKind` that BDPCM imposes, or 0. */
  bdpcmLuma = 0;
  bdpcmChroma = 0;
  sbt = false;
  /** The `TransformType` that the position of an SBT block implies along each axis. */
  sbtTypeX = 0;
  sbtTypeY = 0;
  /** A bit for each component that has a residual anywhere in the unit. */
  coded = 0;
  /** Blocks without coefficients get a record too, because one intra block spans several of them. */
  zeroUncoded = false;
  /** tu_y_coded_flag of the sub-partition before. */
  previousLumaCoded = 0;
  anyTransformSkip = false;
  lumaTransformSkip = false;
  /** LfnstDcOnly, LfnstZeroOutSigCoeffFlag, MtsDcOnly and MtsZeroOutSigCoeffFlag of 7.3.11.5. */
  lfnstDcOnly = true;
  lfnstZeroOut = true;
  mtsDcOnly = true;
  mtsZeroOut = true;

  constructor(readonly job: ParseJob) {
    const { picture, header } = job;
    const { sps, pps } = picture.layout;
    const intraSlice = header.activeRefs[0] === 0;
    const tree = intraSlice ? picture.intraTree : picture.interTree;
    this.sps = sps;
    this.pps = pps;
    this.sh = header;
    this.picture = picture;
    this.lists = job.lists;
    this.chromaFilters = job.chromaFilters;
    this.crossFilters = job.crossFilters;
    this.cabac = new Cabac(sps.logRange);
    this.rice = sps.riceExtension || sps.persistentRice ? new ExtendedRice(sps, header) : undefined;
    [this.chromaShiftX, this.chromaShiftY] = chromaShifts(sps.chromaFormat);
    this.dualTree = intraSlice && sps.dualTree;
    this.lumaLimits = tree.luma;
    this.chromaLimits = tree.chroma;
    this.qpSubdiv = pps.cuQpDelta ? tree.qpSubdiv : -1;
    this.chromaQpSubdiv = header.cuChromaQpOffsets ? tree.chromaQpSubdiv : -1;
    this.maxSubblockCandidates = sps.affine ? sps.maxSubblockCandidates : +(sps.sbTmvp && picture.temporalMvp);
    this.chromaScaling = header.lmcs && picture.chromaResidualScale;
    this.rows = new RowMemory(picture.layout, job.sharedRows);
    this.aboveLuma = this.rows.luma;
    this.aboveChroma = this.rows.chroma;
    this.above = this.aboveLuma;
  }

  leftOf(y: number): number {
    return this.left[(y >> 2) & 31];
  }

  aboveOf(x: number): number {
    return this.above[x >> 2];
  }

  /** How many of the coding unit's two neighbours have a flag. */
  countNeighbours(flag: Neighbour): number {
    return ((this.leftOf(this.y) >> flag) & 1) + ((this.aboveOf(this.x) >> flag) & 1);
  }
}
