// Times whole decodes of a clip. The samples stay with the back end.
import type { BackendCounts } from '../../backends/backend.js';
import { FLUSH, type SourceItem } from '../../decoder/read-ahead.js';
import type { Clip } from './clip.js';
import type { Rig } from './rig.js';
import { median, percentile } from './statistics.js';

export const DEFAULT_RUNS = 3;

export interface Pass extends Omit<BackendCounts, 'alfBanksUploaded'> {
  ms: number;
  picturesPerSecond: number;
  firstFrameMs: number;
  /** The 99th percentile of the time from one frame to the next. */
  frameGapMs: number;
  /** Wall time during which a pipeline was compiling. */
  compileMs: number;
  /** How many pictures had DMVR's refinements read back, and the mean time from submitting one to having them. */
  dmvrWaits: number;
  dmvrWaitMs: number;
}

/** The median of each figure, and the passes themselves. */
export interface Passes extends Pass {
  passes: Pass[];
}

/** With `loops`, the clip is decoded so many times as one stream. A flush lets each start afresh, and waits for nothing. */
export async function timePass({ decoder, backend, timings }: Rig, { packets }: Clip, loops = 1): Promise<Pass> {
  const source = Array.from({ length: loops }, (_, loop): SourceItem[] =>
    loop ? [FLUSH, ...packets] : packets,
  ).flat();
  const totals = () => ({ ...backend.counts, ...timings, pictures: decoder.stats.pictures });
  const before = totals();
  const start = performance.now();
  const arrivals: number[] = [];
  for await (const frame of decoder.run(source, {})) {
    if (frame === FLUSH) continue;
    arrivals.push(performance.now() - start);
    frame.close();
  }
  const ms = performance.now() - start;
  const after = totals();
  const added = (key: keyof typeof before): number => after[key] - before[key];
  const gaps = arrivals.slice(1).map((time, index) => time - arrivals[index]);
  return {
    ms,
    picturesPerSecond: (1000 * added('pictures')) / ms,
    firstFrameMs: arrivals[0],
    frameGapMs: gaps.length ? percentile(gaps, 99) : 0,
    compileMs: added('compileMs'),
    dmvrWaits: added('refinementWaits'),
    dmvrWaitMs: added('refinementWaitMs') / (added('refinementWaits') || 1),
    dispatches: added('dispatches'),
    bytesUploaded: added('bytesUploaded'),
    bytesRead: added('bytesRead'),
  };
}

export function summarise(passes: Pass[]): Passes {
  const keys = Object.keys(passes[0]) as (keyof Pass)[];
  const medians = Object.fromEntries(keys.map((key) => [key, median(passes.map((pass) => pass[key]))]));
  return { ...(medians as Record<keyof Pass, number>), passes };
}
