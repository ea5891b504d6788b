// Defines what a codec's front end offers to the rest of the decoder: a stream that reads headers, and the two kinds of
// job that turn slices into work lists.
import type { BuildJob, BuiltPicture, ParsedRun, ParseJob, Wait } from './jobs.js';
import type { PictureSink } from './sink.js';

/** Whether some bytes are only part of a slice, all of it, or all of the last slice of its picture. */
export type Probe = 'partial' | 'slice' | 'picture';

/** The control of a decoder: reads NAL units, and tells a sink what to decode, output and forget. */
export interface CodecStream {
  /** Takes one NAL unit, and keeps its bytes. After a `DecodeError` that unit is lost, and the next may follow. */
  push(bytes: Uint8Array): void;
  /** Looks at the bytes so far of the next slice's NAL unit. It changes nothing and never throws. */
  probe?(bytes: Uint8Array): Probe;
  /** No more slices of the current picture will come. */
  endPicture(): void;
  /** Ends the current picture and the sequence, and so outputs every picture. A random access point may follow. */
  flush(): void;
}

export interface StreamOptions {
  outputLayerSet?: number;
  /** Every output layer gives frames, and not only the highest. */
  allLayers?: boolean;
  maxLayers: number;
}

/** All that the scheduler knows of a front end. */
export interface Codec {
  createStream<Handle>(sink: PictureSink<Handle>, options: StreamOptions): CodecStream;
  /** Yields only where a wavefront row has caught up with the row above, which another job is parsing. */
  parse(job: ParseJob): Generator<Wait, ParsedRun[]>;
  build(job: BuildJob): BuiltPicture;
}
