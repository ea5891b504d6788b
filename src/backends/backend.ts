// A back end turns work lists into samples, and knows nothing of syntax. This is the contract that the GPU's and the
// CPU's both keep.

import type { Span } from '../base/clock.js';
import type { Crop, PictureFormat, PictureWork } from '../work/picture-work.js';
import type { Tools } from '../work/tools.js';

/** Where a back end keeps a decoded picture. */
export interface Surface {
  readonly format: PictureFormat;
}

/** A picture's samples as the back ends store them: luma, and Cb-Cr pairs. */
export interface StoredPlanes {
  luma: Uint16Array;
  chroma: Uint16Array;
  /** 16-bit values from one row to the next. */
  stride: number;
  chromaStride: number;
}

/** How the CPU back end reconstructed a picture. */
export interface CpuPath {
  /** The SIMD kernels did, and not the twins alone. */
  simd: boolean;
  /** How many chunks of its steps other threads took. */
  helpedChunks: number;
  /** Its luma and its chroma had a thread each. */
  split?: boolean;
  /** Why the SIMD kernels did not, where the caller may expect them to. */
  warning?: string;
}

export function kernelsOf({ simd }: CpuPath): string {
  return simd ? 'WebAssembly SIMD' : 'TypeScript';
}

export interface Submission {
  /** One `Refinement` for each DMVR unit, if they were asked for. */
  refinements: Promise<Int32Array> | undefined;
  /** Settles when the picture is complete. Later pictures need not wait for it. */
  finished: Promise<void>;
  /** @internal Only the CPU back end has this. It settles with `finished`. */
  path?: Promise<CpuPath>;
}

export interface BackendCounts {
  dispatches: number;
  bytesUploaded: number;
  bytesRead: number;
  /** The filters of an ALF parameter set are uploaded once, however many pictures use them. */
  alfBanksUploaded: number;
}

/** How long the GPU back end has spent waiting, as running totals since it was opened. */
export interface Timings {
  /** Wall time during which at least one pipeline was compiling. */
  compileMs: number;
  /** How many pipelines have been compiled. */
  pipelines: number;
  /** From the call of `submit` until DMVR's refinements are there, summed over the pictures that read some back. */
  refinementWaitMs: number;
  refinementWaits: number;
}

export function noTimings(): Timings {
  return { compileMs: 0, pipelines: 0, refinementWaitMs: 0, refinementWaits: 0 };
}

export interface Backend<S extends Surface = Surface> {
  readonly kind: 'gpu' | 'cpu';
  /** The adapter's name, for reports. */
  readonly description: string;
  /** The device that it works on. */
  readonly gpu?: GPUDevice;
  readonly counts: BackendCounts;
  /** @internal How the CPU back end made its latest picture, or before the first, how it expects to. */
  readonly path?: CpuPath;
  /** It has failed or been closed. */
  readonly closed?: boolean;
  /** If set, it is told the time of each stage of a picture, before that picture is `finished`. */
  onSpan?: (span: Span) => void;
  /**
   * Is told of a format and its tools before the first picture that has them is parsed, so that it can get ready in the
   * meantime. `ended` is aborted when the stream is over.
   */
  prepare?(format: PictureFormat, tools: Tools, ended: AbortSignal): void;
  allocate(format: PictureFormat): S;
  /** Before this, every picture that refers to the surface must have been submitted, and every read of it finished. */
  release(surface: S): void;
  /** Makes the picture mid-grey, to stand in for a reference that the stream does not have. */
  clear(surface: S): void;
  /**
   * Conceals damage or fills in a part, after all that was submitted before: copies rectangles and their chroma from
   * `donor`, or makes them mid-grey if there is none of the same size and format. They are in luma samples, lie on the CTU
   * grid, and are cut to the picture.
   */
  patch(target: S, donor: S | undefined, rectangles: Crop[]): void;
  /** `references` are by slot, and were all submitted before. `work` must stay as it is until it is `finished`. */
  submit(work: PictureWork, target: S, references: S[], wantRefinements: boolean): Promise<Submission>;
  /**
   * Lends the samples to `use`, for the length of the call. With `rectangles`, in luma samples, the planes keep their
   * layout, but the samples outside those are unspecified.
   */
  read<T>(surface: S, use: (planes: StoredPlanes) => T, rectangles?: Crop[]): Promise<T>;
  close(): void;
}
