// Lays out the memory through which one row of CTUs passes its neighbours and, with wavefronts, its contexts to the
// next (H.266 9.3.2.3 and 9.3.2.4).
import { Ctu } from '../../../work/layouts/filter.js';
import { divideBuffer, RowProgress } from '../../common/row-progress.js';
import type { Layout } from '../headers/layout.js';
import { LineEntry } from '../motion/state.js';
import { Ctx } from '../tables/contexts.js';
import { Predictor } from './palette-predictor.js';

function sizesOf({ widthInCtus, heightInCtus, sps }: Layout): number[] {
  const cells = widthInCtus << (sps.logCtuSize - 2);
  return [heightInCtus, Ctx.Count, 2 * Predictor.Words, cells, cells, widthInCtus * Ctu.Words];
}

function rowMemoryBytes(layout: Layout): number {
  return 4 * sizesOf(layout).reduce((sum, size) => sum + size);
}

export function sharedRowBytes(layout: Layout): number {
  return rowMemoryBytes(layout) + (layout.widthInCtus << layout.sps.logCtuSize) * LineEntry.Words;
}

/**
 * Wavefront rows on different threads share one of these: a row touches a column only after the row above is done with
 * it, so one copy serves them all.
 */
export class RowMemory extends RowProgress {
  /** The contexts and the palette predictors as they were after the first CTU of the latest row. */
  readonly contexts: Int32Array;
  readonly palettePredictors: Int32Array;
  /** Line buffers of `Neighbour`, an entry for 4 luma samples. */
  readonly luma: Int32Array;
  readonly chroma: Int32Array;
  /** The `Ctu` record of the latest CTU in each column. */
  readonly ctus: Int32Array;
  /** The line of a `Follower`. It is empty unless the rows are shared. */
  readonly motions: Int32Array;

  constructor(layout: Layout, buffer: ArrayBufferLike = new ArrayBuffer(rowMemoryBytes(layout))) {
    const [progress, ...lines] = divideBuffer(buffer, sizesOf(layout));
    super(progress);
    [this.contexts, this.palettePredictors, this.luma, this.chroma, this.ctus, this.motions] = lines;
  }
}
