// Defines the two jobs of a front end and their results, as far as the scheduler knows them; each codec extends these
// types. All of it is plain data that survives `structuredClone`.
import type { CodecName } from '../../bitstream/nal.js';
import type { PictureWork } from '../../work/picture-work.js';
import type { Substream } from './substreams.js';

export interface Job {
  codec: CodecName;
  /** `layout` holds the parameter sets. It is sent to a worker only when it is another object than last time. */
  picture: { layout: object };
}

/** Parses some of one slice's substreams. Without `motion`, it needs no other slice and no other picture. */
export interface ParseJob extends Job {
  substreams: Substream[];
  /** The bytes of those substreams only, one after another. */
  data: Uint8Array;
  /** What the rows leave for each other, if the job has every nth row of a wavefront and other jobs have the rest. */
  sharedRows: SharedArrayBuffer | undefined;
  /** The size that `sharedRows` needs. */
  sharedRowBytes: number;
  /** With this it derives their motion too. It has just the job's own slice, and a field that has been cleared. */
  motion?: MotionSources;
}

/** A job can go on once `words[index]` is no longer `value`. */
export interface Wait {
  words: Int32Array;
  index: number;
  value: number;
}

/** Lists of records in decoding order, all in one buffer. */
export interface ParsedPart {
  /** A `Ctu` record for each CTU. */
  ctus: Int32Array;
}

/** The records of consecutive substreams, from the one with the index `first`. */
export interface ParsedRun<Part = ParsedPart> {
  first: number;
  part: Part;
  /** Bytes other than cabac_zero_word follow the end of a slice. No sample depends on them. */
  strayBytes: boolean;
  /** The part also has the lists of its motion, and that is in the picture's field. */
  derived: boolean;
}

export const STRAY_BYTES = 'the slice has data after its last CTU';

/** What later pictures take from this one for temporal prediction. */
export interface MotionField {
  /** At most two words for each 8×8 luma samples, in the codec's own layout. */
  cells: Int32Array;
  /** By slot. `distance` is this picture's order count less the reference's. */
  references: { distance: number; longTerm: boolean }[];
  /** The blocks that DMVR refines, as they were before, in the codec's own layout. */
  unrefined: Int32Array;
  /** How far DMVR moved each of those blocks. The back end finds this, since it needs samples. */
  refinements: Int32Array;
}

/** What deriving motion needs beside the syntax. */
export interface MotionSources {
  slices: object[];
  references: MotionField['references'];
  /** Absent if there is no collocated picture, or it has no inter blocks. */
  collocated: MotionField | undefined;
  /** The memory for the cells of the picture's own field. It is empty if the picture keeps no motion. */
  fieldMemory: Int32Array;
}

/** Derives a picture's motion, and makes its work lists. */
export interface BuildJob<Part = ParsedPart> extends Job, MotionSources {
  serial: number;
  /** The parts of each slice, in order. A slice that could not be parsed has none. */
  parsed: Part[][];
  /** Every part has its motion, which only needs joining. Otherwise the field need not have been cleared. */
  derived: boolean;
  keepMotion: boolean;
}

export interface BuiltPicture {
  work: PictureWork;
  /** Its `refinements` are still to come from the back end. */
  motion: MotionField | undefined;
  motionMs: number;
  /** The raster addresses of the CTUs that no parsed slice covers. They have no motion, and nothing reads them. */
  holes: number[];
  /** In HEVC, the addresses of the CTUs of the collocated picture whose motion a block of another tile has looked at. */
  collocatedCtus?: Int32Array;
}
