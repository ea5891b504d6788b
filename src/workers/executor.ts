// The four kinds of task, and the code that does them on whichever thread they have been sent to.
import type { CpuServer, SampleJob, SampleResult } from '../backends/cpu/server.js';
import { now } from '../base/clock.js';
import type { CodecName } from '../bitstream/nal.js';
import type { BuildJob, BuiltPicture, ParseJob, Wait } from '../codecs/common/jobs.js';
import { Control, type ControlInput, type ControlResult, type ControlSettings } from '../stream/control.js';
import { type Bundle, bundle, unbundle } from './bundle.js';
import { part } from './parts.js';
import { type SplitSettings, splitJob } from './split.js';

/** The jobs of one stream must reach one executor, in order. */
export interface ControlJob {
  stream: number;
  /** Absent when the stream is over. */
  settings: (ControlSettings & SplitSettings) | undefined;
  codec: CodecName | undefined;
  inputs: ControlInput[];
  maxTemporalId: number;
}

export interface BuildTask extends Omit<BuildJob, 'parsed'> {
  /** The results of each slice's parse jobs. */
  parsed: Bundle[][];
  /** The picture's only parse job, if that is still to do. Its `picture` is this task's. */
  whole: Omit<ParseJob, 'picture'> | undefined;
}

export interface Built extends BuiltPicture {
  /** Of the task's `whole`: when it had been parsed, and what followed its slice. */
  whole?: { end: number; strayBytes: boolean };
}

export type Task =
  | { kind: 'control'; job: ControlJob }
  | { kind: 'parse'; job: ParseJob }
  | { kind: 'build'; job: BuildTask }
  /** A call of the CPU back end. */
  | { kind: 'samples'; job: SampleJob };

export interface Results {
  control: ControlResult;
  parse: Bundle;
  build: Built;
  samples: SampleResult;
}

export type Result = Results[keyof Results];

export class Executor {
  private readonly streams = new Map<number, Control>();
  private samples: CpuServer | undefined;

  *run(task: Task): Generator<Wait, Result> {
    if (task.kind === 'parse') return bundle(yield* part(task.job.codec).codec.parse(task.job));
    if (task.kind === 'build') return yield* this.build(task.job);
    if (task.kind === 'control') return this.control(task.job);
    this.samples ??= new (part('cpu').CpuServer)();
    return this.samples.run(task.job);
  }

  private *build({ whole, parsed, ...job }: BuildTask): Generator<Wait, Built> {
    const { codec } = part(job.codec);
    if (!whole) return codec.build({ ...job, parsed: parsed.map(unbundle) });
    const [run] = yield* codec.parse({ ...whole, picture: job.picture });
    const parsedWhole = { end: now(), strayBytes: run.strayBytes };
    return { ...codec.build({ ...job, parsed: [[run.part]] }), whole: parsedWhole };
  }

  private control({ stream, settings, inputs, maxTemporalId }: ControlJob): ControlResult {
    if (!settings) {
      this.streams.delete(stream);
      return { events: [], codec: undefined, more: false };
    }
    const control =
      this.streams.get(stream) ??
      new Control(settings, { codec: (name) => part(name).codec, split: (job) => splitJob(job, settings) });
    this.streams.set(stream, control);
    return control.push(inputs, maxTemporalId);
  }
}
