// A stream's memory: its share of the surfaces that all decoders of a thread may hold, and its pool of motion fields.
import type { Backend, Surface } from '../backends/backend.js';
import { planeLayout } from '../backends/planes.js';
import { clamp } from '../base/arithmetic.js';
import { overLimit } from '../base/errors.js';
import { type Lease, leaseUntilFreed } from '../base/leases.js';
import type { PictureFormat } from '../work/picture-work.js';

/** As many luma samples as six pictures of 4K have. */
const SAMPLES_AHEAD = 6 * 3840 * 2160;
/** With fewer pictures under way, the back end would idle while each one's end is reported. */
const MIN_AHEAD = 2;
const MAX_AHEAD = 32;
/** A picture of this many luma samples keeps a GPU busy for about as long as the news of its end takes to arrive. */
const LARGE_SAMPLES = 2 ** 22;

/** A picture's lists are far smaller than its samples, so parsing runs this many times as far ahead, up to a limit. */
const PARSING_LEAD = 4;
const MAX_PARSING = 48;

// These two totals are over all decoders of the thread.
let streams = 0;
let heldBytes = 0;

export function anyStreamRuns(): boolean {
  return streams > 0;
}

export interface Depths {
  /** How many pictures may hold a surface without being finished and seen by the caller. */
  decoding: number;
  /** How many of those may do so whatever else the stream holds. */
  assured: number;
  /** How many surfaces the stream has beyond those of its picture buffer. */
  spare: number;
  /** How many pictures may be under way at all. */
  parsing: number;
}

function pictureBytes({ maxWidth: width, maxHeight: height, chromaFormat }: PictureFormat): number {
  return (
    2 *
    (planeLayout({ width, height, chromaFormat }, 0).length + planeLayout({ width, height, chromaFormat }, 1).length)
  );
}

/** Decides how many pictures of one stream may be under way, and counts their surfaces against the limit. */
export class Budget {
  /** Is told whenever a surface has come back. */
  onSurfaceFreed: (() => void) | undefined;
  private surfaces = 0;
  private mostSurfaces = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly picturesInFlight: number | undefined,
  ) {
    streams++;
  }

  /** The depths hide a long intra picture and the wait for DMVR's read-back. It throws if the stream cannot fit. */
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
    const parsing = Math.min(PARSING_LEAD * decoding, MAX_PARSING);
    if (maxWidth * maxHeight < LARGE_SAMPLES) return { decoding, assured: decoding, spare: decoding, parsing };
    // Large pictures get half as many spare surfaces. The picture buffer counts one for the current picture, and is
    // seldom full, so the others usually find one free.
    const assured = Math.min(decoding, MIN_AHEAD);
    return { decoding, assured, spare: Math.max(assured, Math.ceil(decoding / 2)), parsing };
  }

  /**
   * Whether a picture may take a surface now. It is `ahead` places after the first picture that the caller has not seen
   * settle, and `owed` pictures before it have no surface yet. The first few may always take one, and the others while
   * that leaves one for each earlier picture.
   */
  admits(format: PictureFormat, ahead: number, owed: number): boolean {
    const { assured, decoding } = this.depths(format);
    // Where the caller has once held many frames, the back end has grown, and that room costs no more memory.
    const free = Math.max(this.capacity(format), this.mostSurfaces) - this.surfaces;
    return ahead < assured || (ahead < decoding && owed < free);
  }

  /** Whether the limit leaves room for a second picture buffer, which catching up with a region can fill. */
  fitsCatchingUp(format: PictureFormat): boolean {
    return (2 * format.capacity + this.depths(format).decoding + 1) * pictureBytes(format) <= this.maxBytes;
  }

  /** The surface goes back to the back end when the last hold on it ends. */
  leaseSurface(backend: Backend, format: PictureFormat, stream: number): Lease<Surface> {
    const bytes = pictureBytes(format);
    if (heldBytes + bytes > this.maxBytes) {
      const advice = `close some frames or decoders: their pictures would take ${heldBytes + bytes} bytes`;
      overLimit(advice, this.maxBytes, 'maxMemoryBytes');
    }
    const surface = backend.allocate({ ...format, capacity: this.capacity(format), stream });
    heldBytes += bytes;
    this.mostSurfaces = Math.max(this.mostSurfaces, ++this.surfaces);
    return leaseUntilFreed(surface, () => {
      backend.release(surface);
      heldBytes -= bytes;
      this.surfaces--;
      this.onSurfaceFreed?.();
    });
  }

  /** How many surfaces the back end should make room for. */
  private capacity(format: PictureFormat): number {
    return format.capacity + this.depths(format).spare;
  }

  close(): void {
    streams--;
  }
}

/** Motion fields are too large to allocate for each picture. In shared memory they need no copying either. */
export class FieldPool {
  private spare: Int32Array[] = [];
  /** The spare field that is known to be all zero. */
  private cleared: Int32Array | undefined;

  constructor(private readonly shared: boolean) {}

  /** A field has two words for each 8×8 luma samples, and one more, since HEVC needs three for a picture of that size. */
  take({ width, height }: PictureFormat, cleared = false): Int32Array {
    const words = ((width * height) >> 5) + 1;
    this.spare = this.spare.filter(({ length }) => length === words);
    if (cleared) this.clearNext();
    this.cleared = undefined;
    return (
      this.spare.shift() ?? new Int32Array(this.shared ? new SharedArrayBuffer(4 * words) : new ArrayBuffer(4 * words))
    );
  }

  /** Clears the field that is taken next. A caller that has time now spares it then. */
  clearNext(): void {
    if (this.cleared !== this.spare[0]) this.cleared = this.spare[0]?.fill(0);
  }

  give(cells: Int32Array): void {
    this.spare.push(cells);
  }
}
