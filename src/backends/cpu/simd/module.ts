// The SIMD kernels as a WASM module: its bytes, the memory that it imports, and what an instance exports.

import type { Kernel, Step } from '../../../work/kernels.js';
import { Ctu } from '../../../work/layouts/filter.js';
import type { Crop, Params } from '../../../work/picture-work.js';
import { set } from '../../../work/record.js';
import { wholePicture } from '../../planes.js';
import { MAX_PAGES, PAGE_BYTES } from './block.js';
import { CODE, MEMORY_FLAGS_AT, TABLES } from './code.generated.js';
import { codeOfText } from './code-text.js';

/** `first` and `count` are records for a kernel that reads a list, and CTU rows for one of a whole plane. */
export type SimdKernel = (plane: number, first: number, count: number, option: number) => void;

export type SimdKernels = Partial<Record<Kernel, SimdKernel>> & {
  /** Takes the addresses of a picture's block and of the instance's own working memory. */
  enter(block: number, temporaries: number): void;
};

/** The bit that makes a memory shared, in the flags of its limits. */
const SHARED = 2;

/** A module says whether its memory is shared. The two modules differ in nothing else, so only one is downloaded. */
export function moduleBytes(shared: boolean): Uint8Array<ArrayBuffer> {
  const bytes = codeOfText(CODE);
  if (shared) bytes[MEMORY_FLAGS_AT] |= SHARED;
  return bytes;
}

const modules = new Map<boolean, WebAssembly.Module>();

/** Compiles a module once for each thread. Throws where WASM or its SIMD is missing or forbidden. */
export function compiledModule(shared: boolean): WebAssembly.Module {
  const module = modules.get(shared) ?? new WebAssembly.Module(moduleBytes(shared));
  modules.set(shared, module);
  return module;
}

/**
 * Reserves as much room to grow as the device allows. A phone may refuse a large maximum, most of all for shared memory,
 * which cannot move.
 */
function reserve(initial: number, maximum: number, shared: boolean): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial, maximum, shared });
  } catch (error) {
    if (maximum <= initial) throw error;
    return reserve(initial, Math.max(initial, maximum >> 1), shared);
  }
}

/** A memory that holds the tables. Throws a `RangeError` if there is none to be had. */
export function createMemory(bytes: number, shared: boolean): WebAssembly.Memory {
  const memory = reserve(Math.min(Math.ceil(bytes / PAGE_BYTES), MAX_PAGES), MAX_PAGES, shared);
  const all = new Uint8Array(memory.buffer);
  for (const [address, { buffer, byteOffset, byteLength }] of TABLES) {
    all.set(new Uint8Array(buffer, byteOffset, byteLength), address);
  }
  return memory;
}

export function unlessOutOfMemory<T>(allocate: () => T): T | undefined {
  try {
    return allocate();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): SimdKernels {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as SimdKernels;
}

/** The step as a SIMD kernel takes it. One over a plane has no records, and counts the CTU rows that its areas span. */
export function withRange(step: Step, params: Params): Step {
  if (step.count) return step;
  let [start, end] = [params.height, 0];
  for (const { top, height } of step.areas ?? [wholePicture(params)]) {
    start = Math.min(start, top);
    end = Math.max(end, top + height);
  }
  return { ...step, first: start >> params.logCtuSize, count: ((end - start - 1) >> params.logCtuSize) + 1 };
}

/**
 * Tells the kernels which CTUs of their rows to pass over. A row is never divided between threads, even where it has
 * several areas, since deblocking writes back whole vectors on both sides of a vertical edge.
 */
export function markOutside(ctus: Int32Array, areas: Crop[], { logCtuSize, widthInCtus }: Params): void {
  for (let at = 0; at < ctus.length; at += Ctu.Words) set(ctus, at, Ctu.Outside, 1);
  for (const { left, top, width, height } of areas) {
    for (let y = top >> logCtuSize; y << logCtuSize < top + height; y++) {
      for (let x = left >> logCtuSize; x << logCtuSize < left + width; x++) {
        set(ctus, (y * widthInCtus + x) * Ctu.Words, Ctu.Outside, 0);
      }
    }
  }
}
