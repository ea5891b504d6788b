// The class that stands in for the global `VideoDecoder`. It extends the browser's, and calls go straight to that until a
// configuration names VVC or HEVC. They then wait in a control message queue, as in the specification, while the old
// decoder drains and the browser is asked whether it has the codec.
import { cloneConfig, readConfig } from '../../api/config.js';
import type { Limits } from '../../base/limits.js';
import type { DecoderOptions } from '../../decoder/options.js';
import type { Engine, EngineListener } from './engine.js';

function namesOwnCodec(config: VideoDecoderConfig): boolean {
  return /^(vvc1|vvi1|hvc1|hev1)/.test(config?.codec);
}

/** An exception in a callback is the page's own, and leaves the decoder running. */
function guarded<T>(callback: (value: T) => void): (value: T) => void {
  return (value) => {
    try {
      callback(value);
    } catch (error) {
      reportError(error);
    }
  };
}

/** The decoders that Shadec may still owe a frame, which must live on even if the program has dropped them. */
const owed = new Set<VideoDecoder>();

export function extendVideoDecoder(
  Native: typeof VideoDecoder,
  options: DecoderOptions & { limits: Limits },
): typeof VideoDecoder {
  return class Extended extends Native {
    readonly #listener: EngineListener;
    readonly #report: (error: DOMException) => void;
    /** Rejects each flush that did not go straight to the browser. */
    readonly #flushes = new Set<(error: DOMException) => void>();
    #messages: (() => void)[] = [];
    /** How many of the messages are chunks. */
    #chunksWaiting = 0;
    /** It tells a flush whether any chunk came after it. */
    #chunksGiven = 0;
    /** The configuration for which a decoder is being chosen. It blocks the queue. */
    #choosing: VideoDecoderConfig | undefined;
    /** It is there while Shadec decodes, and the browser's decoder is unconfigured then. */
    #engine: Engine | undefined;
    #needsKey = true;

    constructor(init: VideoDecoderInit) {
      const { output, error } = init ?? {};
      const failed = (exception: DOMException): void => {
        this.#stop(exception);
        error(exception);
      };
      // The browser throws its own TypeError for a callback that is missing.
      super({ output, error: typeof error === 'function' ? failed : error });
      this.#report = guarded(error);
      this.#listener = {
        output: guarded(output),
        error: (exception) => this.#fail(exception),
        dequeue: () => void this.dispatchEvent(new Event('dequeue')),
      };
    }

    /** A decoder from before the installation is a `VideoDecoder` too. A page's subclass keeps the usual test. */
    static override [Symbol.hasInstance](value: unknown): boolean {
      // biome-ignore lint/complexity/noThisInStatic: it is the subclass, if one is asked.
      return Function.prototype[Symbol.hasInstance].call(this === Extended ? Native : this, value);
    }

    static override async isConfigSupported(config: VideoDecoderConfig): Promise<VideoDecoderSupport> {
      if (!namesOwnCodec(config)) return Native.isConfigSupported(config);
      const copy = cloneConfig(config);
      const answer = await Native.isConfigSupported(copy);
      if (answer.supported) return answer;
      // The browser's copy has the members that it knows. Shadec knows the orientation in every browser.
      const orientation = Object.entries(copy).filter(([name]) => name === 'rotation' || name === 'flip');
      return {
        supported: typeof readConfig(copy, options.limits) !== 'string',
        config: { ...(answer.config ?? copy), ...Object.fromEntries(orientation) },
      };
    }

    override get state(): CodecState {
      const native = this.#inherited('state');
      return this.#direct || native === 'closed' ? native : 'configured';
    }

    override get decodeQueueSize(): number {
      return this.#inherited('decodeQueueSize') + this.#chunksWaiting + (this.#engine?.decodeQueueSize ?? 0);
    }

    override configure(config: VideoDecoderConfig): void {
      if (this.#direct && !namesOwnCodec(config)) super.configure(config);
      else {
        const copy = cloneConfig(config);
        this.#checkOpen();
        this.#enqueue(() => void this.#choose(copy));
      }
      this.#needsKey = true;
    }

    override decode(chunk: EncodedVideoChunk): void {
      if (this.#direct) return void super.decode(chunk);
      // The getter throws a TypeError for anything but a chunk, and takes one from another window.
      const type = Reflect.get(EncodedVideoChunk.prototype, 'type', chunk);
      this.#checkOpen();
      if (this.#needsKey && type !== 'key')
        throw new DOMException('a key frame is required after configure() or flush()', 'DataError');
      this.#needsKey = false;
      this.#chunksWaiting++;
      this.#chunksGiven++;
      owed.add(this);
      this.#enqueue(() => {
        this.#chunksWaiting--;
        if (this.#engine) this.#engine.decode(chunk);
        else super.decode(chunk);
      });
    }

    override flush(): Promise<void> {
      if (this.#direct) return super.flush();
      return new Promise((resolve, reject) => {
        this.#checkOpen();
        this.#needsKey = true;
        this.#flushes.add(reject);
        const given = this.#chunksGiven;
        const flushed = (): void => {
          this.#flushes.delete(reject);
          if (this.#chunksGiven === given) owed.delete(this);
          resolve();
        };
        this.#enqueue(() => void this.#drain().then(flushed, reject));
      });
    }

    override reset(): void {
      super.reset();
      this.#stop(new DOMException('the decoder was reset', 'AbortError'));
    }

    override close(): void {
      super.close();
      this.#stop(new DOMException('the decoder was closed', 'AbortError'));
    }

    /** Calls go straight to the browser's decoder. */
    get #direct(): boolean {
      return !this.#engine && !this.#choosing;
    }

    /** The browser's own value. TypeScript declares these as fields, which `super` cannot reach. */
    #inherited<Name extends 'state' | 'decodeQueueSize'>(name: Name): VideoDecoder[Name] {
      return Reflect.get(Native.prototype, name, this);
    }

    #checkOpen(): void {
      if (this.state === 'closed') throw new DOMException('the decoder is closed', 'InvalidStateError');
    }

    #enqueue(message: () => void): void {
      this.#messages.push(message);
      this.#process();
    }

    #process(): void {
      try {
        while (!this.#choosing && this.#messages.length) this.#messages.shift()?.();
      } catch (error) {
        // The browser has refused a chunk that waited, so the call that gave it has returned.
        this.#fail(error as DOMException);
      }
    }

    async #drain(): Promise<void> {
      if (this.#engine) await this.#engine.flush();
      else if (this.#inherited('state') === 'configured') await super.flush();
    }

    /** Gives a configuration to the browser or to Shadec, once the frames of the one before it are out. */
    async #choose(config: VideoDecoderConfig): Promise<void> {
      this.#choosing = config;
      try {
        const drained = this.#drain();
        const [answer] = await Promise.all([namesOwnCodec(config) && Native.isConfigSupported(config), drained]);
        const shadec = answer && !answer.supported ? await import('./engine.js') : undefined;
        if (this.#choosing !== config) return;
        this.#engine?.close();
        this.#engine = shadec?.openEngine(config, options, this.#listener);
        if (shadec) super.reset();
        else super.configure(config);
        this.#choosing = undefined;
        this.#process();
        // The browser keeps its own decoder alive.
        if (this.#direct) owed.delete(this);
      } catch (cause) {
        if (this.#choosing !== config) return;
        const exception = new DOMException(`the decoder could not be configured: ${cause}`, 'NotSupportedError');
        this.#fail(Object.assign(exception, { cause }));
      }
    }

    /** The part of the specification's "Reset VideoDecoder" that the browser does not do. */
    #stop(reason: DOMException): void {
      if (this.#chunksWaiting) setTimeout(this.#listener.dequeue);
      this.#messages = [];
      this.#chunksWaiting = 0;
      this.#choosing = undefined;
      this.#engine?.close();
      this.#engine = undefined;
      for (const reject of this.#flushes) reject(reason);
      this.#flushes.clear();
      owed.delete(this);
    }

    #fail(exception: DOMException): void {
      // If the browser has closed its decoder, it reports why.
      if (this.state === 'closed') return;
      super.close();
      this.#stop(exception);
      this.#report(exception);
    }
  };
}
