// Decides when a decoded picture is output and when it is released, by the "bumping" process of C.5.2, which both
// standards share. It holds handles, and no samples.
import type { PictureSink } from './sink.js';

export interface DpbLimits {
  /** How many pictures the buffer holds, with the current one. */
  size: number;
  /** How many pictures may wait for output. */
  maxReorder: number;
  /** MaxLatencyPictures in VVC and SpsMaxLatencyPictures in HEVC, or infinity if there is no limit. */
  maxLatency: number;
}

export interface StoredPicture<Handle, Layout> {
  handle: Handle;
  /** PicOrderCntVal */
  order: number;
  layout: Layout;
  marking: 'short-term' | 'long-term' | 'unused';
  neededForOutput: boolean;
  /** PicLatencyCount */
  latency: number;
}

export type BufferSink<Handle> = Pick<PictureSink<Handle>, 'output' | 'release'>;

/** One layer's decoded picture buffer. */
export class PictureBuffer<Handle, Layout> {
  pictures: StoredPicture<Handle, Layout>[] = [];

  constructor(private readonly sink: BufferSink<Handle>) {}

  /** C.5.2.2: keeps only `named` as references, and makes room for the next picture. */
  prepare(named: Set<StoredPicture<Handle, Layout>>, limits: DpbLimits): void {
    for (const picture of this.pictures) if (!named.has(picture)) picture.marking = 'unused';
    this.removeUnneeded();
    this.bumpWhile(() => this.isOverdue(limits) || this.pictures.length >= limits.size);
  }

  /** C.5.2.3: stores the picture just decoded, and outputs those that may wait no longer. */
  add(picture: StoredPicture<Handle, Layout>, limits: DpbLimits): void {
    if (picture.neededForOutput) for (const other of this.waiting()) if (other.order > picture.order) other.latency++;
    this.pictures.push(picture);
    this.bumpWhile(() => this.isOverdue(limits));
  }

  /** Releases every picture. Those that still wait are output first, unless `discard` says otherwise. */
  empty(discard = false): void {
    this.bumpWhile(() => !discard);
    for (const { handle } of this.pictures.splice(0)) this.sink.release(handle);
  }

  private waiting(): StoredPicture<Handle, Layout>[] {
    return this.pictures.filter((picture) => picture.neededForOutput);
  }

  private isOverdue(limits: DpbLimits): boolean {
    const waiting = this.waiting();
    return waiting.length > limits.maxReorder || waiting.some((picture) => picture.latency >= limits.maxLatency);
  }

  /** C.5.2.4: outputs the waiting pictures, lowest order count first, for as long as `condition` holds. */
  private bumpWhile(condition: () => boolean): void {
    for (const picture of this.waiting().sort((a, b) => a.order - b.order)) {
      if (!condition()) return;
      picture.neededForOutput = false;
      this.sink.output(picture.handle);
      this.removeUnneeded();
    }
  }

  private removeUnneeded(): void {
    this.pictures = this.pictures.filter((picture) => {
      const needed = picture.neededForOutput || picture.marking !== 'unused';
      if (!needed) this.sink.release(picture.handle);
      return needed;
    });
  }
}

/** 8.3.1: the order count nearest to `previous` that has the given low bits. */
export function nextOrderCount(previous: number, lsb: number, lsbBits: number): number {
  const cycle = 1 << lsbBits;
  const forward = (lsb - previous) & (cycle - 1);
  return (previous + (forward > cycle >> 1 ? forward - cycle : forward)) | 0;
}
