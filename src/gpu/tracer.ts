import { UnitTool } from '../work/layouts/inter.js';
import type { PictureWork } from '../work/picture-work.js';
import { type Step, stageName } from '../work/steps.js';
import { now, type Span } from '../work/trace.js';
import type { Device } from './device.js';
import type { BeginPass } from './encoding.js';
import { Timestamps } from './timestamps.js';

/** What each span of a picture says about it. */
export type SpanLabel = Pick<Span, 'picture' | 'intra'>;

export function labelOf({ serial, unitStarts }: PictureWork): SpanLabel {
  return { picture: serial, intra: unitStarts[UnitTool.Ibc] === unitStarts[UnitTool.Plain] };
}

/** Turns the passes of each picture into spans. */
export class Tracer {
  /** Undefined if the adapter cannot time passes. */
  readonly beginPass: BeginPass | undefined;
  private readonly timestamps: Timestamps | undefined;
  private readonly stages: Step[] = [];
  /** From the GPU's clock to `now`. */
  private offset = -Infinity;
  private lastEnd = 0;

  constructor(device: Device) {
    const timestamps = Timestamps.create(device);
    this.timestamps = timestamps;
    if (!timestamps) return;
    this.beginPass = (encoder, step) => {
      this.stages.push(step);
      return timestamps.beginPass(encoder);
    };
  }

  /** Reports the picture that was just submitted, whose encoding began at `began`, once it is `finished`. */
  async report(began: number, finished: Promise<void>, onSpan: (span: Span) => void): Promise<void> {
    const stages = this.stages.splice(0);
    const [times] = await Promise.all([this.timestamps?.take(), finished]);
    if (!times) {
      const start = Math.max(began, this.lastEnd);
      this.lastEnd = now();
      onSpan({ track: 'GPU picture', name: 'picture', start, end: this.lastEnd });
    } else if (times.length) {
      // WebGPU does not relate the clocks, but the passes ran after `began` and before now.
      this.offset = Math.min(Math.max(this.offset, began - times[0][0]), now() - times[times.length - 1][1]);
      for (const [index, [start, end]] of times.entries()) {
        const step = stages[index];
        onSpan({
          track: `GPU ${step.kernel}`,
          name: stageName(step),
          start: start + this.offset,
          end: end + this.offset,
        });
      }
    }
  }
}
