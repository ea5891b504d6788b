// Inter prediction reads reference pictures through this class, which applies DMVR's padding, wraparound, and the
// bounds of the picture or subpicture (H.266 8.5.6.3.2).

import { clamp } from '../../../base/arithmetic.js';
import { Slice } from '../../../work/layouts/filter.js';
import { Reference } from '../../../work/layouts/inter.js';
import { get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';
import type { PlaneFormat } from './plane-format.js';

/** A bound so far away that `hold` has no effect. */
const UNHELD = 1 << 28;

/** The largest fetch is for 16 samples at the largest ratio that a `Reference` can hold. */
const LARGEST_FETCH = 72;

/** One plane of a reference picture, and the rules for reading it. Bounds are inclusive, in that plane's samples. */
export class ReferenceFetch {
  /** A copy of a rectangle that reaches beyond the bounds, and the column that each of its values comes from. */
  private readonly patch = new Uint16Array(2 * LARGEST_FETCH * LARGEST_FETCH);
  private readonly columns = new Int32Array(2 * LARGEST_FETCH);

  /** Where the last `fetch` found its samples. */
  samples: Uint16Array = this.patch;
  stride = 0;
  scaled = false;

  private picture: Uint16Array = this.patch;
  private pictureStride = 0;
  private plane = 0;
  private width = 0;
  private wrapOffset = 0;
  private left = 0;
  private top = 0;
  private right = 0;
  private bottom = 0;
  private holdLeft = 0;
  private holdTop = 0;
  private holdRight = 0;
  private holdBottom = 0;

  /** `slice` is the first word of the slice's record. */
  open(space: Workspace, slot: number, slice: number, { plane, shiftX, shiftY }: PlaneFormat): void {
    const { references, slices } = space.lists;
    const at = slot * Reference.Words;
    const stored = space.references[slot];
    this.picture = plane ? stored.chroma : stored.luma;
    this.pictureStride = plane ? stored.chromaStride : stored.stride;
    this.plane = plane;
    this.scaled = get(references, at, Reference.Scaled) !== 0;
    this.width = get(references, at, Reference.Width) >> shiftX;
    this.wrapOffset = this.scaled ? 0 : space.params.wrapOffset >> shiftX;
    if (get(references, at, Reference.Subpictures)) {
      this.left = get(slices, slice, Slice.Left) >> shiftX;
      this.top = get(slices, slice, Slice.Top) >> shiftY;
      this.right = get(slices, slice, Slice.Right) >> shiftX;
      this.bottom = get(slices, slice, Slice.Bottom) >> shiftY;
    } else {
      this.left = this.top = 0;
      this.right = this.width - 1;
      this.bottom = (get(references, at, Reference.Height) >> shiftY) - 1;
    }
    this.hold(-UNHELD, -UNHELD, UNHELD, UNHELD);
  }

  /**
   * Limits reads to a window, beyond which its border repeats. DMVR may read only what the unrefined vector would have.
   */
  hold(left: number, top: number, right: number, bottom: number): void {
    this.holdLeft = left;
    this.holdTop = top;
    this.holdRight = right;
    this.holdBottom = bottom;
  }

  /**
   * 8.5.6.3.2: a column is limited to the window of `hold`, then wrapped round once, and then clamped to the bounds.
   */
  column(x: number): number {
    const held = clamp(x, this.holdLeft, this.holdRight);
    const wrapped = held < 0 ? held + this.wrapOffset : held >= this.width ? held - this.wrapOffset : held;
    return clamp(wrapped, this.left, this.right);
  }

  row(y: number): number {
    return clamp(clamp(y, this.holdTop, this.holdBottom), this.top, this.bottom);
  }

  /** Returns the index in `samples` of a rectangle's first sample. It is good until the next fetch. */
  fetch(x: number, y: number, width: number, height: number): number {
    const { picture, pictureStride, plane } = this;
    if (
      x >= Math.max(this.left, this.holdLeft) &&
      y >= Math.max(this.top, this.holdTop) &&
      x + width - 1 <= Math.min(this.right, this.holdRight) &&
      y + height - 1 <= Math.min(this.bottom, this.holdBottom)
    ) {
      this.samples = picture;
      this.stride = pictureStride;
      return y * pictureStride + (x << plane);
    }
    const { patch, columns } = this;
    const values = width << plane;
    for (let i = 0; i < values; i++) columns[i] = (this.column(x + (i >> plane)) << plane) + (i & plane);
    for (let j = 0, to = 0; j < height; j++) {
      const from = this.row(y + j) * pictureStride;
      for (let i = 0; i < values; i++) patch[to++] = picture[from + columns[i]];
    }
    this.samples = patch;
    this.stride = values;
    return 0;
  }
}
