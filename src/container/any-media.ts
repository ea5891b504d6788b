// Widens media and tracks to the codecs that only a browser decodes, and to subtitles. Every format's reader gives these types, and
// reads those codecs only if its context asks for them.

import type { AnyCodec, Coded } from '../bitstream/any-codec.js';
import type { Contents, Media, ReadOptions, VideoDescription, VideoTrack } from './media.js';

export interface AnyDescription extends Omit<VideoDescription, 'codec'> {
  codec: AnyCodec | undefined;
}

export interface AnyTrack extends AnyDescription, Pick<VideoTrack, 'bytes'> {
  packets(options?: ReadOptions): AsyncGenerator<Coded>;
}

/** A whole WebVTT file. It is empty for a segment that has no cues, is lost, or has been given before. */
export interface SubtitleFile {
  text: string;
  /** What to add to its cues' times. */
  offset: number;
  /** Up to here, the track has no other cues. */
  end: number;
}

export interface SubtitleTrack {
  language: string | undefined;
  name: string | undefined;
  isDefault: boolean;
  /** From `time` on, which is asked before each file, so that it passes over what playback has left behind. */
  files(time: () => number): AsyncGenerator<SubtitleFile>;
}

export interface AnyContents extends Omit<Contents, 'videoTracks'> {
  videoTracks: AnyTrack[];
  /** Only HLS has them. */
  subtitleTracks?: SubtitleTrack[];
}

export interface AnyMedia extends AnyContents, Pick<Media, 'close'> {
  videoTrack(index?: number): AnyTrack;
}
