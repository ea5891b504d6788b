// Keeps a back end's arenas, one for each size of picture, and knows why a picture has none.

import { reasonOf } from '../../../base/errors.js';
import type { PictureFormat } from '../../../work/picture-work.js';
import type { StoredPlanes } from '../../backend.js';
import { Arena, largestPlanes } from './arena.js';
import { compiledModule, unlessOutOfMemory } from './module.js';
import type { Team } from './team.js';

/** The SIMD kernels keep intermediate values in 16 bits. */
const MAX_DEPTH = 12;

/** A picture keeps one helper busy for each so many of its luma samples. */
const SAMPLES_PER_HELPER = 2 ** 17;

export class Arenas {
  /** Why WASM cannot be used at all. */
  refusal: string | undefined;
  /** The teams of new arenas, for which nobody has sought helpers yet. */
  readonly newTeams: Team[] = [];
  private readonly bySize = new Map<string, Arena>();

  constructor(private readonly helpers: number) {}

  static serve({ bitDepth, chromaBitDepth, chromaFormat }: PictureFormat): boolean {
    return Math.max(bitDepth, chromaFormat ? chromaBitDepth : 0) <= MAX_DEPTH;
  }

  /** Gives nothing for a format that the kernels do not serve, and where WASM or the memory is not to be had. */
  open(format: PictureFormat): Arena | undefined {
    if (!Arenas.serve(format)) return undefined;
    const lengths = largestPlanes(format);
    const size = lengths.join();
    const known = this.bySize.get(size);
    if (known) return known;
    const module = this.compile();
    // An empty arena waits for the next stream, as after a seek, but only until one of another size comes.
    for (const [other, arena] of this.bySize) if (arena.empty) this.drop(other);
    const helpers = Math.min(this.helpers, Math.ceil(lengths[0] / SAMPLES_PER_HELPER));
    const arena = module && unlessOutOfMemory(() => new Arena(module, format, helpers));
    if (arena?.team) this.newTeams.push(arena.team);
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
      if (arena.empty && (arena.swollen || this.bySize.size > 1)) this.drop(size);
    }
  }

  clear(): void {
    for (const size of this.bySize.keys()) this.drop(size);
  }

  private drop(size: string): void {
    this.bySize.get(size)?.close();
    this.bySize.delete(size);
  }

  private compile(): WebAssembly.Module | undefined {
    if (this.refusal) return undefined;
    try {
      return compiledModule(this.helpers > 0);
    } catch (error) {
      this.refusal = reasonOf(error);
      return undefined;
    }
  }
}
