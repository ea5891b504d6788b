// Outputs the pictures of several layers by whole access units (F.13.5.2), lowest layer first. Each layer's own buffer
// then holds only its references, and a picture is released once neither holds it.
import { type BufferSink, type DpbLimits, PictureBuffer } from '../../common/picture-buffer.js';

export class AccessUnitBuffer<Handle> {
  /** For the layers' own buffers, which output nothing. */
  readonly referenceSink: BufferSink<Handle> = { output() {}, release: (handle) => this.letGo(handle) };
  /** The pictures that are held both for reference and for output. */
  private readonly heldTwice = new Set<Handle>();
  private readonly units: PictureBuffer<Handle[], undefined>;
  /** The pictures so far of the current access unit that are to be output. */
  private readonly open: Handle[] = [];

  constructor(private readonly sink: BufferSink<Handle>) {
    this.units = new PictureBuffer({
      output: (unit) => {
        for (const handle of unit) sink.output(handle);
      },
      release: (unit) => {
        for (const handle of unit) this.letGo(handle);
      },
    });
  }

  add(handle: Handle): void {
    this.heldTwice.add(handle);
    this.open.push(handle);
  }

  /** Ends the current access unit. */
  close(order: number, limits: DpbLimits): void {
    const handle = this.open.splice(0);
    if (handle.length)
      this.units.add(
        { handle, order, layout: undefined, marking: 'unused', neededForOutput: true, latency: 0 },
        limits,
      );
  }

  /** Outputs the access units that wait, unless `discard` says otherwise. None may be open. */
  empty(discard = false): void {
    this.units.empty(discard);
  }

  private letGo(handle: Handle): void {
    if (!this.heldTwice.delete(handle)) this.sink.release(handle);
  }
}
