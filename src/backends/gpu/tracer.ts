// The tracer turns the GPU's times into spans on the decoder's clock: one for each stage of a picture, or one for the
// whole picture where the adapter has no timestamps.

import { now, type Span } from '../../base/clock.js';
import { quiet } from '../../base/promises.js';
import { type Step, sameStage, stageName } from '../../work/kernels.js';
import { UnitTool } from '../../work/layouts/inter.js';
import type { PictureWork } from '../../work/picture-work.js';
import type { Device } from './device.js';
import type { BeginPass } from './encoding.js';
import { MAX_TIMED_PASSES, Timestamps } from './timestamps.js';

/** A stage may be spread over several submits, with other work between them. `ms` is its own time alone. */
interface StageTime {
  step: Step;
  start: number;
  ms: number;
}

/** The tracing of one picture. */
export interface PictureTrace {
  /** Undefined if the adapter cannot time passes. */
  beginPass: BeginPass | undefined;
  /** To be called after each of the picture's submits. */
  submitted(last: boolean): void;
  /** To be called once the picture is finished. */
  report(): Promise<void>;
}

export class Tracer {
  private readonly timestamps: Timestamps | undefined;
  /** The stage of each pass whose times have not been asked for, and when the first of them was encoded. */
  private readonly passes: StageTime[] = [];
  private began = 0;
  /** From the GPU's clock to `now`. */
  private offset = -Infinity;
  private lastEnd = 0;
  /** Settles when the times that have been asked for are in their stages. */
  private collected: Promise<unknown> = Promise.resolve();

  constructor(device: Device) {
    this.timestamps = Timestamps.create(device);
  }

  trace({ serial, unitStarts }: PictureWork, onSpan: (span: Span) => void): PictureTrace {
    const label = { picture: serial, intra: unitStarts[UnitTool.Ibc] === unitStarts[UnitTool.Plain] };
    const tell = (span: Span): void => onSpan({ ...span, ...label });
    return this.timestamps ? this.traceStages(this.timestamps, tell) : this.traceWhole(tell);
  }

  private traceWhole(onSpan: (span: Span) => void): PictureTrace {
    let began = Infinity;
    return {
      beginPass: undefined,
      submitted: () => {
        began = Math.min(began, now());
      },
      report: async () => {
        const start = Math.max(began, this.lastEnd);
        this.lastEnd = now();
        onSpan({ track: 'GPU picture', name: 'picture', start, end: this.lastEnd });
      },
    };
  }

  private traceStages(timestamps: Timestamps, onSpan: (span: Span) => void): PictureTrace {
    const stages: StageTime[] = [];
    let { collected } = this;
    return {
      beginPass: (encoder, step) => {
        if (!sameStage(step, stages.at(-1)?.step)) stages.push({ step, start: Infinity, ms: 0 });
        if (this.passes.push(stages[stages.length - 1]) === 1) this.began = now();
        return timestamps.beginPass(encoder);
      },
      submitted: (last) => {
        if (!last && this.passes.length < MAX_TIMED_PASSES / 2) return;
        collected = this.collected = quiet(Promise.all([this.collected, this.collect(timestamps)]).then(() => {}));
      },
      report: async () => {
        await collected;
        for (const { step, start, ms } of stages) {
          onSpan({ track: `GPU ${step.kernel}`, name: stageName(step), start, end: start + ms });
        }
      },
    };
  }

  private async collect(timestamps: Timestamps): Promise<void> {
    const { began } = this;
    const passes = this.passes.splice(0);
    const times = await timestamps.take();
    if (!times.length) return;
    // WebGPU does not relate the clocks, but the passes ran after `began` and before now.
    this.offset = Math.min(Math.max(this.offset, began - times[0][0]), now() - times[times.length - 1][1]);
    for (const [index, [start, end]] of times.entries()) {
      passes[index].start = Math.min(passes[index].start, start + this.offset);
      passes[index].ms += end - start;
    }
  }
}
