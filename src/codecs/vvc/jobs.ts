// What the two jobs of the VVC front end and their results hold.
import type * as Common from '../common/jobs.js';
import type { AlfAps, LmcsAps, ScalingAps } from './headers/aps.js';
import type { PictureHeader } from './headers/picture-header.js';
import type { SliceHeader } from './headers/slice-header.js';

/** One of a picture's distinct active references. Its index among them is its slot. */
export interface ReferenceInfo {
  /** The current picture's order count less the reference's. */
  distance: number;
  longTerm: boolean;
  /** RprConstraintsActiveFlag */
  scaled: boolean;
  width: number;
  height: number;
  scaleX: number;
  scaleY: number;
  windowX: number;
  windowY: number;
  subpictures: number;
}

/** A slice's two lists of active references. */
export interface SliceLists {
  slots: number[][];
  /** NoBackwardPredFlag */
  noBackwardPrediction: boolean;
  /** RefIdxSymL0 and RefIdxSymL1, where both exist. */
  symmetric: number[] | undefined;
}

export interface Slice {
  header: SliceHeader;
  lists: SliceLists;
}

export interface ParseJob extends Common.ParseJob, Slice {
  picture: PictureHeader;
  /** How many alternative chroma filters, and how many cross-component filters for Cb and for Cr, there are. */
  chromaFilters: number;
  crossFilters: number[];
}

export interface ParsedPart extends Common.ParsedPart {
  residuals: Int32Array;
  coefficients: Int32Array;
  mixes: Int32Array;
  palettes: Int32Array;
  paletteValues: Int32Array;
  scaleRegions: Int32Array;
  /** IBC blocks still lack their source. */
  intraLuma: Int32Array;
  intraChroma: Int32Array;
  edgeBlocks: Int32Array;
  /** `InterSyntax` records. */
  interSyntax: Int32Array;
}

export type ParsedRun = Common.ParsedRun<ParsedPart>;

export interface BuildJob extends Common.BuildJob<ParsedPart> {
  picture: PictureHeader;
  slices: Slice[];
  references: ReferenceInfo[];
  alf: AlfAps[];
  lmcs: LmcsAps | undefined;
  scaling: ScalingAps | undefined;
}
