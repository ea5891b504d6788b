// The four kinds of task, and the code that does them on whichever thread they have been sent to.
import type { CpuServer, SampleJob, SampleResult } from '../backends/cpu/server.js';
import { now } from '../base/clock.js';
import { type PlainError, plainError } from '../base/errors.js';
import type { CodecName } from '../bitstream/nal.js';
import type { BuildJob, BuiltPicture, ParsedRun, ParseJob, Wait } from '../codecs/common/jobs.js';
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
  /** The only parse job of each slice, if those are still to do. Their `picture` is this task's. */
  whole: Omit<ParseJob, 'picture'>[] | undefined;
}

export interface Built extends BuiltPicture {
  /** Of the task's `whole`: when it had been parsed, what followed its slices, and why any could not be parsed. */
  whole?: { end: number; strayBytes: boolean; faults: PlainError[] };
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
    const slices: ParsedRun[][] = [];
    const faults: unknown[] = [];
    for (const slice of whole) {
      try {
        slices.push(yield* codec.parse({ ...slice, picture: job.picture }));
      } catch (error) {
        // The other slices are still decoded, as they are when each has a job of its own.
        if (faults.push(error) === whole.length) throw faults[0];
        slices.push([]);
      }
    }
    const strayBytes = slices.flat().some((run) => run.strayBytes);
    const outcome = { end: now(), strayBytes, faults: faults.map(plainError) };
    return { ...codec.build({ ...job, parsed: slices.map((runs) => runs.map(({ part }) => part)) }), whole: outcome };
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
