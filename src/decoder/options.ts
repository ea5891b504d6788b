// The options of every decoder, and the checks that name a wrong one.
import type { Backend } from '../backends/backend.js';
import type { Span } from '../base/clock.js';
import type { DecodeError } from '../base/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../base/limits.js';
import type { Crop } from '../work/picture-work.js';

/** In luma samples of the cropped picture. One rectangle crops the frames. With a list they keep their size. */
export type Region = Crop | readonly Crop[];

export interface DecoderOptions {
  /** `auto`, the default, takes WebGPU if that is there, is not SwiftShader and passes a self-check, and else the CPU. */
  backend?: 'auto' | 'gpu' | 'cpu' | Backend;
  /** The device to decode on, and to make textures on. The decoder never destroys it. */
  device?: GPUDevice;
  /** Which adapter to ask for, where there are several and no `device` is given. The default is `high-performance`. */
  powerPreference?: 'high-performance' | 'low-power';
  /** Stops at the first fault in the stream, instead of concealing it. */
  strict?: boolean;
  /** Checks every picture that has a hash in the stream. A mismatch counts as damage. */
  verify?: boolean;
  /** Drops the temporal layers above this one. */
  maxTemporalId?: number;
  /** Which layers of a multilayer stream to decode. The default is VVC's own choice, and HEVC's base layer. */
  outputLayerSet?: number;
  /** Gives the frames of every output layer, and not only of the highest. On its own it gives every view of MV-HEVC. */
  allLayers?: boolean;
  /** Only this much of each picture is wanted. As far as the stream allows, nothing else is decoded. */
  region?: Region | undefined;
  /** Whenever a byte stream pauses, decodes and outputs as much as has arrived. */
  optimizeForLatency?: boolean;
  limits?: Partial<Limits>;
  /** How many threads parse, at most. The default is one for each core, up to 16. With 0 the caller's thread does. */
  workers?: number;
  /** Where your own site serves the package's `dist/worker.js`, if its security policy forbids `blob:` workers. */
  workerUrl?: string | URL;
  /**
   * False does without `SharedArrayBuffer`: a wavefront's rows stay on one worker, motion fields are copied, and the CPU
   * back end does not divide its stages.
   */
  sharedMemory?: boolean;
  /** False does without WebAssembly, and without the warning where that is forbidden. The CPU back end is then slower. */
  wasm?: boolean;
  /** A slice is divided only into jobs of at least this many bytes. With 0 the CPU back end splits small pictures too. */
  minJobBytes?: number;
  /** How far the decoder may run ahead of the caller. The default follows the stream and the number of workers. */
  picturesInFlight?: number;
  /**
   * The frames are shown in real time. Running further ahead than that needs would only delay shedding a layer,
   * and a frame does not wait for the parts of its region that are catching up.
   * @internal
   */
  paced?: boolean;
  /** Is told of each fault that was concealed. */
  onDamage?: (error: DecodeError) => void;
  /** Is told of what changes no sample, such as why WebGPU is not used. The default is `console.warn`. */
  onWarning?: (message: string) => void;
  /** Is told of each stretch of the front end's work. */
  onSpan?: (span: Span) => void;
}

export function checkCount(value: number | undefined, name: string, min: number, max: number): void {
  if (value !== undefined && !(Number.isInteger(value) && value >= min && value <= max)) {
    throw new RangeError(`${name} must be a whole number from ${min} to ${max}, not ${value}`);
  }
}

/** Returns a copy, which the caller cannot change any more. */
export function checkRegion(region: Region): Region {
  const check = (rectangle: Crop): Crop => {
    const { left, top, width, height } = rectangle ?? {};
    const copy = { left, top, width, height };
    for (const [name, value] of Object.entries(copy)) {
      if (typeof value !== 'number')
        throw new TypeError('a region is { left, top, width, height }, or a list of those');
      checkCount(value, `a region's ${name}`, name === 'left' || name === 'top' ? 0 : 1, 2 ** 30);
    }
    return Object.freeze(copy);
  };
  return Array.isArray(region) ? Object.freeze(region.map(check)) : check(region as Crop);
}

/** Throws for an option that makes no sense, and returns the limits with their defaults. */
export function checkOptions(options: DecoderOptions): Required<Limits> {
  if (typeof options !== 'object' || !options) throw new TypeError('the options must be an object');
  const { backend = 'auto', device, powerPreference = 'high-performance', limits = {} } = options;
  if (typeof backend === 'string' ? !['auto', 'gpu', 'cpu'].includes(backend) : typeof backend?.submit !== 'function') {
    throw new TypeError(`backend must be 'auto', 'gpu' or 'cpu', not ${backend}`);
  }
  if (device !== undefined && typeof device?.createBuffer !== 'function') {
    throw new TypeError('device must be a GPUDevice: await adapter.requestDevice() first');
  }
  if (!['high-performance', 'low-power'].includes(powerPreference)) {
    throw new TypeError(`powerPreference must be 'high-performance' or 'low-power', not ${powerPreference}`);
  }
  for (const name of ['onDamage', 'onWarning', 'onSpan'] as const) {
    if (!['undefined', 'function'].includes(typeof options[name])) throw new TypeError(`${name} must be a function`);
  }
  checkCount(options.workers, 'workers', 0, 256);
  checkCount(options.picturesInFlight, 'picturesInFlight', 1, 128);
  checkCount(options.minJobBytes, 'minJobBytes', 0, 2 ** 28);
  checkCount(options.maxTemporalId, 'maxTemporalId', 0, 6);
  checkCount(options.outputLayerSet, 'outputLayerSet', 0, 256);
  const given = Object.entries(limits).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!(name in DEFAULT_LIMITS))
      throw new TypeError(`there is no limit ${name}, only ${Object.keys(DEFAULT_LIMITS).join(', ')}`);
    // A position in a record has 16 bits.
    checkCount(value, `limits.${name}`, 1, name === 'maxSide' ? 32_768 : Number.MAX_SAFE_INTEGER);
  }
  return { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
}
