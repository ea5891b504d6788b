// Defines the report that the inspector returns. It is plain data, apart from the exact times.

import type { CodecName, PictureKind } from '../../bitstream/nal.js';
import type { Rule, SubpictureFacts } from '../../codecs/common/facts.js';
import type { ParallelMode } from '../../codecs/common/substreams.js';
import type { Colour, Ratio } from '../../codecs/common/usability.js';
import type { MediaFormat } from '../../container/media.js';
import type { Projection } from '../../metadata/projection.js';
import type { Schedule } from '../timing/schedule.js';

/** From the first picture that is output. */
export interface StreamSummary {
  codec: CodecName;
  profile: string;
  tier: 'main' | 'high';
  level: number | undefined;
  width: number;
  height: number;
  chromaFormat: '4:0:0' | '4:2:0' | '4:2:2' | '4:4:4';
  bitDepth: number;
  chromaBitDepth: number;
  frameRate: Ratio | undefined;
  colour: Colour;
  projection: Projection | undefined;
}

export interface PictureReport {
  /** In decoding order, among those that are decoded. */
  index: number;
  order: number;
  kind: PictureKind;
  /** B if any slice has two lists, and P if any has one. */
  type: 'I' | 'P' | 'B';
  layerId: number;
  temporalId: number;
  output: boolean;
  /** Of its NAL units, with their start codes. */
  bytes: number;
  mode: ParallelMode;
  slices: number;
  substreams: number;
  /** Each distinct pair of reference lists, as order counts. */
  lists: number[][][];
  /** The indices of the pictures that it refers to. */
  references: number[];
  /** The ids of the ALF parameter sets that it uses. */
  alfSets: number[];
  tileColumns: number[];
  tileRows: number[];
  /** Only where there are several. */
  subpictures?: SubpictureFacts[];
  /** In seconds. `presentation` is the container's time, and the others are from the stream's first schedule. */
  timing: { presentation?: number; removal?: number; output?: number };
}

export interface Violation {
  rule: Rule;
  /** The index of the picture. */
  picture: number;
  message: string;
}

export interface Report {
  format: MediaFormat;
  stream: StreamSummary;
  pictures: PictureReport[];
  schedules: Schedule[];
  violations: Violation[];
}
