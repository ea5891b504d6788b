// Derives the Rice parameter of abs_remainder and dec_abs_level from the levels around a coefficient (H.266 9.3.3.2).
import { clamp, floorLog2 } from '../../../base/arithmetic.js';
import { Grid } from '../../common/scans.js';
import { type SliceHeader, SliceType } from '../headers/slice-header.js';
import type { Sps } from '../headers/sps.js';
import type { Cabac } from './cabac.js';

/** cRiceParam by locSumAbs. */
const RICE = Uint8Array.from({ length: 32 }, (_, sum) => (sum < 7 ? 0 : sum < 14 ? 1 : sum < 28 ? 2 : 3));

/** baseLevel: the least level that each of the two syntax elements can give. */
export const enum BaseLevel {
  DecAbsLevel = 0,
  AbsRemainder = 4,
}

/** locSumAbs. `levels` holds AbsLevel by `Grid` position. */
function sumOfTemplate(levels: Int32Array, position: number): number {
  const below = position + Grid.Row;
  return levels[position + 1] + levels[position + 2] + levels[below] + levels[below + 1] + levels[below + Grid.Row];
}

/** cRiceParam */
export function riceParameter(levels: Int32Array, position: number, baseLevel: BaseLevel): number {
  return RICE[Math.max(0, Math.min(31, sumOfTemplate(levels, position) - 5 * baseLevel))];
}

/** The same with the range extensions: a larger parameter for large levels, and a history of earlier blocks. */
export class ExtendedRice {
  /** StatCoeff, by component. */
  private readonly statistics = new Int32Array(3);
  private readonly remainderBase: number;
  private component = 0;
  private lastX = 0;
  private lastY = 0;
  /** HistValue: what a neighbour outside the block counts as. */
  private history = 0;
  /** updateHist: no value of this block has gone into the statistics yet. */
  private updates = false;

  constructor(
    private readonly sps: Sps,
    { type }: SliceHeader,
  ) {
    const baseLevel = (sps.bitDepth > 12 ? 1 : 2) + (type === SliceType.I ? 0 : 1);
    this.remainderBase = 5 * (sps.riceExtension ? baseLevel : BaseLevel.AbsRemainder);
  }

  /** Unlike the contexts, the statistics do not pass from one wavefront row to the next. */
  startSubstream(): void {
    this.statistics.fill(2 * floorLog2(this.sps.bitDepth - 10));
  }

  startBlock(component: number, logWidth: number, logHeight: number): void {
    this.component = component;
    this.lastX = (1 << logWidth) - 1;
    this.lastY = (1 << logHeight) - 1;
    this.updates = this.sps.persistentRice;
    this.history = this.updates ? 1 << this.statistics[component] : 0;
  }

  /** cRiceParam of abs_remainder if `remainder` is set, and otherwise of dec_abs_level. */
  parameter(levels: Int32Array, position: number, remainder: boolean): number {
    const columns = this.lastX - (position & Grid.ColumnMask);
    const rows = this.lastY - (position >> Grid.LogRow);
    const outsideRight = columns === 0 ? 2 : (columns === 1 ? 1 : 0) + (rows === 0 ? 1 : 0);
    const sum = sumOfTemplate(levels, position) + this.history * (outsideRight + (rows < 2 ? 1 : 0));
    const shift = this.sps.riceExtension ? clamp((floorLog2(sum) - 3) & ~1, 0, 8) : 0;
    return RICE[clamp((sum >> shift) - (remainder ? this.remainderBase : 0), 0, 31)] + shift;
  }

  /** Reads abs_remainder or dec_abs_level. The first value of a block that is not zero goes into the statistics. */
  parse(cabac: Cabac, rice: number, remainder: boolean): number {
    const value = cabac.remainder(rice);
    if (this.updates && value > 0) {
      const { statistics, component } = this;
      statistics[component] = (statistics[component] + floorLog2(value) + (remainder ? 2 : 0)) >> 1;
      this.updates = false;
    }
    return value;
  }
}
