// A picture on its way through the decoder, and the stages of that way. The scheduler owns it and moves it on.
import type { Surface } from '../backends/backend.js';
import type { DecodeError } from '../base/errors.js';
import type { Lease } from '../base/leases.js';
import type { CodecName } from '../bitstream/nal.js';
import type { FrameSei } from '../bitstream/sei.js';
import type { MotionField, ParseJob } from '../codecs/common/jobs.js';
import type { PictureStart } from '../codecs/common/sink.js';
import type { Origin } from '../stream/recorder.js';
import type { Bundle } from '../workers/bundle.js';
import { takeTicket } from '../workers/priority.js';
import type { FieldPool } from './memory.js';

/** A picture only moves forwards. One that fails, or that stands in for a missing reference, skips stages. */
export const enum Stage {
  /** The header thread is still reading its slices. They are parsed meanwhile, if there is room for it. */
  Reading,
  /** It waits for its parse jobs, and for the motion of its collocated picture. */
  Parsing,
  /** A worker makes its work lists, and first does what is left of parsing and of deriving motion. */
  Building,
  /** It waits for its references to be submitted, and for a surface. */
  Waiting,
  /** The back end has it, which is all that a picture that predicts from it must wait for. */
  Submitted,
  /** Its motion field has DMVR's refinements, so it can serve as a collocated picture. */
  Refined,
  /** Nothing works on it any more, but a picture before it in decoding order has not settled. */
  Finished,
  /** It is known whether it is damaged, and it may be output. */
  Settled,
  /** It ends here in place of `Settled`, because decoding stopped at it or before it. It is never output. */
  Dropped,
}

/** What the header thread knows once it has read a picture's last slice. */
export interface Summary {
  codec: CodecName;
  sei: FrameSei[];
  /** For a leading picture, the messages of its random access point, which is shown after it. */
  inheritedSei: FrameSei[];
  /** Its motion is kept, because it may be a later picture's collocated picture. */
  keepsMotion: boolean;
}

/** What has gone wrong with a picture, short of stopping the decoder. */
export interface Health {
  /** The first thing that was wrong with its own data. */
  fault?: DecodeError | undefined;
  /** A NAL unit that it may have needed could not be read. */
  afterLoss: boolean;
  /** It stands in for a reference that the stream should have had, and that has not been reported yet. */
  lost: boolean;
  /** A slice is followed by bytes that belong to nothing. */
  strayBytes: boolean;
  /** Its samples may be wrong. This is final once it has settled. */
  damaged: boolean;
  /** It is among the `damagedPictures` of the statistics. */
  counted?: true;
}

/** The other pictures that one is decoded from. */
export interface Sources {
  references: Picture[];
  collocated: Picture | undefined;
  /** It gives the samples that the picture's own data does not. */
  donor: Picture | undefined;
}

export class Picture {
  readonly ticket: number = takeTicket();
  readonly health: Health = { afterLoss: false, lost: false, strayBytes: false, damaged: false };
  /** The parse jobs that have been read and not yet handed out. */
  readonly unsent: { slice: number; job: ParseJob }[] = [];
  /** Those of each slice that have been, until their results are collected. */
  readonly slices: Promise<Bundle>[][] = [];
  /** The size of its slice data. */
  codedBytes = 0;
  /** With a region, 1 for each CTU whose slices are parsed. The others are not missing. */
  parsedCtus: Uint8Array | undefined;
  /** There from `Parsing` on. A picture that stands in for a reference has none. */
  summary: Summary | undefined;
  /** The pictures whose samples or motion it is still to read. */
  sources: Picture[] = [];
  /** The scheduler's hold on its samples, from the end of `Waiting`. Each frame takes a hold of its own. */
  surface: Lease<Surface> | undefined;
  /** There from `Refined` on, if it keeps any. */
  motion: MotionField | undefined;
  /** Why it could be neither decoded nor concealed. */
  failure: { error: unknown } | undefined;
  private current = Stage.Reading;
  private readonly waiters: { stage: Stage; resume(): void }[] = [];

  constructor(
    /** The header thread's name for it. */
    readonly id: number,
    /** Its place in decoding order. */
    readonly serial: number,
    readonly start: PictureStart,
    readonly origin: Origin,
  ) {}

  get stage(): Stage {
    return this.current;
  }

  /** Whether the scheduler is taking it through the stages. */
  get underWay(): boolean {
    return this.current > Stage.Reading && this.current < Stage.Settled;
  }

  advance(stage: Stage): void {
    if (stage <= this.current) return;
    this.current = stage;
    if (stage >= Stage.Submitted) this.sources = [];
    for (const waiter of this.waiters.splice(0)) {
      if (waiter.stage <= stage) waiter.resume();
      else this.waiters.push(waiter);
    }
  }

  /** Gives back its samples and its motion. */
  discard(fields: FieldPool): void {
    this.surface?.release();
    if (this.motion) fields.give(this.motion.cells);
    this.motion = undefined;
  }

  /** Resolves once it is at that stage or past it. */
  async reached(stage: Stage): Promise<void> {
    if (this.current < stage) await new Promise<void>((resume) => this.waiters.push({ stage, resume }));
  }

  /** Its samples, for a picture that predicts from it. If it has failed, so does that picture. */
  async submittedSurface(): Promise<Surface> {
    await this.reached(Stage.Submitted);
    if (this.failure) throw this.failure.error;
    return (this.surface as Lease<Surface>).value;
  }

  /** Whether `refinedMotion` would give `motion` at once. */
  get motionReady(): boolean {
    return !this.failure && (!this.summary?.keepsMotion || this.current >= Stage.Refined);
  }

  /** Its motion, for a picture that has it as its collocated picture. */
  async refinedMotion(): Promise<MotionField | undefined> {
    if (this.summary?.keepsMotion) await this.reached(Stage.Refined);
    if (this.failure) throw this.failure.error;
    return this.motion;
  }
}
