// What the two jobs of the HEVC front end and their results hold.
import type * as Common from '../common/jobs.js';
import type * as Shared from '../common/substreams.js';
import type { Layout } from './headers/layout.js';
import type { SliceHeader } from './headers/slice-header.js';

/** One arithmetic codeword: as much of a slice segment as lies in one substream. */
export interface Piece {
  /** Of its first CTU. */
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

/** A job has a slice with all its dependent segments, which inherit their contexts. */
export interface ParseJob extends Common.ParseJob {
  picture: { layout: Layout };
  header: SliceHeader;
  substreams: Substream[];
  /** How many substreams the whole slice has. */
  substreamCount: number;
}

export interface ParsedPart extends Common.ParsedPart {
  /** In place of its slice, each record has its raster address as its first word. */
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
