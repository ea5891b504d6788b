import type { CodecName } from '../../src/bitstream/nal.js';
import { collect, is4k, type StreamResult } from './results.js';
import { geometricMean, largest, mean, median } from './statistics.js';

export interface Target {
  what: string;
  /** NaN if it was not measured. */
  value: number;
  unit: '' | '×' | '%' | ' MB' | ' ms';
  limit?: ['≤' | '≥', number];
  note?: string;
}

/** The most CPU time, as a multiple of FFmpeg's. */
const CPU_TIME_LIMITS: Record<CodecName, Record<string, number | undefined>> = {
  vvc: { frontEnd: 0.35, worst: 0.7, gpu: 8, cpu: 8 },
  hevc: { frontEnd: 1.2, gpu: 20 },
};

export function formatNumber(value: number | undefined): string {
  if (value === undefined || Number.isNaN(value)) return '–';
  const digits = Number.isInteger(value) || value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** Undefined without a measurement or a limit. */
export function isMet({ value, limit }: Target): boolean | undefined {
  if (!limit || Number.isNaN(value)) return undefined;
  return limit[0] === '≤' ? value <= limit[1] : value >= limit[1];
}

export function targetsOf(codec: CodecName, all: StreamResult[]): Target[] {
  const atMost = (name: string): Target['limit'] => {
    const limit = CPU_TIME_LIMITS[codec][name];
    return limit ? ['≤', limit] : undefined;
  };
  const large = all.filter(({ info }) => is4k(info));
  const typical = (name: string, streams = all): number => geometricMean(collect(streams, name));
  const worst = (name: string, streams = all): number => largest(collect(streams, name));
  const row = (what: string, value: number, unit: Target['unit'], limit?: Target['limit']): Target => ({
    what,
    value,
    unit,
    limit,
  });
  const scaling = (what: string, name: string, substreams: string, limit: number): Target => {
    const streams = all.filter(({ info }) => info.substreams === substreams);
    return row(`${what}: ${substreams}`, typical(name, streams), '×', ['≥', limit]);
  };
  const dispatches = (what: string, prefix: string, streams: StreamResult[], limit: number): Target => {
    const combine = prefix === 'inter' ? mean : largest;
    const value = combine(collect(streams, `${prefix}.dispatches`));
    const chain = formatNumber(combine(collect(streams, `${prefix}.chain`)));
    const workgroups = formatNumber(median(collect(streams, `${prefix}.workgroups`)));
    return { ...row(what, value, '', ['≤', limit]), note: `chain ${chain}; median workgroups ${workgroups}` };
  };
  const beyondReferences = (name: string): number =>
    largest(large.filter(({ figures }) => name in figures).map(({ figures }) => figures[name] - figures.referenceMb));
  const gain = 'Gain from 2 workers over the faster of 0 and 1';

  return [
    row("Front end, CPU time against FFmpeg's", typical('frontEnd'), '×', atMost('frontEnd')),
    row('The same, worst stream', worst('frontEnd'), '×', atMost('worst')),
    row("Front end, CPU time against the WASM decoder's", typical('frontEndToWasm'), '×', ['≤', 0.25]),
    ...['plain', 'tiles', 'wavefronts'].map((substreams) => scaling(gain, 'scaling', substreams, 1.5)),
    ...['tiles', 'wavefronts'].map((kind) => scaling('The same with one picture in flight', 'onePicture', kind, 1.3)),
    row(
      'Wall time with a model GPU of 5 ms latency, against the slower of it and the front end',
      typical('queue5'),
      '×',
      ['≤', 1.2],
    ),
    row('The same with a latency of 15 ms', typical('queue15'), '×'),
    row("Work in the model GPU's queue after a submit, mean of the worst stream", worst('queueBacklogMs'), ' ms'),
    // Only results that were saved by an earlier version have the figures of a fixed delay.
    row("Front end's wall time with 5 ms added to each DMVR read-back", typical('delay5'), '×', ['≤', 1.2]),
    row('The same with 15 ms', typical('delay15'), '×'),
    {
      ...row('The same in Firefox, with its own wait', typical('firefoxWait'), '×'),
      note: `a wait of ${formatNumber(median(collect(all, 'firefoxWaitMs')))} ms`,
    },
    row("Front end's wall time in Chromium, against Node", typical('chromium'), '×', ['≤', 1.2]),
    row('Share of the front end that cannot run in parallel', 100 * typical('serialShare'), '%', ['≤', 10]),
    row("Whole decode on the GPU back end, CPU time against FFmpeg's", typical('gpu'), '×', atMost('gpu')),
    row('Of that, the calling thread waiting for Dawn, mean', mean(collect(all, 'waiting')), '×'),
    row("Whole decode on the CPU back end, CPU time against FFmpeg's", typical('cpu'), '×', atMost('cpu')),
    row("The same against the WASM decoder's", typical('cpuToWasm'), '×', ['≤', 1.5]),
    row("The WASM decoder's CPU time against FFmpeg's", typical('wasm'), '×'),
    row("The caller's thread for a picture: scheduling, mean", mean(collect(all, 'schedulingMs')), ' ms'),
    row("The caller's thread for a picture: uploading and submitting, mean", mean(collect(all, 'submittingMs')), ' ms'),
    row("From a picture's last byte to its frame, with `optimizeForLatency`", typical('latencyOnMs'), ' ms'),
    row('The same without', typical('latencyOffMs'), ' ms'),
    row("Bytes uploaded, against the pictures' size, 4K", 100 * typical('uploadShare', large), '%', ['≤', 10]),
    row('Samples read back when the caller asks for none', worst('samplesRead'), '', ['≤', 0]),
    dispatches('Dispatches for a picture, intra levels aside, most', 'rest', all, 40),
    dispatches('Dispatches for a 4K intra picture, most', 'intra', large, 1500),
    dispatches('Dispatches for a 4K inter picture, mean', 'inter', large, 150),
    row('Peak memory beyond the reference pictures, 4K', beyondReferences('unreadPeakMb'), ' MB', ['≤', 400]),
    row('The same when every frame is read back, worst stream', beyondReferences('peakMb'), ' MB'),
    row(
      'Peak memory beyond the reference pictures and above that of a tiny stream, 4K',
      worst('aboveTinyMb', large),
      ' MB',
      ['≤', 200],
    ),
    row('Peak memory for a stream ten times as long', worst('memoryGrowth'), '×', ['≤', 1.1]),
  ];
}
