// Sums up the streams' figures for each codec, and holds each sum to the project's target for it.
import type { CodecName } from '../../src/bitstream/nal.js';
import { byOldMethod, CODECS, collect, is4k, type Results, type StreamResult } from './results.js';
import { geometricMean, largest, mean, median } from './statistics.js';

/** One figure, combined over some streams. */
interface Summary {
  figure: string;
  streams: StreamResult[];
  /** NaN if it was not measured. */
  value: number;
  /** The value is that of the worst stream. */
  worstOnly?: boolean;
}

export interface Target extends Summary {
  codec: CodecName;
  what: string;
  unit: '' | '×' | '%' | ' MB' | ' ms';
  limit?: ['≤' | '≥', number];
  note?: string;
  /** Some stream has the figure by the method of format version 1. */
  oldMethod: boolean;
}

type Limits = Record<CodecName, Record<string, number | undefined>>;

/** The most CPU time, as a multiple of FFmpeg's. */
const CPU_TIME_LIMITS: Limits = {
  vvc: { frontEnd: 0.12, 'frontEnd.cold.ratio': 0.4, worst: 0.7, gpu: 8, cpu: 2.4 },
  hevc: { frontEnd: 0.4, 'frontEnd.cold.ratio': 1.1, gpu: 20, cpu: 2.6 },
};
/** A figure by the old method is held to the limit that was set for that method. */
const OLD_METHOD_LIMITS: Limits = {
  vvc: { frontEnd: 0.35, worst: 0.7, gpu: 8, cpu: 8 },
  hevc: { frontEnd: 1.2, gpu: 20 },
};

export const OLD_METHOD_MARK = '†';
export const OLD_METHOD_NOTE = `${OLD_METHOD_MARK} By the old method: warmed on the clip that was timed, and with the CPU back end on the caller's thread.`;

export function formatNumber(value: number | undefined): string {
  if (value === undefined || Number.isNaN(value)) return '–';
  const digits = Number.isInteger(value) || value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

export function describeValue({ value, unit, oldMethod }: Target): string {
  return formatNumber(value) + unit + (oldMethod ? ` ${OLD_METHOD_MARK}` : '');
}

export function describeLimit({ limit, unit }: Target): string {
  return limit ? `${limit[0]} ${limit[1].toLocaleString('en-US')}${unit}` : '';
}

/** Undefined without a measurement or a limit. */
export function isMet({ value, limit }: Target): boolean | undefined {
  if (!limit || Number.isNaN(value)) return undefined;
  return limit[0] === '≤' ? value <= limit[1] : value >= limit[1];
}

function targetsOf(codec: CodecName, all: StreamResult[]): Target[] {
  const atMost = (name: string, figure = name): Target['limit'] => {
    const limit = (byOldMethod(all, figure) ? OLD_METHOD_LIMITS : CPU_TIME_LIMITS)[codec][name];
    return limit ? ['≤', limit] : undefined;
  };
  const large = all.filter(({ info }) => is4k(info));
  const fullHd = all.filter(({ info }) => info.width === 1920);
  const combined =
    (combine: (values: number[]) => number) =>
    (figure: string, streams = all): Summary => ({
      figure,
      streams,
      value: combine(collect(streams, figure)),
      worstOnly: combine === largest,
    });
  const [typical, average, worst] = [geometricMean, mean, largest].map(combined);
  const row = (what: string, summary: Summary, unit: Target['unit'], limit?: Target['limit']): Target => ({
    ...summary,
    value: unit === '%' ? 100 * summary.value : summary.value,
    codec,
    what,
    unit,
    limit,
    oldMethod: byOldMethod(summary.streams, summary.figure),
  });
  const scaling = (what: string, figure: string, substreams: string, limit: number): Target => {
    const streams = all.filter(({ info }) => info.substreams === substreams);
    return row(`${what}: ${substreams}`, typical(figure, streams), '×', ['≥', limit]);
  };
  const dispatches = (what: string, prefix: string, streams: StreamResult[], limit: number): Target => {
    const summary = prefix === 'inter' ? average : worst;
    const chain = formatNumber(summary(`${prefix}.chain`, streams).value);
    const workgroups = formatNumber(median(collect(streams, `${prefix}.workgroups`)));
    const target = row(what, summary(`${prefix}.dispatches`, streams), '', ['≤', limit]);
    return { ...target, note: `chain ${chain}; median workgroups ${workgroups}` };
  };
  const beyondReferences = (figure: string): Summary => {
    const streams = large.filter(({ figures }) => figure in figures);
    return { figure, streams, value: largest(streams.map(({ figures }) => figures[figure] - figures.referenceMb)) };
  };
  const gain = 'Gain from 2 workers';
  const modelled = (ms: number): string =>
    `Wall time with a model GPU of ${ms} ms latency, against the slower of it and the front end`;
  const delayed = (ms: number): string => `Front end's wall time with ${ms} ms added to each DMVR read-back`;
  const firstFrame = 'Cold time to the first frame in Chromium, 1080p, front end alone';
  const latency = "From a picture's last byte to its frame";
  const memory = 'Peak memory beyond the reference pictures';

  return [
    row("Front end, CPU time against FFmpeg's", typical('frontEnd'), '×', atMost('frontEnd')),
    row("Front end, CPU time against FFmpeg's, worst stream", worst('frontEnd'), '×', atMost('worst', 'frontEnd')),
    row(
      "Front end, cold, CPU time against FFmpeg's",
      typical('frontEnd.cold.ratio'),
      '×',
      atMost('frontEnd.cold.ratio'),
    ),
    row(firstFrame, typical('chromiumFirstFrameMs', fullHd), ' ms'),
    row(`${firstFrame}, after \`preload\``, typical('chromiumPreloadedFirstFrameMs', fullHd), ' ms'),
    row(`${firstFrame}, against the baseline's`, typical('chromiumFirstFrameShare', fullHd), '×', ['≤', 0.5]),
    row("Front end, CPU time against the WASM decoder's", typical('frontEndToWasm'), '×', ['≤', 0.25]),
    ...['plain', 'tiles', 'wavefronts'].map((substreams) => scaling(gain, 'scaling', substreams, 1.5)),
    ...['tiles', 'wavefronts'].map((kind) => scaling(`${gain} with one picture in flight`, 'onePicture', kind, 1.3)),
    row(modelled(5), typical('queue5'), '×', ['≤', 1.2]),
    row(modelled(15), typical('queue15'), '×'),
    row("Work in the model GPU's queue after a submit, mean of the worst stream", worst('queueBacklogMs'), ' ms'),
    // Only results that were saved by an earlier version have the figures of a fixed delay.
    row(delayed(5), typical('delay5'), '×', ['≤', 1.2]),
    row(delayed(15), typical('delay15'), '×'),
    {
      ...row("Front end's wall time in Firefox, with its own wait for each read-back", typical('firefoxWait'), '×'),
      note: `a wait of ${formatNumber(median(collect(all, 'firefoxWaitMs')))} ms`,
    },
    row("Front end's wall time in Chromium, against Node", typical('chromium'), '×', ['≤', 1.2]),
    row('Share of the front end that cannot run in parallel', typical('serialShare'), '%', ['≤', 10]),
    row("Whole decode on the GPU back end, CPU time against FFmpeg's", typical('gpu'), '×', atMost('gpu')),
    row("Whole decode on the GPU back end, cold, CPU time against FFmpeg's", typical('gpu.cold.ratio'), '×'),
    row("The caller's thread waiting for Dawn, against FFmpeg's CPU time, mean", average('waiting'), '×'),
    row("Whole decode on the CPU back end, CPU time against FFmpeg's", typical('cpu'), '×', atMost('cpu')),
    row("Whole decode on the CPU back end, CPU time against the WASM decoder's", typical('cpuToWasm'), '×', ['≤', 1.5]),
    row("Whole decode on the CPU back end, cold, CPU time against FFmpeg's", typical('cpu.cold.ratio'), '×'),
    row('Gain of the CPU back end from 2 cores, with shared memory', typical('cores'), '×', ['≥', 1.6]),
    row("The WASM decoder's CPU time against FFmpeg's", typical('wasm'), '×'),
    row("The caller's thread for a picture: scheduling, mean", average('schedulingMs'), ' ms'),
    row("The caller's thread for a picture: uploading and submitting, mean", average('submittingMs'), ' ms'),
    row(`${latency}, with \`optimizeForLatency\``, typical('latencyOnMs'), ' ms'),
    row(`${latency}, without \`optimizeForLatency\``, typical('latencyOffMs'), ' ms'),
    row("Bytes uploaded, against the pictures' size, 4K", typical('uploadShare', large), '%', ['≤', 10]),
    row('Samples read back when the caller asks for none', worst('samplesRead'), '', ['≤', 0]),
    dispatches('Dispatches for a picture, intra levels aside, most', 'rest', all, 40),
    dispatches('Dispatches for a 4K intra picture, most', 'intra', large, 1500),
    dispatches('Dispatches for a 4K inter picture, mean', 'inter', large, 150),
    row(`${memory}, 4K`, beyondReferences('unreadPeakMb'), ' MB', ['≤', 400]),
    row(`${memory} when every frame is read back, 4K, worst stream`, beyondReferences('peakMb'), ' MB'),
    row(`${memory} and above that of a tiny stream, 4K`, worst('aboveTinyMb', large), ' MB', ['≤', 200]),
    row('Peak memory for a stream ten times as long', worst('memoryGrowth'), '×', ['≤', 1.1]),
  ];
}

/** Both codecs' rows, less those that the results have no figure for. */
export function measuredTargets({ streams }: Results): Target[] {
  const all = Object.values(streams);
  return CODECS.flatMap((codec) =>
    targetsOf(
      codec,
      all.filter(({ info }) => info.codec === codec),
    ),
  ).filter(({ value }) => !Number.isNaN(value));
}
