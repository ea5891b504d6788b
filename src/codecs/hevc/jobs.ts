// Defines what the HEVC front end's two jobs, parsing a slice and building a picture's work lists, take and give.
import type * as Common from '../common/jobs.js';
import type * as Shared from '../common/substreams.js';
import type { Layout } from './headers/layout.js';
import type { SliceHeader } from './headers/slice-header.js';

/** One arithmetic codeword: as much of a slice segment as lies in one substream. */
export interface Piece {
  /** Where its first CTU lies. */
  column: number;
  row: number;
  size: number;
  /** Its last CTU has end_of_slice_segment_flag. Otherwise it reaches the end of the substream. */
  endsSegment: boolean;
}

/** A slice may begin anywhere in a tile, so its first row there starts at the column `start`. */
export interface Segment extends Shared.Segment {
  start: number;
}

export interface Substream extends Shared.Substream {
  segment: Segment;
  pieces: Piece[];
}

/**
 * One job takes a slice with all its dependent segments, since each of those inherits the contexts of the one before.
 */
export interface ParseJob extends Common.ParseJob {
  picture: { layout: Layout };
  header: SliceHeader;
  substreams: Substream[];
  /** How many substreams the whole slice has. */
  substreamCount: number;
}

export interface ParsedPart extends Common.ParsedPart {
  /** The first word of each record is the CTU's raster address for now. The build job puts the slice there. */
  ctus: Int32Array;
  residuals: Int32Array;
  coefficients: Int32Array;
  mixes: Int32Array;
  intraLuma: Int32Array;
  intraChroma: Int32Array;
  edgeBlocks: Int32Array;
  /** `InterSyntax` records. */
  interSyntax: Int32Array;
}

export type ParsedRun = Common.ParsedRun<ParsedPart>;

export interface Slice {
  header: SliceHeader;
  /** Its two lists of active references, as slots. */
  slots: number[][];
}

export interface BuildJob extends Common.BuildJob<ParsedPart> {
  picture: { layout: Layout };
  slices: Slice[];
  references: Common.MotionField['references'];
}

export type MotionJob = Pick<BuildJob, 'picture' | keyof Common.MotionSources>;
