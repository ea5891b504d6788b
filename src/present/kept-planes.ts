// A kept picture in memory, with textures that follow it. Only what has changed is uploaded, and after the loss of a
// context all of it is still there.

import type { StoredPlanes } from '../backends/backend.js';
import { blankPlanes, greyOf, wholePicture } from '../backends/planes.js';
import type { Crop, PictureFormat } from '../work/picture-work.js';
import type { Showable } from './options.js';
import { type PlaneArea, planeAreas, unite } from './rectangles.js';

/** Textures of either API. */
export interface Mirror {
  /** Uploads that part of a plane's values. */
  write(values: Uint16Array, stride: number, area: PlaneArea): void;
  destroy(): void;
}

function planeIn(planes: StoredPlanes, plane: number): [values: Uint16Array, stride: number] {
  return plane ? [planes.chroma, planes.chromaStride] : [planes.luma, planes.stride];
}

export class KeptPlanes {
  private readonly planes: StoredPlanes;
  private copy: { owner: object; mirror: Mirror } | undefined;
  /** Where the mirror is out of date. */
  private changed: Crop[] = [];
  /** Where the picture is not grey. */
  private filled: Crop[] = [];

  constructor(readonly format: PictureFormat) {
    this.planes = blankPlanes(format);
    this.planes.luma.fill(greyOf(format, 0));
    this.planes.chroma.fill(greyOf(format, 1));
  }

  /** Copies rectangles of the coded picture. */
  take({ backend, surface }: Showable, areas: Crop[]): Promise<void> {
    const copy = (stored: StoredPlanes): void => {
      for (const { plane, left, top, width, height } of planeAreas(this.format, areas)) {
        const [[from, fromStride], [to, stride]] = [planeIn(stored, plane), planeIn(this.planes, plane)];
        for (let y = top; y < top + height; y++)
          to.set(from.subarray(y * fromStride + left, y * fromStride + left + width), y * stride + left);
      }
      this.changed = unite(this.changed, areas);
      this.filled = unite(this.filled, areas);
    };
    return backend.read(surface, copy, areas);
  }

  /** Makes all of it mid-grey again. */
  clear(): void {
    for (const { plane, left, top, width, height } of planeAreas(this.format, this.filled)) {
      const [[values, stride], grey] = [planeIn(this.planes, plane), greyOf(this.format, plane)];
      for (let y = top; y < top + height; y++) values.fill(grey, y * stride + left, y * stride + left + width);
    }
    this.changed = unite(this.changed, this.filled);
    this.filled = [];
  }

  /** Its textures in a device or a context, brought up to date. It has textures for only one `owner` at a time. */
  mirrored<M extends Mirror>(owner: object, make: (planes: StoredPlanes) => M): M {
    if (this.copy?.owner !== owner) {
      this.destroy();
      this.copy = { owner, mirror: make(this.planes) };
      this.changed = [wholePicture(this.format)];
    }
    const { mirror } = this.copy;
    for (const area of planeAreas(this.format, this.changed)) mirror.write(...planeIn(this.planes, area.plane), area);
    this.changed = [];
    return mirror as M;
  }

  destroy(): void {
    this.copy?.mirror.destroy();
    this.copy = undefined;
  }
}
