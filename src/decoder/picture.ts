import type { Backend, Surface } from '../backends/backend.js';
import type { DecodeError } from '../base/errors.js';
import type { CodecName } from '../bitstream/nal.js';
import type { FrameSei } from '../bitstream/sei.js';
import type { MotionField, ParsedRun } from '../codecs/common/jobs.js';
import type { PictureStart } from '../codecs/common/sink.js';
import type { Origin } from '../stream/recorder.js';
import type { Budget } from './budget.js';
import type { FieldPool } from './field-pool.js';
import { takeTicket } from './front-end.js';

/** Where a stream's pictures get their memory. */
export interface Storage {
  backend: Backend;
  fields: FieldPool;
  budget: Budget;
  /** Tells the back end which pictures can refer to each other. */
  stream: number;
}

/** A picture on its way through the decoder. It gives its surface back when the last holder lets go. */
export class Picture {
  readonly ticket = takeTicket();
  /** The jobs of each slice. */
  slices: Promise<ParsedRun[]>[][] = [];
  codec: CodecName = 'vvc';
  sei: FrameSei[] = [];
  /** For a leading picture, the messages of its random access point, which is shown after it. */
  inheritedSei: FrameSei[] = [];
  /** Settles once the back end has the picture, which is all that a picture that predicts from it must wait for. */
  submitted: Promise<Surface> | undefined;
  /** Settles once DMVR's refinements are in it. Absent if it keeps none. */
  motion: Promise<MotionField | undefined> | undefined;
  /** The first thing that went wrong with its own data. */
  fault: DecodeError | undefined;
  /** A NAL unit that it may have needed could not be read. */
  afterLoss = false;
  /** It stands in for a reference that the stream should have had. */
  lost = false;
  /** Its samples may be wrong. Final once `delivered` is known. */
  damaged = false;
  /** Whether the decoder got this far without stopping; undefined until that is known. */
  delivered: boolean | undefined;
  /** It is to be output, but its turn has not come. */
  due = false;
  /** The cells of its motion field, which go back with the surface. */
  field: Int32Array | undefined;
  private surface: Surface | undefined;
  private holders = 1;

  constructor(
    private readonly storage: Storage,
    readonly start: PictureStart,
    readonly origin: Origin,
    /** Its place in decoding order. */
    readonly serial: number,
  ) {}

  allocate(): Surface {
    if (this.surface) return this.surface;
    const { backend, budget, stream } = this.storage;
    const { format } = this.start;
    const capacity = budget.capacity(format);
    budget.take(format);
    try {
      this.surface = backend.allocate({ ...format, capacity, stream });
    } finally {
      if (!this.surface) budget.give(format);
    }
    return this.surface;
  }

  hold(): void {
    this.holders++;
  }

  release(): void {
    if (--this.holders > 0) return;
    const { backend, budget, fields } = this.storage;
    if (this.surface) {
      backend.release(this.surface);
      budget.give(this.start.format);
    }
    if (this.field) fields.give(this.field);
  }
}
