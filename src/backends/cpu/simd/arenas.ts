// Keeps a back end's arenas, one for each size of picture, and knows why a picture has none.
//
// V8 does not count a shared memory towards its next collection, so one that is dropped lingers on every thread that has
// seen it. A new memory is therefore made only while all others have surfaces, and a shared one is kept until the end.

import { reasonOf } from '../../../base/errors.js';
import type { PictureFormat } from '../../../work/picture-work.js';
import type { StoredPlanes } from '../../backend.js';
import { Arena, largestPlanes } from './arena.js';
import { compiledModule, unlessOutOfMemory } from './module.js';
import type { Team } from './team.js';

/** The SIMD kernels keep intermediate values in 16 bits. */
const MAX_DEPTH = 12;

export class Arenas {
  /** Why WASM cannot be used at all. */
  refusal: string | undefined;
  /** The new teams, for which nobody has sought helpers yet. */
  readonly newTeams: Team[] = [];
  private readonly bySize = new Map<string, Arena>();
  /** The shared arenas that `clear` has let go of. Those that have not been collected can serve again. */
  private readonly cleared: WeakRef<Arena>[] = [];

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
    const arena = this.reuse(format) ?? this.revive(format) ?? this.create(format);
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
      if (arena.empty && !arena.team && (arena.swollen || this.bySize.size > 1)) this.drop(size);
    }
  }

  clear(): void {
    for (const [size, arena] of this.bySize) {
      if (arena.team && arena.empty) this.cleared.push(new WeakRef(arena));
      this.drop(size);
    }
  }

  /** Takes the largest empty arena, which is the least likely to have to grow. */
  private reuse(format: PictureFormat): Arena | undefined {
    const [largest] = [...this.bySize].filter(([, { empty }]) => empty).sort(([, a], [, b]) => b.bytes - a.bytes);
    if (!largest) return undefined;
    const [size, arena] = largest;
    const { team } = arena;
    if (!unlessOutOfMemory(() => arena.reuse(format))) {
      // Its address space may be what a new memory needs.
      this.drop(size);
      return undefined;
    }
    this.bySize.delete(size);
    if (arena.team && arena.team !== team) this.newTeams.push(arena.team);
    return arena;
  }

  private revive(format: PictureFormat): Arena | undefined {
    while (this.cleared.length) {
      const arena = unlessOutOfMemory(() => this.cleared.pop()?.deref()?.reuse(format));
      if (!arena?.team) continue;
      this.newTeams.push(arena.team);
      return arena;
    }
    return undefined;
  }

  private create(format: PictureFormat): Arena | undefined {
    const module = this.compile();
    const arena = module && unlessOutOfMemory(() => new Arena(module, format, this.helpers));
    if (arena?.team) this.newTeams.push(arena.team);
    return arena;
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
