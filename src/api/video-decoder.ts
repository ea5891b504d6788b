// `ShadecDecoder`, which follows the states, queue and errors of WebCodecs' `VideoDecoder`.
import { Channel } from '../base/channel.js';
import { DecodeError, reasonOf } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { defer } from '../base/platform/threads.js';
import type { TrackConfig } from '../bitstream/packet.js';
import { type BackendInfo, Decoder } from '../decoder/decoder.js';
import type { Frame } from '../decoder/frame.js';
import { checkOptions, type DecoderOptions, type Region } from '../decoder/options.js';
import type { TrackHints } from '../decoder/presentation.js';
import { FLUSH, type SourceItem } from '../decoder/read-ahead.js';
import type { DecoderStats } from '../decoder/stats.js';
import { bytesOfSource, cloneConfig, readConfig } from './config.js';

export interface ShadecDecoderInit extends DecoderOptions {
  output(frame: Frame): void;
  /** Its `cause` is the `DecodeError`, if there is one. */
  error(error: DOMException): void;
}

/** One access unit: an `EncodedVideoChunk`, or what its constructor takes. */
export type Chunk = EncodedVideoChunk | EncodedVideoChunkInit;

/** A flush that waits for its frames. */
interface Flush {
  /** Whether any chunk was given since the flush or the configuration before it. */
  fed: boolean;
  resolve(): void;
  reject(error: unknown): void;
}

const NO_FRAME = 'the chunks before a flush gave no frame: the one marked as a key may be no random access point';

/** What lasts from `configure` to `reset`. */
interface Run {
  queue: Channel<SourceItem>;
  abort: AbortController;
  config: TrackConfig;
  hints: TrackHints;
}

function dataOf(chunk: Chunk): Uint8Array {
  if ((chunk?.type !== 'key' && chunk?.type !== 'delta') || !Number.isFinite(chunk.timestamp)) {
    throw new TypeError("a chunk needs a type of 'key' or 'delta', a timestamp and data");
  }
  if (!('copyTo' in chunk)) return new Uint8Array(bytesOfSource(chunk.data));
  const data = new Uint8Array(chunk.byteLength);
  chunk.copyTo(data);
  return data;
}

/** @internal */
export function exceptionOf(cause: unknown): DOMException {
  const code = cause instanceof DecodeError ? cause.code : undefined;
  const name =
    code === 'unsupported' ? 'NotSupportedError' : code === 'limit-exceeded' ? 'QuotaExceededError' : 'EncodingError';
  return Object.assign(new DOMException(reasonOf(cause), name), { cause });
}

/** An exception in a callback is the page's own, and leaves the decoder running. */
function callBack<T>(callback: (value: T) => void, value: T): void {
  try {
    callback(value);
  } catch (error) {
    (globalThis.reportError ?? console.error)(error);
  }
}

/** WebCodecs' `VideoDecoder` for VVC and HEVC. Its frames are Shadec's, and it is strict unless told otherwise. */
export class ShadecDecoder extends EventTarget {
  ondequeue: ((event: Event) => void) | null = null;
  /** @internal The next frame waits for this, which holds the decoder back while its frames are being converted. */
  declare roomForOutput?: () => Promise<void> | undefined;
  readonly #init: ShadecDecoderInit;
  readonly #limits: Limits;
  readonly #decoder: Decoder;
  readonly #flushes: Flush[] = [];
  #state: CodecState = 'unconfigured';
  #run: Run | undefined;
  #queueSize = 0;
  #needsKey = true;
  #dequeueDue = false;

  constructor(init: ShadecDecoderInit) {
    super();
    if (typeof init?.output !== 'function' || typeof init.error !== 'function')
      throw new TypeError('give the functions output and error');
    this.#init = { ...init };
    this.#limits = checkOptions(init);
    this.#decoder = new Decoder({ ...init, strict: init.strict ?? true });
    this.addEventListener('dequeue', (event) => this.ondequeue?.(event));
  }

  static async isConfigSupported(config: VideoDecoderConfig): Promise<VideoDecoderSupport> {
    const copy = cloneConfig(config);
    return { supported: typeof readConfig(copy) !== 'string', config: copy };
  }

  get state(): CodecState {
    return this.#state;
  }

  get decodeQueueSize(): number {
    return this.#queueSize;
  }

  get stats(): DecoderStats {
    return this.#decoder.stats;
  }

  get backend(): BackendInfo | undefined {
    return this.#decoder.backend;
  }

  get maxTemporalId(): number {
    return this.#decoder.maxTemporalId;
  }

  set maxTemporalId(id: number) {
    this.#decoder.maxTemporalId = id;
  }

  get region(): Region | undefined {
    return this.#decoder.region;
  }

  set region(region: Region | undefined) {
    this.#decoder.region = region;
  }

  configure(config: VideoDecoderConfig): void {
    const read = readConfig(cloneConfig(config), this.#limits);
    this.#checkOpen();
    const fed = !this.#needsKey;
    this.#state = 'configured';
    this.#needsKey = true;
    if (typeof read === 'string') {
      const abort = this.#run?.abort ?? this.#start({ codec: 'vvc', lengthSize: 0, parameterSets: [] }, {}).abort;
      queueMicrotask(() => abort.signal.aborted || this.#fail(new DOMException(read, 'NotSupportedError')));
    } else if (!this.#run) this.#start(read.track, read.hints);
    else {
      // The frames of the old configuration come out under its hints.
      const run = this.#run;
      run.config = read.track;
      this.#flushes.push({ fed, resolve: () => Object.assign(run.hints, read.hints), reject: () => {} });
      run.queue.push(FLUSH);
    }
  }

  decode(chunk: Chunk): void {
    const data = dataOf(chunk);
    const { queue, config } = this.#configured();
    if (this.#needsKey && chunk.type !== 'key')
      throw new DOMException('a key frame is required after configure() or flush()', 'DataError');
    this.#needsKey = false;
    this.#queueSize++;
    queue.push({ data, config, timestamp: chunk.timestamp, duration: chunk.duration ?? undefined });
  }

  /** Resolves once every frame so far has been output. */
  flush(): Promise<void> {
    return new Promise((resolve, reject) => {
      const { queue } = this.#configured();
      this.#flushes.push({ fed: !this.#needsKey, resolve, reject });
      this.#needsKey = true;
      queue.push(FLUSH);
    });
  }

  reset(): void {
    this.#checkOpen();
    this.#stop('unconfigured', new DOMException('the decoder was reset', 'AbortError'));
  }

  /** Safe at any moment, and more than once. */
  close(): void {
    this.#stop('closed', new DOMException('the decoder was closed', 'AbortError'));
  }

  #checkOpen(): void {
    if (this.#state === 'closed') throw new DOMException('the decoder is closed', 'InvalidStateError');
  }

  #configured(): Run {
    this.#checkOpen();
    if (!this.#run) throw new DOMException('call configure() first', 'InvalidStateError');
    return this.#run;
  }

  #start(config: TrackConfig, hints: TrackHints): Run {
    const queue = new Channel<SourceItem>((item) => item === FLUSH || this.#dequeued(1));
    const run = { queue, abort: new AbortController(), config, hints };
    const { signal } = run.abort;
    this.#run = run;
    const deliver = async (): Promise<void> => {
      let frames = 0;
      for await (const item of this.#decoder.run(queue, { signal, hints })) {
        if (signal.aborted) item === FLUSH || item.close();
        else if (item === FLUSH) {
          const flush = this.#flushes.shift();
          if (flush?.fed && !frames) callBack(this.#init.onWarning ?? console.warn, NO_FRAME);
          frames = 0;
          flush?.resolve();
        } else {
          frames++;
          callBack(this.#init.output, item);
          await this.roomForOutput?.();
        }
      }
    };
    deliver().catch((error) => signal.aborted || this.#fail(exceptionOf(error)));
    return run;
  }

  #dequeued(count: number): void {
    this.#queueSize -= count;
    if (this.#dequeueDue || !count) return;
    this.#dequeueDue = true;
    // A timer would hold a program that waits for this event to one chunk a second in a hidden tab.
    defer(() => {
      this.#dequeueDue = false;
      this.dispatchEvent(new Event('dequeue'));
    });
  }

  #stop(state: CodecState, reason: DOMException): void {
    this.#state = state;
    this.#run?.abort.abort(reason);
    this.#run?.queue.end(true);
    this.#run = undefined;
    this.#dequeued(this.#queueSize);
    for (const { reject } of this.#flushes.splice(0)) reject(reason);
  }

  #fail(error: DOMException): void {
    this.#stop('closed', error);
    callBack(this.#init.error, error);
  }
}
