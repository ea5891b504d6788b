// Turns the pieces of a page's byte stream into the bytes that the browser gets in their place.
import { concatenate } from '../../../bitstream/annex-b.js';
import type { CodedFrame, Piece } from '../buffers/byte-stream.js';
import type { PlaceholderCodec } from './codec.js';
import { initialisationSegment, mediaSegment } from './segments.js';

export class PlaceholderTrack {
  private fragments = 0;
  private keys = 0;
  private sinceKey = 0;

  constructor(readonly codec: PlaceholderCodec) {}

  /** A copy can be written with, and thrown away if the browser refuses the bytes. */
  copy(): PlaceholderTrack {
    return Object.assign(new PlaceholderTrack(this.codec), this);
  }

  write(pieces: Piece[]): Uint8Array {
    const segmentOf = (piece: Piece): Uint8Array =>
      'moov' in piece
        ? initialisationSegment(piece, this.codec)
        : mediaSegment(
            piece.frames.map((frame) => this.standIn(frame)),
            ++this.fragments,
          );
    return concatenate(pieces.map(segmentOf));
  }

  private standIn(frame: CodedFrame): CodedFrame {
    if (!frame.pictures) return frame;
    this.sinceKey = frame.key ? 0 : this.sinceKey + 1;
    const data = frame.key ? this.codec.keyFrame(this.keys++) : this.codec.repeatFrame(this.sinceKey);
    return { ...frame, data, compositionOffset: frame.placeholderOffset ?? frame.compositionOffset };
  }
}
