// This file opens or adopts a WebGPU device, and turns its late and silent failures into errors that the decoder sees.

import { DecodeError, reasonOf } from '../../base/errors.js';
import { inFirefox } from '../../base/platform/firefox.js';

const ERROR_FILTERS: GPUErrorFilter[] = ['validation', 'out-of-memory', 'internal'];
const OPTIONAL_FEATURES: GPUFeatureName[] = ['timestamp-query'];

/** What the kernels need. Any core device has it, and one in compatibility mode may not. */
const NEEDS = {
  maxStorageBuffersPerShaderStage: 8,
  maxComputeInvocationsPerWorkgroup: 128,
  maxComputeWorkgroupSizeX: 128,
  maxComputeWorkgroupStorageSize: 16_384,
} as const;

export interface AdapterOptions {
  /** Which adapter to ask for, where there are several. The default is `high-performance`. */
  powerPreference?: GPUPowerPreference;
}

function nameOf(info: GPUAdapterInfo | undefined): string {
  const { vendor = '', architecture = '', device = '', description = '' } = info ?? {};
  // Dawn in Node describes only the driver, and has the card's name in `device`.
  if (description && device && !info?.isFallbackAdapter) return `${device}, ${description}`;
  return description || `${vendor} ${architecture} ${device}`.trim() || 'an unnamed WebGPU adapter';
}

/** Starts whatever a WebGPU implementation needs while its results are awaited, and returns what stops it. */
function startPolling(queue: GPUQueue): () => void {
  if (inFirefox) {
    // Firefox looks for finished work every 100 ms, and at each submit.
    const timer = setInterval(() => queue.submit([]), 1);
    return () => clearInterval(timer);
  }
  if (globalThis.process?.release?.name === 'node' && typeof document === 'undefined') {
    // Dawn polls on every turn of Node's event loop, which takes a whole core. A short sleep in each turn frees it.
    const cell = new Int32Array(new SharedArrayBuffer(4));
    const nap = (): void => {
      Atomics.wait(cell, 0, 0, 0.5);
      next = setImmediate(nap);
    };
    let next = setImmediate(nap);
    return () => clearImmediate(next);
  }
  return () => {};
}

/**
 * A `GPUDevice` whose failures cannot pass unseen. WebGPU reports them late, and goes on as if the call had worked,
 * so calls are made inside `run`, and results are awaited through `wait`. The first failure is final.
 */
export class Device {
  readonly description: string;
  /** The adapter runs on the CPU. */
  readonly software: boolean;
  private failure: DecodeError | undefined;
  /** Settles when the error scopes of every `run` so far have reported. */
  private checked: Promise<unknown> = Promise.resolve();
  private readonly waiting = new Set<(error: DecodeError) => void>();
  private stopPolling: (() => void) | undefined;

  private constructor(
    readonly gpu: GPUDevice,
    info: GPUAdapterInfo | undefined,
    private readonly owned: boolean,
  ) {
    this.description = nameOf(info);
    this.software = info?.isFallbackAdapter === true;
    gpu.lost.then(({ message }) => this.fail(`the GPU device was lost: ${message}`));
  }

  static async open(gpu: GPU, { powerPreference = 'high-performance' }: AdapterOptions = {}): Promise<Device> {
    try {
      const adapter = await gpu.requestAdapter({ powerPreference });
      if (!adapter) throw new Error('there is no adapter');
      // Only a picture of more than 8,192 rows, or of 8K at 4:4:4, needs more than the defaults.
      const { maxTextureDimension2D, maxStorageBufferBindingSize, maxBufferSize } = adapter.limits;
      // And only an experiment's largest workgroups need more of their memory.
      const { maxComputeWorkgroupStorageSize } = adapter.limits;
      const requiredLimits = {
        maxTextureDimension2D,
        maxStorageBufferBindingSize,
        maxBufferSize,
        maxComputeWorkgroupStorageSize,
      };
      const requiredFeatures = OPTIONAL_FEATURES.filter((feature) => adapter.features.has(feature));
      return new Device(await adapter.requestDevice({ requiredLimits, requiredFeatures }), adapter.info, true);
    } catch (error) {
      throw new DecodeError('gpu-failure', `WebGPU is not available: ${reasonOf(error)}`);
    }
  }

  static adopt(gpu: GPUDevice): Device {
    for (const [name, need] of Object.entries(NEEDS)) {
      const has = gpu.limits[name as keyof typeof NEEDS];
      if (has < need) throw new DecodeError('gpu-failure', `the device's ${name} is ${has}: request it with ${need}`);
    }
    return new Device(gpu, gpu.adapterInfo, false);
  }

  get failed(): boolean {
    return this.failure !== undefined;
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure;
  }

  /** Makes synchronous WebGPU calls. A `DecodeError` from `calls` is a refusal, and leaves the device usable. */
  run<T>(calls: () => T): T {
    this.throwIfFailed();
    for (const filter of ERROR_FILTERS) this.gpu.pushErrorScope(filter);
    try {
      return calls();
    } catch (error) {
      throw error instanceof DecodeError ? error : this.failWith(error);
    } finally {
      const reports = ERROR_FILTERS.map(() =>
        this.gpu.popErrorScope().then(
          (error) => error && this.failWith(error),
          (error) => this.failWith(error),
        ),
      );
      this.checked = Promise.all([this.checked, ...reports]).then(() => {});
    }
  }

  /** The result of an operation, once it is known that nothing before it went wrong. */
  wait<T>(operation: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.failure) {
        reject(this.failure);
      } else {
        this.waiting.add(reject);
        this.stopPolling ??= startPolling(this.gpu.queue);
      }
      Promise.allSettled([operation]).then(async ([outcome]) => {
        // The error scopes go first: they name the cause, where a rejection names only an effect.
        await this.checked;
        if (outcome.status === 'fulfilled') resolve(outcome.value);
        else this.failWith(outcome.reason);
        this.waiting.delete(reject);
        if (!this.waiting.size) this.endPolling();
      });
    });
  }

  /** Settles once the work submitted so far is done. It does not wait to hear of errors, which takes another trip. */
  workDone(): Promise<void> {
    const done = this.gpu.queue.onSubmittedWorkDone();
    return Promise.race([done.catch(() => {}), this.wait(done)]);
  }

  close(): void {
    this.fail('the GPU back end is closed');
    if (this.owned) this.gpu.destroy();
  }

  private endPolling(): void {
    this.stopPolling?.();
    this.stopPolling = undefined;
  }

  private failWith(error: unknown): DecodeError {
    return this.fail(`the GPU failed: ${reasonOf(error)}`);
  }

  private fail(message: string): DecodeError {
    this.failure ??= new DecodeError('gpu-failure', message);
    for (const reject of this.waiting) reject(this.failure);
    this.waiting.clear();
    this.endPolling();
    return this.failure;
  }
}
