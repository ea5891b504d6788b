// This is the contract between the two halves of `shadec/mse`. `buffers/` keeps the real samples that a page appends,
// and `display/` shows them over the element. Times are in microseconds on the element's timeline, after
// `timestampOffset`.
import type { TrackConfig } from '../../bitstream/packet.js';

/** What an initialisation segment says of the samples after it. Samples share one object until another is appended. */
export interface SampleDescription {
  config: TrackConfig;
  /** The content of the track's `trak` box, which has its rotation, clean aperture, colour and projection. */
  trak: Uint8Array;
}

/** One coded frame. Once it is in a track, only `discontinuity` can change, with what is put before it. */
export interface Sample {
  data: Uint8Array;
  description: SampleDescription;
  timestamp: number;
  duration: number;
  /** Decoding can start at it. */
  key: boolean;
  /** It does not carry on from the sample that now comes before it, so it may start another recording. */
  discontinuity: boolean;
}

/** The video of one `SourceBuffer`, which follows the browser's own through overlaps, removal and eviction. */
export interface SampleTrack {
  /**
   * The key sample from which decoding gives the picture at `time`. For a leading picture of an open GOP that is the key
   * sample of the GOP before, if it is there. In a small gap it is the next key sample. Otherwise there is none.
   */
  entryFor(time: number): Sample | undefined;
  /** The next sample in decoding order, across gaps too. There is none at the end, or if `sample` has been removed. */
  after(sample: Sample): Sample | undefined;
  holds(sample: Sample): boolean;
  /** The browser decodes what is appended for `time` by itself, as after a `changeType` to H.264. */
  isNative(time: number): boolean;
  /** The media source has ended, so nothing follows the last sample unless it opens again. */
  readonly ended: boolean;
  /** Calls `listener` after every change to the above, until `signal` is aborted. */
  watch(listener: () => void, signal: AbortSignal): void;
}
