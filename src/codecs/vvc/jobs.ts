// Defines what the VVC front end's two jobs, parsing a slice and building a picture's work lists, take and give.
import type * as Common from '../common/jobs.js';
import type { LmcsAps, ScalingAps } from './headers/aps.js';
import type { PictureHeader } from './headers/picture-header.js';
import type { SliceHeader, SlicePlace } from './headers/slice-header.js';

/** One of a picture's distinct active references. Its index among them is its slot. */
export interface ReferenceInfo {
  /** The current picture's order count less the reference's. */
  distance: number;
  longTerm: boolean;
  /** RprConstraintsActiveFlag */
  scaled: boolean;
  width: number;
  height: number;
  /** RefPicScale, with 14 fractional bits. */
  scaleX: number;
  scaleY: number;
  /** The corner of the reference's scaling window, in luma samples. */
  windowX: number;
  windowY: number;
  /** How many subpictures the reference has. */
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
  place: SlicePlace;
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
  /** The IBC blocks here have no source position yet, since that needs motion derivation. */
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
  lmcs: LmcsAps | undefined;
  scaling: ScalingAps | undefined;
}

export type MotionJob = Pick<BuildJob, 'picture' | keyof Common.MotionSources>;
