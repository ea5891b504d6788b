// This file guesses how long each step takes on a laptop's integrated GPU. The guess only sizes submits, and `Pace`
// corrects it by measured time, so it needs only the steps' rough proportions.

import type { Step } from '../../work/kernels.js';
import type { Params } from '../../work/picture-work.js';
import { samplesIn } from '../planes.js';

/** A faster GPU gains far more on the steps that fill it than on the chain of intra levels, so they are kept apart. */
export interface Cost {
  wideMs: number;
  chainMs: number;
}

type Rates = Partial<Record<Step['kernel'], number>>;

const DISPATCH_MS = 0.005;
/** An intra level lasts as long as its longest workgroup, and a little longer for each further one. */
const LEVEL_MS = 0.05;
const LEVEL_GROUP_MS = 0.0005;

const NS_PER_RECORD: Rates = { dmvr: 60, inter_luma: 50, inter_bdof: 90, inter_affine: 100, inter_scaled: 150 };
const OTHER_NS_PER_RECORD = 20;
/** For the kernels that visit a plane. */
const NS_PER_LUMA_SAMPLE: Rates = { alf_luma: 0.15, alf_chroma: 0.05 };
const OTHER_NS_PER_LUMA_SAMPLE = 0.025;
const MS_PER_NS = 1e-6;

export function costOf({ kernel, count, areas }: Step, { width, height }: Pick<Params, 'width' | 'height'>): Cost {
  if (kernel.includes('intra')) return { wideMs: 0, chainMs: LEVEL_MS + count * LEVEL_GROUP_MS };
  const ns = count
    ? count * (NS_PER_RECORD[kernel] ?? OTHER_NS_PER_RECORD)
    : (areas ? samplesIn(areas) : width * height) * (NS_PER_LUMA_SAMPLE[kernel] ?? OTHER_NS_PER_LUMA_SAMPLE);
  return { wideMs: DISPATCH_MS + ns * MS_PER_NS, chainMs: 0 };
}

export function totalCost(costs: Cost[]): Cost {
  const total = { wideMs: 0, chainMs: 0 };
  for (const { wideMs, chainMs } of costs) {
    total.wideMs += wideMs;
    total.chainMs += chainMs;
  }
  return total;
}
