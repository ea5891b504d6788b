// Lays out the memory through which one row of CTUs passes its neighbours and, with wavefronts, its contexts to the
// next (H.265 9.3.2.3 and 9.3.2.4).
import { divideBuffer, RowProgress } from '../../common/row-progress.js';
import type { Layout } from '../headers/layout.js';
import { LineEntry } from '../motion/state.js';
import { Ctx } from '../tables/contexts.js';

function sizesOf({ widthInCtus, heightInCtus, sps }: Layout): number[] {
  return [heightInCtus, Ctx.Count, widthInCtus << (sps.logCtuSize - 2), 3 * widthInCtus];
}

function rowMemoryBytes(layout: Layout): number {
  return 4 * sizesOf(layout).reduce((sum, size) => sum + size);
}

export function sharedRowBytes(layout: Layout): number {
  return rowMemoryBytes(layout) + (layout.widthInCtus << layout.sps.logCtuSize) * LineEntry.Words;
}

/** Wavefront rows on different threads share one of these. */
export class RowMemory extends RowProgress {
  /** The contexts after a row's second CTU. */
  readonly contexts: Int32Array;
  /** A line buffer of `Neighbour`, an entry for 4 luma samples. */
  readonly neighbours: Int32Array;
  /** The three `Sao` records of the latest CTU in each column. */
  readonly sao: Int32Array;
  /** The line of a `Follower`. It is empty unless the rows are shared. */
  readonly motions: Int32Array;

  constructor(layout: Layout, buffer: ArrayBufferLike = new ArrayBuffer(rowMemoryBytes(layout))) {
    const [progress, contexts, neighbours, sao, motions] = divideBuffer(buffer, sizesOf(layout));
    super(progress);
    this.contexts = contexts;
    this.neighbours = neighbours;
    this.sao = sao;
    this.motions = motions;
  }
}
