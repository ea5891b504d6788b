// Writes the file of `--trace`, which Perfetto opens, as the spans arrive.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { now, type Span } from '../../base/clock.js';
import { fileFailure } from './failure.js';
import { checkWritable } from './output.js';

const BUFFERED_CHARACTERS = 1 << 16;

/** The kinds of trace event that are written. A complete event has both a start and a duration. */
const enum Phase {
  Metadata = 'M',
  Complete = 'X',
}

/** Streams spans to a file in Chrome's trace-event format, with a named thread for each track. */
export class TraceFile {
  private readonly origin = now();
  private readonly threads = new Map<string, number>();
  private pending =
    `{"traceEvents":[\n{"ph":"${Phase.Metadata}","pid":1,"name":"process_name","args":{"name":"Shadec"}}`;
  private descriptor: number | undefined;
  private failure: unknown;
  private closed = false;

  constructor(private readonly path: string) {
    checkWritable(path);
  }

  /** Never throws, since it is called from inside the decoder: `close` reports a failed write. */
  readonly add = ({ track, name, start, end }: Span): void => {
    if (this.closed) return;
    let tid = this.threads.get(track);
    if (tid === undefined) {
      tid = this.threads.size + 2;
      this.threads.set(track, tid);
      this.event({ ph: Phase.Metadata, tid, name: 'thread_name', args: { name: track } });
    }
    const [ts, until] = [start, end].map((time) => Math.round(1000 * (time - this.origin)));
    this.event({ ph: Phase.Complete, tid, name, ts, dur: until - ts });
  };

  /** With no span at all, the file is left as it was. */
  close(): void {
    this.closed = true;
    if (!this.threads.size) return;
    this.pending += '\n]}\n';
    this.flush();
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.failure) throw fileFailure('write', this.path, this.failure);
  }

  private event(fields: object): void {
    this.pending += `,\n${JSON.stringify({ pid: 1, ...fields })}`;
    if (this.pending.length > BUFFERED_CHARACTERS) this.flush();
  }

  private flush(): void {
    try {
      this.descriptor ??= openSync(this.path, 'w');
      writeFileSync(this.descriptor, this.pending);
    } catch (error) {
      this.failure ??= error;
    }
    this.pending = '';
  }
}
