// Widens media and tracks to the codecs that only a browser decodes. Every format's reader gives these types, and
// reads those codecs only if its context asks for them.

import type { AnyCodec, Coded } from '../bitstream/any-codec.js';
import type { Contents, Media, ReadOptions, VideoDescription, VideoTrack } from './media.js';

export interface AnyDescription extends Omit<VideoDescription, 'codec'> {
  codec: AnyCodec | undefined;
}

export interface AnyTrack extends AnyDescription, Pick<VideoTrack, 'bytes'> {
  packets(options?: ReadOptions): AsyncGenerator<Coded>;
}

export interface AnyContents extends Omit<Contents, 'videoTracks'> {
  videoTracks: AnyTrack[];
}

export interface AnyMedia extends AnyContents, Pick<Media, 'close'> {
  videoTrack(index?: number): AnyTrack;
}
