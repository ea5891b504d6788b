// A set of a picture's CTUs, such as those that a region needs or those that have been decoded.

import { type CtuGrid, maskOf, rectanglesOf } from './cut/rectangles.js';
import type { Crop } from './picture-work.js';

/** An area never changes. Those that are combined must have the same grid. */
export class Area {
  readonly empty: boolean;
  readonly whole: boolean;
  readonly widthInCtus: number;
  private asRectangles: Crop[] | undefined;

  constructor(
    readonly grid: CtuGrid,
    /** For each CTU in raster order, 1 if it belongs to the area. */
    readonly ctus: Uint8Array,
  ) {
    this.empty = !ctus.includes(1);
    this.whole = !ctus.includes(0);
    this.widthInCtus = ((grid.width - 1) >> grid.logCtuSize) + 1;
  }

  /** The CTUs that the rectangles touch. They are in luma samples, and must lie in the picture. */
  static of(grid: CtuGrid, rectangles: readonly Crop[]): Area {
    return new Area(grid, maskOf(rectangles, grid));
  }

  static all(grid: CtuGrid): Area {
    return Area.of(grid, [{ left: 0, top: 0, width: grid.width, height: grid.height }]);
  }

  /** Disjoint, in luma samples, and cut to the picture. */
  rectangles(): Crop[] {
    this.asRectangles ??= rectanglesOf(this.ctus, this.grid);
    return this.asRectangles;
  }

  has(column: number, row: number): boolean {
    return this.ctus[row * this.widthInCtus + column] === 1;
  }

  hasGrid({ width, height, logCtuSize }: CtuGrid): boolean {
    const { grid } = this;
    return width === grid.width && height === grid.height && logCtuSize === grid.logCtuSize;
  }

  union(other: Area): Area {
    if (other === this || other.empty || this.whole) return this;
    if (this.empty) return other;
    const ctus = this.ctus.slice();
    for (let i = 0; i < ctus.length; i++) ctus[i] |= other.ctus[i];
    return new Area(this.grid, ctus);
  }

  minus(other: Area): Area {
    if (other.empty) return this;
    const ctus = this.ctus.slice();
    for (let i = 0; i < ctus.length; i++) ctus[i] &= ~other.ctus[i];
    return new Area(this.grid, ctus);
  }

  intersection(other: Area): Area {
    return other.covers(this) ? this : this.minus(this.minus(other));
  }

  covers(other: Area): boolean {
    if (other === this || this.whole) return true;
    const { ctus } = other;
    for (let i = 0; i < ctus.length; i++) if (ctus[i] > this.ctus[i]) return false;
    return true;
  }

  meets(other: Area): boolean {
    if (other === this) return !this.empty;
    const { ctus } = other;
    for (let i = 0; i < ctus.length; i++) if (ctus[i] & this.ctus[i]) return true;
    return false;
  }
}
