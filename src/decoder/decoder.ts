// The public `Decoder`: it chooses the back end, and runs a `Session` for each stream that it is given.
import { type Backend, kernelsOf } from '../backends/backend.js';
import { DecodeError, reasonOf } from '../base/errors.js';
import { type Lease, leaseNeeding, leaseOf } from '../base/leases.js';
import type { Limits } from '../base/limits.js';
import { quiet } from '../base/promises.js';
import type { CodecName } from '../bitstream/nal.js';
import type { Packet } from '../bitstream/packet.js';
import type { Runner } from '../workers/runner.js';
import { loadClip } from './clips/index.js';
import type { Frame } from './frame.js';
import { checkCount, checkOptions, checkRegion, type DecoderOptions, type Region } from './options.js';
import type { TrackHints } from './presentation.js';
import { FLUSH, type SourceItem } from './read-ahead.js';
import { firstDevice, leaseCpuBackend, leaseGpuBackend, leaseRunner, slowerThanCpu, startEarly } from './resources.js';
import { type OpenedBackend, Session } from './session.js';
import { DecoderStats } from './stats.js';

/** An Annex B byte stream, cut into chunks anywhere. */
export type ByteSource = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
export type PacketSource = Iterable<Packet> | AsyncIterable<Packet>;

export interface RunOptions {
  /** Ends the loop, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** What the container says about showing the frames. A `VideoTrack` will do. */
  hints?: TrackHints;
  /** @internal In place of the decoder's option, for this stream. */
  allLayers?: boolean;
}

/** What is known of the back end once a stream has started. */
export interface BackendInfo {
  kind: 'gpu' | 'cpu';
  /** The adapter's name, or which kernels made the latest picture: `CPU (WebAssembly SIMD)` or `CPU (TypeScript)`. */
  description: string;
  /** Why `auto` did not take WebGPU. */
  reason: string | undefined;
}

/** A stream's warnings repeat with each picture. */
const MAX_WARNINGS = 16;

function closedError(): DOMException {
  return new DOMException('the decoder was closed', 'AbortError');
}

function infoOf(backend: Backend, reason: string | undefined): BackendInfo {
  return {
    kind: backend.kind,
    get description() {
      return backend.path ? `CPU (${kernelsOf(backend.path)})` : backend.description;
    },
    reason,
  };
}

/** Decodes streams that are already out of their container. Decoders on one thread share workers and a device. */
export class Decoder {
  readonly stats = new DecoderStats();
  backend: BackendInfo | undefined;
  private readonly options: DecoderOptions;
  private readonly limits: Required<Limits>;
  private readonly sessions = new Set<Session>();
  /** How often `close` has been called. A loop that was made before a call ends, even if it has no session yet. */
  private closings = 0;
  private temporalLimit = 6;
  private wanted: Region | undefined;

  constructor(options: DecoderOptions = {}) {
    this.limits = checkOptions(options);
    this.options = { ...options };
    this.maxTemporalId = options.maxTemporalId ?? 6;
    this.region = options.region;
  }

  /** It holds from the next frame that is yielded, which waits for what must catch up. `undefined` is the whole picture. */
  get region(): Region | undefined {
    return this.wanted;
  }

  set region(region: Region | undefined) {
    this.wanted = region === undefined || region === null ? undefined : checkRegion(region);
  }

  /** It holds from the next picture whose headers are read. A higher layer comes back where the stream allows it. */
  get maxTemporalId(): number {
    return this.temporalLimit;
  }

  set maxTemporalId(id: number) {
    checkCount(id ?? -1, 'maxTemporalId', 0, 6);
    this.temporalLimit = id;
  }

  /**
   * Yields a stream's frames in output order. Close each one. The decoder runs only a few pictures ahead of the caller,
   * and leaving the loop cancels it. If it cannot go on, it yields the frames from before the fault and then throws.
   */
  decode(source: ByteSource | PacketSource, options: RunOptions = {}): AsyncGenerator<Frame> {
    return this.frames(source, options, this.closings);
  }

  private async *frames(
    source: ByteSource | PacketSource,
    options: RunOptions,
    closings: number,
  ): AsyncGenerator<Frame> {
    if (!source || ArrayBuffer.isView(source) || typeof source !== 'object') {
      throw new TypeError('the source must give Uint8Arrays or packets: pass [bytes] for one, or use decode()');
    }
    for await (const item of this.run(source, options, closings)) if (item !== FLUSH) yield item;
  }

  /** Ends the loops that are running with an `AbortError`. Frames that they gave stay usable. */
  close(): void {
    this.closings++;
    for (const session of this.sessions) session.abort(closedError());
  }

  /** @internal */
  async *run(
    source: Iterable<SourceItem> | AsyncIterable<SourceItem>,
    { signal, hints = {}, allLayers = this.options.allLayers }: RunOptions,
    closings = this.closings,
  ): AsyncGenerator<Frame | typeof FLUSH> {
    const { options, limits, stats } = this;
    startEarly(options);
    const runner = await leaseRunner(options);
    const warnings = new Set<string>();
    const warn = (message: string): void => {
      if (warnings.size < MAX_WARNINGS && !warnings.has(message)) (options.onWarning ?? console.warn)(message);
      if (warnings.size < MAX_WARNINGS) warnings.add(message);
    };
    const openBackend = (codec: CodecName): Promise<OpenedBackend> => this.openBackend(codec, runner, warn);
    const maxTemporalId = (): number => this.temporalLimit;
    const session = new Session(source, {
      options: { ...options, allLayers },
      limits,
      stats,
      runner: runner.value,
      runnerLease: runner,
      hints,
      openBackend,
      maxTemporalId,
      region: () => this.wanted,
      warn,
    });
    const abort = (): void => session.abort(signal?.reason);
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    if (closings !== this.closings) session.abort(closedError());
    this.sessions.add(session);
    try {
      for (let item = await session.next(); item; item = await session.next()) yield item;
    } finally {
      signal?.removeEventListener('abort', abort);
      this.sessions.delete(session);
      await session.close();
      runner.release();
    }
  }

  private async openBackend(
    codec: CodecName,
    runner: Lease<Runner>,
    warn: (message: string) => void,
  ): Promise<OpenedBackend> {
    const { backend = 'auto', device } = this.options;
    let gpu: Lease<Backend> | undefined;
    let reason: string | undefined;
    const opened = (lease: Lease<Backend>, textureDevice = device): OpenedBackend => {
      this.backend = infoOf(lease.value, reason);
      return { backend: lease, device: textureDevice };
    };
    if (typeof backend === 'object') return opened(leaseOf(backend));
    if (backend === 'gpu') return opened(await leaseGpuBackend(this.options));
    if (backend === 'cpu') return opened(await leaseCpuBackend(runner, this.options));

    try {
      gpu = await this.checkedGpu(codec);
      reason = this.tooSlow(gpu.value);
      if (!reason) return opened(gpu);
    } catch (error) {
      reason = reasonOf(error);
    }
    try {
      warn(`${reason}; decoding on the CPU`);
      const cpu = await leaseCpuBackend(runner, this.options);
      if (!gpu) return opened(cpu);
      // A slow adapter still makes the frames' textures, so that `toTexture` works wherever there is WebGPU.
      const both = leaseNeeding(cpu.value, cpu, gpu);
      cpu.release();
      return opened(both, gpu.value.gpu);
    } finally {
      gpu?.release();
    }
  }

  /** A device of the caller's own is used whatever its speed. */
  private tooSlow({ description }: Backend): string | undefined {
    return this.options.device ? undefined : slowerThanCpu(description);
  }

  /** Throws if there is no adapter, or if one that is fast enough to use fails the self-check. */
  private async checkedGpu(codec: CodecName): Promise<Lease<Backend>> {
    const { workers, workerUrl } = this.options;
    // The self-check is fetched beside the shaders, so a page without an adapter loads neither.
    const check = quiet(firstDevice.then(() => Promise.all([import('./self-check.js'), loadClip(codec)])));
    const lease = await leaseGpuBackend(this.options);
    const backend = lease.value;
    if (this.tooSlow(backend)) return lease;
    const [{ selfCheck }] = await check.catch((error) => {
      lease.release();
      throw error;
    });
    const fault = await selfCheck(backend, codec, (stream) =>
      new Decoder({ backend, workers, workerUrl, strict: true }).decode([stream]),
    );
    if (!fault) return lease;
    lease.release();
    throw new DecodeError('gpu-failure', `WebGPU on ${backend.description} is not used: ${fault}`);
  }
}
