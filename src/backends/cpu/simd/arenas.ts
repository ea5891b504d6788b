// Keeps a back end's arenas, one for each size of picture, and knows why a picture has none.

import { reasonOf } from '../../../base/errors.js';
import type { PictureFormat } from '../../../work/picture-work.js';
import type { StoredPlanes } from '../../backend.js';
import { Arena, largestPlanes } from './arena.js';
import { moduleBytes } from './module.js';

/** The SIMD kernels keep intermediate values in 16 bits. */
const MAX_DEPTH = 12;

/** This thread's modules, for a memory that is not shared and for one that is. */
export const modules: (WebAssembly.Module | undefined)[] = [undefined, undefined];

export class Arenas {
  /** Why WASM cannot be used at all. */
  refusal: string | undefined;
  private readonly bySize = new Map<string, Arena>();

  constructor(private readonly helpers: number) {}

  static serve({ bitDepth, chromaBitDepth, chromaFormat }: PictureFormat): boolean {
    return Math.max(bitDepth, chromaFormat ? chromaBitDepth : 0) <= MAX_DEPTH;
  }

  /** Gives nothing for a format that the kernels do not serve, and where WASM or the memory is not to be had. */
  open(format: PictureFormat): Arena | undefined {
    if (!Arenas.serve(format)) return undefined;
    const size = largestPlanes(format).join();
    const known = this.bySize.get(size);
    if (known) return known;
    const module = this.compile();
    // An empty arena waits for the next stream, as after a seek, but only until one of another size comes.
    for (const [other, arena] of this.bySize) if (arena.empty) this.bySize.delete(other);
    const arena = module && unlessOutOfMemory(() => new Arena(module, format, this.helpers));
    if (arena) this.bySize.set(size, arena);
    return arena;
  }

  holding(surface: StoredPlanes): Arena | undefined {
    return [...this.bySize.values()].find((arena) => arena.holds(surface));
  }

  release(surface: StoredPlanes): void {
    for (const [size, arena] of this.bySize) {
      if (!arena.holds(surface)) continue;
      arena.release(surface);
      if (arena.empty && (arena.swollen || this.bySize.size > 1)) this.bySize.delete(size);
    }
  }

  clear(): void {
    this.bySize.clear();
  }

  private compile(): WebAssembly.Module | undefined {
    if (this.refusal) return undefined;
    const shared = this.helpers > 0;
    try {
      modules[Number(shared)] ??= new WebAssembly.Module(moduleBytes(shared));
    } catch (error) {
      this.refusal = reasonOf(error);
    }
    return modules[Number(shared)];
  }
}

export function unlessOutOfMemory<T>(allocate: () => T): T | undefined {
  try {
    return allocate();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
