// A kept picture is put together from the valid parts of frames, and is mid-grey where none has been valid. Drawing it
// in a frame's place is what keeps unspecified samples off the screen, also under the filters at a valid part's edge.

import { canDonate } from '../backends/planes.js';
import type { Crop } from '../work/picture-work.js';
import { KeptPlanes } from './kept-planes.js';
import { KeptTextures } from './kept-textures.js';
import type { Showable } from './options.js';
import { subtract, uncropped } from './rectangles.js';

export type Kept = KeptPlanes | KeptTextures;

/** Returns `kept` if it can hold the picture, and otherwise destroys it and makes another, in memory or on `device`. */
export function keptFor(kept: Kept | undefined, { surface }: Showable, device: GPUDevice | undefined): Kept {
  const place = kept instanceof KeptTextures ? kept.device : undefined;
  if (kept && place === device && canDonate(kept, surface)) return kept;
  kept?.destroy();
  return device ? new KeptTextures(surface.format, device) : new KeptPlanes(surface.format);
}

/** Copies what is valid in a picture, but for some rectangles that are about to be overwritten. */
export async function takeValid(kept: Kept, picture: Showable, except: Crop[] = []): Promise<void> {
  const { description, crop } = picture;
  const areas = subtract(description.valid ?? [{ ...crop, left: 0, top: 0 }], except);
  if (areas.length) await kept.take(picture, uncropped(areas, crop));
}
