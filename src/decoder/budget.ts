// The memory that the decoders of one thread share.

import { planeLayout } from '../backends/planes.js';
import { clamp } from '../base/arithmetic.js';
import { overLimit } from '../base/errors.js';
import type { PictureFormat } from '../work/picture-work.js';

/** As many luma samples as six pictures of 4K have. */
const SAMPLES_AHEAD = 6 * 3840 * 2160;
/** With fewer pictures under way, the back end would idle while each one's end is reported. */
const MIN_AHEAD = 2;
const MAX_AHEAD = 32;
/** A picture of this many luma samples keeps a GPU busy for about as long as the news of its end takes to arrive. */
const LARGE_SAMPLES = 2 ** 22;

let streams = 0;
let heldBytes = 0;

export interface Depths {
  /** How many pictures may hold a surface without being finished and seen by the caller. */
  decoding: number;
  /** How many of those may do so whatever else the stream holds. */
  assured: number;
  /** How many surfaces the stream has beyond those of its picture buffer. */
  spare: number;
  /** How many may be under way at all. Lists are far smaller than samples, so parsing can run further ahead. */
  parsing: number;
}

function pictureBytes({ maxWidth: width, maxHeight: height, chromaFormat }: PictureFormat): number {
  return (
    2 *
    (planeLayout({ width, height, chromaFormat }, 0).length + planeLayout({ width, height, chromaFormat }, 1).length)
  );
}

/** One stream's part of it. */
export class Budget {
  /** Is told whenever a surface has come back. */
  onGive: (() => void) | undefined;
  private surfaces = 0;
  private mostSurfaces = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly picturesInFlight: number | undefined,
  ) {
    streams++;
  }

  /** Deep enough to hide a long intra picture and the wait for DMVR's read-back. Refuses a stream that cannot fit. */
  depths(format: PictureFormat): Depths {
    const { maxWidth, maxHeight, capacity } = format;
    const bytes = pictureBytes(format);
    const room = Math.floor(this.maxBytes / bytes) - capacity;
    if (room < 1) {
      const need = `${capacity + 1} pictures of ${maxWidth}×${maxHeight} take ${(capacity + 1) * bytes} bytes`;
      overLimit(need, this.maxBytes, 'maxMemoryBytes');
    }
    const share = clamp(
      Math.floor(SAMPLES_AHEAD / (Math.max(streams, 1) * maxWidth * maxHeight)),
      MIN_AHEAD,
      MAX_AHEAD,
    );
    const decoding = Math.min(this.picturesInFlight ?? share, Math.ceil(room / (2 * Math.max(streams, 1))));
    if (this.picturesInFlight) return { decoding, assured: decoding, spare: decoding, parsing: this.picturesInFlight };
    const parsing = Math.min(4 * decoding, 48);
    if (maxWidth * maxHeight < LARGE_SAMPLES) return { decoding, assured: decoding, spare: decoding, parsing };
    // Half as many surfaces will do: the buffer has one for the current picture, and is seldom full.
    const assured = Math.min(decoding, MIN_AHEAD);
    return { decoding, assured, spare: Math.max(assured, Math.ceil(decoding / 2)), parsing };
  }

  /** How many surfaces the back end should make room for. */
  capacity(format: PictureFormat): number {
    return format.capacity + this.depths(format).spare;
  }

  /** How many can be taken without more memory. Where the caller has held many frames, there is room for that many. */
  freeSurfaces(format: PictureFormat): number {
    return Math.max(this.capacity(format), this.mostSurfaces) - this.surfaces;
  }

  take(format: PictureFormat): void {
    const total = heldBytes + pictureBytes(format);
    if (total > this.maxBytes)
      overLimit(
        `close some frames or decoders: their pictures would take ${total} bytes`,
        this.maxBytes,
        'maxMemoryBytes',
      );
    heldBytes = total;
    this.mostSurfaces = Math.max(this.mostSurfaces, ++this.surfaces);
  }

  give(format: PictureFormat): void {
    heldBytes -= pictureBytes(format);
    this.surfaces--;
    this.onGive?.();
  }

  close(): void {
    streams--;
  }
}
