// Luma and chroma have the same kind of adaptive loop filter: a diamond of taps in opposite pairs, which weighs clipped
// differences from its centre (H.266 8.8.5.2 and 8.8.5.4).

import { clamp } from '../../../base/arithmetic.js';
import { AlfTable, AlfTap } from '../../../work/layouts/filter.js';
import { bits } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';
import { Patch } from './alf-patch.js';

export class Diamond {
  private readonly coefficients = new Int32Array(AlfTable.Taps);
  private readonly bounds = new Int32Array(AlfTable.Taps);
  private readonly offsets = new Int32Array(AlfTable.Taps);
  private shift = 0;

  /** For one tap of each pair, how many values it lies to the right of the centre, and how many rows below it. */
  constructor(
    private readonly across: number[],
    private readonly down: number[],
  ) {}

  /** Takes a filter of the `AlfTable`. `order` says which of its coefficients each pair of taps gets. */
  setFilter({ alfTaps, params }: Workspace, filter: number, order: number[]): void {
    for (let i = 0; i < order.length; i++) {
      const tap = alfTaps[filter * AlfTable.Taps + order[i]];
      this.coefficients[i] = bits(tap, AlfTap.Coefficient);
      this.bounds[i] = 1 << (params.bitDepth - bits(tap, AlfTap.ClipShift));
    }
  }

  /** Near the line-buffer boundary the diamond is flattened to `reach` rows each way, and beside it also weakened. */
  setReach(reach: number): void {
    for (let i = 0; i < this.across.length; i++) {
      this.offsets[i] = Math.min(this.down[i], reach) * Patch.Stride + this.across[i];
    }
    this.shift = reach === 0 ? 10 : 7;
  }

  /** The filtered value of `patch[at]`. */
  apply(patch: Uint16Array, at: number, max: number): number {
    const { coefficients, bounds, offsets, shift } = this;
    const centre = patch[at];
    let sum = 0;
    for (let i = 0; i < this.across.length; i++) {
      const after = clamp(patch[at + offsets[i]] - centre, -bounds[i], bounds[i]);
      const before = clamp(patch[at - offsets[i]] - centre, -bounds[i], bounds[i]);
      sum += Math.imul(coefficients[i], after + before);
    }
    return clamp(centre + ((sum + (1 << (shift - 1))) >> shift), 0, max);
  }
}
