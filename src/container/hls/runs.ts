// Demultiplexes the segments of an HLS rendition as one stream. A new reader starts only where that stream breaks: at
// a discontinuity, a new map, a backup or a lost segment.

import { DecodeError, locate } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import type { Context } from '../context.js';
import { Spool } from '../spool.js';
import { headerOf, type Opened, openPieces, type Piece, runsOn } from './piece.js';
import { isLoss, type Step } from './walk.js';

/** A reader is never more than this many segments behind the bytes that it has asked for. */
const KEPT_STARTS = 4096;

/**
 * Gives what `read` makes of each run of segments, and reports damage in its place between them. `latest` gives the
 * last segment that the run has reached.
 */
export async function* readRuns<T>(
  steps: AsyncGenerator<Step, undefined>,
  context: Context,
  read: (run: Opened, first: Piece, latest: () => Piece) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  /** The step that the last reader asked for and did not get. If it has failed, that shows only after the run. */
  let ahead: Promise<IteratorResult<Step, undefined>> | undefined;
  /** What `warn` threw, which ends a strict run. */
  let stopped: unknown;

  let latest: Piece;

  /** `starts` gets the place in the stream of each segment. */
  async function* chunks(first: Piece, starts: number[], signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const header = await headerOf(first);
    yield* header;
    let position = header[0]?.length ?? 0;
    for (let last = first; !signal.aborted; ahead = undefined) {
      if (starts.push(position) > KEPT_STARTS) starts.shift();
      position += last.bytes.length;
      latest = last;
      yield last.bytes;
      if (signal.aborted) return;
      ahead = quiet(steps.next());
      const { value } = await ahead.catch(() => ({ value: undefined }));
      if (signal.aborted || !value || value instanceof DecodeError || !runsOn(last, value)) return;
      last = value;
    }
  }

  function warn(warning: DecodeError): void {
    try {
      context.warn(warning);
    } catch (error) {
      stopped = error;
      throw error;
    }
  }

  async function* readRun(first: Piece): AsyncGenerator<T> {
    const run = new AbortController();
    const { signal } = run;
    context.signal.addEventListener('abort', () => run.abort(context.signal.reason), { signal });
    const starts: number[] = [];
    const reader = new Spool(chunks(first, starts, signal), context.maxSpoolBytes);
    const segmentStartsIn = (after: number, upTo: number): boolean => starts.some((at) => at > after && at <= upTo);
    try {
      yield* read(await openPieces(first, reader, { ...context, signal, warn, segmentStartsIn }), first, () => latest);
    } catch (error) {
      context.signal.throwIfAborted();
      if (stopped || !isLoss(error)) throw stopped ?? error;
      context.warn(locate(error, `in the segments from ${first.segment.url} on`));
    } finally {
      run.abort();
      reader.close();
    }
  }

  try {
    for (;;) {
      context.signal.throwIfAborted();
      const { value } = await (ahead ?? steps.next());
      ahead = undefined;
      if (!value) return;
      if (value instanceof DecodeError) context.warn(value);
      else yield* readRun(value);
    }
  } finally {
    // A step that waits for a live playlist must not hold up the caller.
    quiet(steps.return(undefined));
  }
}
