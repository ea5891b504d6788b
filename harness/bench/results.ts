// Defines the results that a run saves, and merges those of several runs.
import type { CodecName } from '../../src/bitstream/nal.js';
import type { ClipInfo } from './clip.js';
import type { Figures, Series } from './figures.js';
import { geometricMean } from './statistics.js';

export const CODECS: CodecName[] = ['vvc', 'hevc'];

export interface StreamResult {
  info: ClipInfo;
  adapter: string | undefined;
  figures: Figures;
  /** All that the figures were made from, by configuration. */
  passes: Record<string, Series>;
  /** The name of the clip that the warm passes were warmed on. */
  warmedOn?: string;
  /** The figures that were taken by the method of format version 1. */
  oldMethod?: string[];
  /** In merged results, the index in `runs` of the run that measured each figure, where that is known. */
  runOf?: Record<string, number | undefined>;
}

export interface Run {
  command: string;
  date: string;
  machine: string;
  errors: string[];
  /** In merged results, the GPU adapter that this run used. */
  adapter?: string;
}

export interface Results {
  runs: Run[];
  streams: Record<string, StreamResult>;
}

/** A later figure replaces an earlier one. Each ratio was taken within its own run, so none mixes two. */
export function merge(all: Results[]): Results {
  const merged: Results = { runs: [], streams: {} };
  for (const { runs, streams } of all) {
    const firstRun = merged.runs.length;
    const single = runs.length === 1;
    const adapter = Object.values(streams).find((stream) => stream.adapter)?.adapter;
    merged.runs.push(...(single ? [{ ...runs[0], adapter }] : runs));
    for (const [name, later] of Object.entries(streams)) {
      const earlier = merged.streams[name] ?? later;
      const runOf = { ...earlier.runOf };
      for (const figure of Object.keys(later.figures)) {
        const index = single ? 0 : later.runOf?.[figure];
        runOf[figure] = index === undefined ? undefined : firstRun + index;
      }
      merged.streams[name] = {
        info: later.info,
        adapter: later.adapter ?? earlier.adapter,
        figures: { ...earlier.figures, ...later.figures },
        passes: { ...earlier.passes, ...later.passes },
        warmedOn: later.warmedOn ?? earlier.warmedOn,
        oldMethod: [
          ...(earlier.oldMethod ?? []).filter((figure) => !(figure in later.figures)),
          ...(later.oldMethod ?? []),
        ],
        runOf,
      };
    }
  }
  return merged;
}

/** Sets the time to the first frame against that of another build, on the streams that both have. */
export function withBaseline({ runs, streams }: Results, baseline: Results): Results {
  const compared = Object.entries(streams).map(([name, stream]) => {
    const before = baseline.streams[name]?.figures.chromiumFirstFrameMs;
    const share = stream.figures.chromiumFirstFrameMs / before;
    if (!Number.isFinite(share)) return [name, stream];
    const figures = { ...stream.figures, chromiumFirstFrameBaselineMs: before, chromiumFirstFrameShare: share };
    const run = stream.runOf?.chromiumFirstFrameMs;
    const runOf = { ...stream.runOf, chromiumFirstFrameBaselineMs: run, chromiumFirstFrameShare: run };
    return [name, { ...stream, figures, runOf }];
  });
  return { runs, streams: Object.fromEntries(compared) };
}

/** Whether any of the streams has this figure by the method of format version 1. */
export function byOldMethod(streams: StreamResult[], figure: string): boolean {
  return streams.some(({ oldMethod }) => oldMethod?.includes(figure));
}

export function is4k({ width }: Pick<ClipInfo, 'width'>): boolean {
  return width >= 3840;
}

/** A figure of each stream that has it. */
export function collect(streams: StreamResult[], name: string): number[] {
  return streams.map(({ figures }) => figures[name]).filter((value) => value !== undefined);
}

/** Each codec's headline ratios. One that was not measured is NaN, which JSON writes as null. */
export function ratiosOf({ streams }: Results): Record<CodecName, Figures> {
  const ratios = (codec: CodecName, ...more: string[]): Figures => {
    const own = Object.values(streams).filter(({ info }) => info.codec === codec);
    const typical = (figure: string): number => geometricMean(collect(own, figure));
    return {
      ...Object.fromEntries(
        ['frontEnd', 'scaling', 'gpu', 'cpu', 'cores', 'onePicture', ...more].map((name) => [name, typical(name)]),
      ),
      frontEndCold: typical('frontEnd.cold.ratio'),
    };
  };
  return { vvc: ratios('vvc'), hevc: ratios('hevc', 'wasm', 'frontEndToWasm', 'cpuToWasm') };
}
