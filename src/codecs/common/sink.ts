// Defines how a stream of headers drives the rest of the decoder: it tells a sink which pictures begin, which slices
// they have, and when they are output and released.
import type { PictureKind } from '../../bitstream/nal.js';
import type { PictureHash } from '../../bitstream/sei.js';
import type { AlfBank, Crop, PictureFormat } from '../../work/picture-work.js';
import type { Tools } from '../../work/tools.js';
import type { BuildJob, ParseJob } from './jobs.js';
import type { ParallelMode } from './substreams.js';
import type { Usability } from './usability.js';

export interface PictureStart {
  format: PictureFormat;
  tools: Tools;
  /** The picture order count. */
  order: number;
  crop: Crop;
  usability: Usability;
  /** The kind that its first slice's NAL unit type gives. */
  kind: PictureKind;
  /** Of a GDR picture: the order count from which pictures are exact. */
  recovery?: number;
  layerId: number;
  /** Only in MV-HEVC: the eye that the stream gives this view, and whether there are just two views. */
  view?: { eye: 'left' | 'right' | undefined; ofTwo: boolean } | undefined;
  temporalId: number;
}

/** What a stream knows of a build job. The sink adds the results of other jobs. */
export type PlannedJob<Job extends BuildJob = BuildJob> = Omit<
  Job,
  'serial' | 'parsed' | 'derived' | 'collocated' | 'fieldMemory'
>;

export interface PictureEnd<Handle> {
  mode: ParallelMode;
  /** It will be output. */
  output: boolean;
  job: PlannedJob;
  /** They are large, and the build job does not read them, so they join its work afterwards. */
  alfBanks?: AlfBank[];
  /** The pictures that it predicts from, by slot. */
  references: Handle[];
  collocated: Handle | undefined;
  slices: number;
  /** How many pairs of reference lists were built for its slices. */
  listsBuilt: number;
  /** Absent if the stream has none, or if the picture need not be exact. */
  hash: PictureHash | undefined;
}

/** Whoever decodes the pictures that the stream's headers describe. A handle is the sink's own name for a picture. */
export interface PictureSink<Handle> {
  /** It may refuse the picture with an error, so a stream calls it before it allocates anything of that size. */
  begin(start: PictureStart): Handle;
  addSlice(picture: Handle, job: ParseJob): void;
  /** Every picture that begins also ends, whether or not its slices cover it. */
  end(picture: Handle, end: PictureEnd<Handle>): void;
  /**
   * A picture without motion, in place of a reference that is not there. A reference from before a random access
   * point is expected to be missing. Any other is `lost`, which is damage.
   */
  generate(start: PictureStart, lost: boolean): Handle;
  /** Called in output order. */
  output(picture: Handle): void;
  /** The stream will not name the picture again. */
  release(picture: Handle): void;
  /** The stream breaks a rule, but no sample depends on it. */
  warn(message: string, rule: 'aps-layer' | 'restricted-lists' | 'entry-points' | 'syntax'): void;
}
