import type { Span } from '../base/clock.js';
import { quiet } from '../base/promises.js';
import type { CodecName } from '../bitstream/nal.js';
import type { BuildJob, BuiltPicture, ParsedRun, ParseJob } from '../codecs/common/jobs.js';
import type { ControlInput, ControlResult, ControlSettings } from '../stream/control.js';
import type { Results, Task } from '../workers/executor.js';
import type { Runner } from '../workers/runner.js';
import type { SplitSettings } from '../workers/split.js';
import type { DecoderStats } from './stats.js';

let lastStream = 0;
let lastTicket = 0;

/** A picture's place in the queue that all streams share. First come is first served, so none of them starves. */
export function takeTicket(): number {
  return ++lastTicket;
}

/** One stream's use of a runner, with its accounts. */
export class FrontEnd {
  private readonly stream = ++lastStream;
  private codec: CodecName | undefined;

  constructor(
    private readonly runner: Runner,
    private readonly settings: ControlSettings & SplitSettings,
    private readonly stats: DecoderStats,
    private readonly onSpan: ((span: Span) => void) | undefined,
  ) {}

  async control(inputs: ControlInput[], maxTemporalId: number): Promise<ControlResult> {
    const { stream, settings, codec } = this;
    const [result, ms] = await this.run(
      { kind: 'control', job: { stream, settings, codec, inputs, maxTemporalId } },
      0,
      'headers',
    );
    this.stats.controlMs += ms;
    this.stats.serialMs += ms;
    if (result.codec && result.codec !== codec) await this.runner.load(result.codec);
    this.codec = result.codec;
    return result;
  }

  async parse(job: ParseJob, ticket: number, serial: number): Promise<ParsedRun[]> {
    const [runs, ms] = await this.run({ kind: 'parse', job }, ticket, `parse picture ${serial}`);
    this.stats.parseMs += ms;
    return runs;
  }

  /** Goes before all parsing, which other pictures never wait for. */
  async build(job: BuildJob, ticket: number): Promise<BuiltPicture> {
    const [built, ms] = await this.run({ kind: 'build', job }, ticket - 2 ** 50, `build picture ${job.serial}`);
    this.stats.motionMs += built.motionMs;
    this.stats.buildMs += ms - built.motionMs;
    return built;
  }

  close(): void {
    this.runner.cancel(this);
    const job = { stream: this.stream, settings: undefined, codec: undefined, inputs: [], maxTemporalId: 0 };
    quiet(this.runner.run({ kind: 'control', job }, 0));
  }

  private async run<T extends Task>(task: T, priority: number, name: string): Promise<[Results[T['kind']], number]> {
    const { result, track, stretches, sendMs } = await this.runner.run(task, priority, this);
    this.stats.serialMs += sendMs;
    let ms = 0;
    for (const [start, end] of stretches) {
      ms += end - start;
      this.onSpan?.({ track, name, start, end });
    }
    return [result, ms];
  }
}
