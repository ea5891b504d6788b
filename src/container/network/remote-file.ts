// Reads any stretch of a file on a server, through as many requests as it takes. After a failure or a short answer it
// goes on from the byte where it was.

import { concatenate } from '../../bitstream/annex-b.js';
import { type Answer, describeAnswer } from './answer.js';
import { Exchange, type Target } from './exchange.js';
import { Change, Cut, Fault, isCut } from './faults.js';
import { checkOverlap, Identity } from './identity.js';
import { Retries } from './retries.js';

/**
 * A request that goes on from known bytes asks for this many of them again. That shows a changed file where no header
 * does, and it finds the end of a file without a 416 answer, which servers often send without CORS headers.
 */
const OVERLAP_BYTES = 48;
/** A cut gets only this many retries once another has outlasted them all, since a reader may try many places. */
const RETRIES_AFTER_CUT = 1;

/** Gives a signal that is aborted when reading must stop, and the function that lets go of it. */
export type Watch = () => { signal: AbortSignal; release(): void };

/** How far one read has come. */
interface Progress {
  position: number;
  end: number;
  /** The bytes just before `position`, if they are known. */
  tail: Uint8Array;
  /** The file is known to reach as far as `position`. */
  reached: boolean;
  retries: Retries;
}

export class RemoteFile {
  readonly identity = new Identity();
  /** The address after redirects. What a hook makes of it is not kept, since the hook sees every request anyway. */
  url: string;
  /** The latest answer that held bytes of the file. */
  answer: Answer | undefined;
  /** The most bytes that one answer has held. */
  private longest = 0;
  private hasLastingCut = false;

  /** `ranges` says when to send a Range header. A server compresses only the answer to a request that has none. */
  constructor(
    private readonly target: Target,
    private readonly watch: Watch,
    private ranges: 'always' | 'when-needed' | 'never',
  ) {
    this.url = target.url;
  }

  /** Ends early only at the end of the file. `before` are bytes that lie just before `start`. */
  async *read(start: number, end: number, before: Uint8Array = new Uint8Array(0)): AsyncGenerator<Uint8Array> {
    const { target, identity } = this;
    const { signal, release } = this.watch();
    const retries = new Retries(target.url, target.settings, signal);
    const progress = { position: start, end, tail: before.slice(-OVERLAP_BYTES), reached: before.length > 0, retries };
    try {
      while (progress.position < Math.min(progress.end, identity.size ?? Infinity)) {
        const exchange = new Exchange(target, signal);
        try {
          yield* this.request(exchange, progress);
        } catch (error) {
          exchange.close();
          signal.throwIfAborted();
          if (!(error instanceof Fault)) throw error;
          // Chromium fails a compressed answer to a request with a range, so one without a range is the last resort.
          if (error.details.inDoubt && this.ranges === 'always' && retries.isSpent(error)) this.ranges = 'never';
          else await retries.after(error, error instanceof Cut && this.hasLastingCut ? RETRIES_AFTER_CUT : Infinity);
        } finally {
          exchange.close();
        }
      }
    } catch (error) {
      this.hasLastingCut ||= isCut(error);
      throw error;
    } finally {
      release();
    }
  }

  /** The Content-Length of the answer to a request with no range, if one try gives it. The body is not read. */
  async announcedLength(): Promise<number | undefined> {
    const { signal, release } = this.watch();
    const exchange = new Exchange(this.target, signal);
    try {
      return describeAnswer(await exchange.send(undefined, 0), 0).contentLength;
    } catch {
      signal.throwIfAborted();
      return undefined;
    } finally {
      exchange.close();
      release();
    }
  }

  /** Makes one request. Unless it throws, it has come further, found the end, or changed how the next one asks. */
  private async *request(exchange: Exchange, progress: Progress): AsyncGenerator<Uint8Array> {
    const { identity } = this;
    const { position, end, tail, retries } = progress;
    const needed = position > 0 || end < Infinity;
    const ranged = this.ranges === 'always' || (this.ranges === 'when-needed' && needed);
    const from = ranged ? position - tail.length : 0;
    const range = `bytes=${from}-${end < Infinity ? end - 1 : ''}`;
    const response = await exchange.send(ranged ? range : undefined, retries.count);
    const answer = describeAnswer(response, from);
    if (ranged && (answer.pastEnd ? from === 0 : answer.partial && answer.compressed)) {
      // A piece of a compressed file cannot be expanded, and an empty file has no range.
      this.ranges = 'never';
      return;
    }
    identity.checkHeaders(response, answer);
    if (answer.pastEnd) return this.foundEnd(progress);
    if (answer.start > position)
      throw new Fault(`the server gave the bytes from ${answer.start} when asked for those from ${from}`);
    this.answer = answer;
    if (response.redirected) this.url = response.url;

    let at = answer.start;
    for (let bytes = await exchange.read(); bytes; bytes = await exchange.read()) {
      identity.checkBytes(bytes, at);
      checkOverlap(tail, position - tail.length, bytes, at);
      const fresh = bytes.subarray(progress.position - at, end - at);
      at += bytes.length;
      this.longest = Math.max(this.longest, at - answer.start);
      if (!fresh.length) continue;
      progress.position += fresh.length;
      progress.tail = concatenate([progress.tail, fresh.subarray(-OVERLAP_BYTES)]).subarray(-OVERLAP_BYTES);
      progress.reached = true;
      retries.count = 0;
      yield fresh;
      if (progress.position === end) return;
    }

    const promised = (answer.partial ? answer.end : identity.size) ?? 0;
    if (at < promised) throw new Cut(`the answer was cut short at byte ${at} of ${promised}`);
    if (!answer.partial) {
      if (tail.length && at < position) throw new Cut(`the answer was cut short at byte ${at}`);
      identity.size = at;
    } else if (progress.position === position) this.foundNothingNew(progress, answer.start === from && at === position);
  }

  /**
   * An answer of exactly the overlap shows the end of a file whose size is not known, if the server has given longer
   * ones. Otherwise it may just have cut the answer there, and is asked again without an overlap.
   */
  private foundNothingNew(progress: Progress, exactlyOverlap: boolean): void {
    const { position, tail } = progress;
    if (!tail.length) throw new Cut(`the server gave none of the bytes from ${position}`);
    if (exactlyOverlap && this.longest > tail.length && this.identity.size === undefined) this.identity.size = position;
    else progress.tail = new Uint8Array(0);
  }

  /** The server says that the range starts past the end. That cannot be so where bytes are known to lie. */
  private foundEnd(progress: Progress): void {
    const { position, tail, reached } = progress;
    const { identity } = this;
    if (tail.length) throw new Change('it is shorter');
    if (position < (identity.size ?? 0))
      throw new Fault(`the server answered 416 for byte ${position}`, { retries: 0 });
    if (reached) identity.size ??= position;
    progress.end = position;
  }
}
