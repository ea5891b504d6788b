// Gets the samples of a frame, or of the kept picture that stands in for it, to either API.

import type { Backend } from '../backends/backend.js';
import type { GpuBackend } from '../backends/gpu/backend.js';
import type { GpuSurface } from '../backends/gpu/surfaces.js';
import { DecodeError } from '../base/errors.js';
import type { GlSource } from './gl-canvas.js';
import { type GpuPlanes, GpuTextures } from './gpu-textures.js';
import { type Kept, keptFor, takeValid } from './kept.js';
import { KeptPlanes } from './kept-planes.js';
import type { Showable } from './options.js';

export interface Drawable extends Showable {
  /** If there is one, its samples are drawn and not the frame's. */
  kept?: Kept;
}

/** The kept picture that last served for a partly valid frame. It saves allocating one for each, until it is collected. */
const spares = new WeakMap<Backend, WeakRef<Kept>>();

/** Lends `use` the same layers, where each that is only partly valid has a kept picture of just those parts. */
export async function withoutStale<T>(
  layers: Drawable[],
  api: 'webgpu' | 'webgl2',
  use: (clean: Drawable[]) => Promise<T>,
): Promise<T> {
  const clean = [...layers];
  const borrowed: [Backend, Kept][] = [];
  try {
    for (const [i, layer] of layers.entries()) {
      const { backend, description } = layer;
      if (layer.kept || !description.valid) continue;
      const spare = spares.get(backend)?.deref();
      spares.delete(backend);
      const kept = keptFor(spare, layer, api === 'webgpu' ? backend.gpu : undefined);
      borrowed.push([backend, kept]);
      if (kept === spare) kept.clear();
      await takeValid(kept, layer);
      clean[i] = { ...layer, kept };
    }
    return await use(clean);
  } finally {
    for (const [backend, kept] of borrowed) {
      spares.get(backend)?.deref()?.destroy();
      spares.set(backend, new WeakRef(kept));
    }
  }
}

export function glSourceOf({ kept, description, backend, surface }: Drawable): GlSource | KeptPlanes {
  if (kept instanceof KeptPlanes) return kept;
  if (kept) throw new DecodeError('gpu-failure', 'a picture that is kept on the GPU cannot be drawn with WebGL2');
  return { identity: description, read: async (use) => backend.read(surface, use) };
}

/** Lends `use` the textures of all layers at once. */
export async function lendTextures<T>(
  [first, ...others]: Drawable[],
  device: GPUDevice,
  use: (sources: GpuPlanes[]) => T,
): Promise<T> {
  const uploads: GpuTextures[] = [];
  const lend = async <R>({ kept, backend, surface }: Drawable, then: (planes: GpuPlanes) => R): Promise<R> => {
    if (kept instanceof KeptPlanes) return then(kept.mirrored(device, (planes) => new GpuTextures(device, planes)));
    if (kept) return then(kept);
    if (backend.gpu)
      return (backend as GpuBackend).use(surface as GpuSurface, () => then(inArray(surface as GpuSurface)));
    return backend.read(surface, (stored) => {
      const textures = GpuTextures.holding(device, stored);
      uploads.push(textures);
      return then(textures);
    });
  };
  try {
    const rest: GpuPlanes[] = [];
    for (const layer of others) await lend(layer, (planes) => rest.push(planes));
    return await lend(first, (planes) => use([planes, ...rest]));
  } finally {
    for (const textures of uploads) textures.destroy();
  }
}

/** An array's textures are replaced when it grows, so they are looked up only when they are drawn. */
function inArray({ array, layer }: GpuSurface): GpuPlanes {
  return {
    get textures(): GPUTexture[] {
      return array.textures;
    },
    layer,
  };
}
