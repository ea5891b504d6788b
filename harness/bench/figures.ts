// Derives the figures that the tables show from the passes over one stream.
import type { ClipInfo } from './clip.js';
import type { Pass } from './pass.js';
import { largest, mean, median } from './statistics.js';
import type { Chain, PictureStructure } from './structure.js';

export interface Series {
  /** The first cold pass. A configuration that is only timed warm has none. */
  cold?: Pass;
  /** The cold passes of the later rounds. */
  laterCold?: Pass[];
  warm: Pass[];
}

export interface Measured {
  ffmpeg: Pass[];
  /** By configuration. */
  series: Record<string, Series>;
  structure: PictureStructure[] | undefined;
}

/** By name. What was not measured is absent. */
export type Figures = Record<string, number>;

const MB = 1e6;
const TIMED = { frontEnd: 'front-end', gpu: 'gpu', cpu: 'cpu' };

function chainFigures(prefix: string, chains: Chain[], combine: (values: number[]) => number): Figures {
  return {
    [`${prefix}.dispatches`]: combine(chains.map(({ workgroups }) => workgroups.length)),
    [`${prefix}.chain`]: combine(chains.map(({ length }) => length)),
    [`${prefix}.workgroups`]: median(chains.flatMap(({ workgroups }) => workgroups)),
  };
}

function structureFigures(pictures: PictureStructure[]): Figures {
  const whole = (intra: boolean): Chain[] =>
    pictures
      .filter((picture) => picture.intra === intra)
      .map(({ levels, rest }) => ({
        workgroups: [...levels.workgroups, ...rest.workgroups],
        length: levels.length + rest.length,
      }));
  const rests = pictures.map(({ rest }) => rest);
  return {
    ...chainFigures('rest', rests, largest),
    ...chainFigures('intra', whole(true), largest),
    ...chainFigures('inter', whole(false), mean),
  };
}

export function figuresOf({ referenceBytes }: ClipInfo, { ffmpeg, series, structure }: Measured): Figures {
  const warm = (name: string, of: (pass: Pass) => number): number => median(series[name]?.warm.map(of) ?? []);
  const wall = (name: string): number => warm(name, (pass) => pass.wallMs);
  const cpu = (name: string): number => warm(name, (pass) => pass.cpuMs);
  const cold = (name: string, key: string): number => {
    const { cold: first, laterCold = [] } = series[name] ?? {};
    return median((first ? [first, ...laterCold] : []).map((pass) => pass[key]));
  };
  const peak = (name: string): number => cold(name, 'peakBytes') / MB;
  const gpuBusy = (name: string): number => warm(name, (pass) => pass.gpuMs);
  const queued = (name: string): number => wall(name) / Math.max(wall('front-end'), gpuBusy(name));
  const unit = median(ffmpeg.map(({ cpuMs }) => cpuMs));

  const figures: Figures = {
    scaling: Math.min(wall('workers-0'), wall('workers-1')) / wall('front-end'),
    onePicture: Math.min(wall('one-picture-0'), wall('one-picture-1')) / wall('one-picture-2'),
    cores: wall('cores-1') / wall(series['cores-2'] ? 'cores-2' : 'cpu'),
    oneCoreWallMs: wall('cores-1'),
    queue5: queued('queue-5'),
    queue15: queued('queue-15'),
    queueRate: warm('queue-5', (pass) => (1000 * pass.pictures) / pass.wallMs),
    queueGpuMs: warm('queue-5', (pass) => pass.gpuMs / pass.pictures),
    queueBacklogMs: warm('queue-5', (pass) => pass.backlogMs / pass.submits),
    queueRefinementWaitMs: warm('queue-5', (pass) => pass.refinementWaitMs / pass.refinementWaits),
    firefoxWait: wall('firefox-wait') / wall('firefox'),
    firefoxWaitMs: warm('firefox-wait', (pass) => pass.delayMs),
    chromium: wall('chromium') / wall(series.node ? 'node' : 'front-end'),
    chromiumFirstFrameMs: cold('fresh', 'firstFrameMs'),
    chromiumPreloadedFirstFrameMs: cold('preloaded', 'firstFrameMs'),
    serialShare: warm('front-end', (pass) => (pass.controlMs + pass.threadMs) / pass.cpuMs),
    schedulingMs: warm('front-end', (pass) => pass.threadMs / pass.pictures),
    submittingMs: warm('gpu', (pass) => pass.submitMs / pass.pictures),
    latencyOnMs: cold('latency', 'onMs'),
    latencyOffMs: cold('latency', 'offMs'),
    wasm: cpu('wasm') / unit,
    frontEndToWasm: cpu('front-end') / cpu('wasm'),
    cpuToWasm: cpu('cpu') / cpu('wasm'),
    coresFor60: warm('front-end', (pass) => (60 * pass.cpuMs) / 1000 / pass.pictures),
    waiting: warm('gpu', (pass) => Math.max(0, pass.threadMs - pass.submitMs - pass.serialMs)) / unit,
    uploadShare: warm('gpu', (pass) => pass.bytesUploaded / pass.pictureBytes),
    samplesRead: largest(series.gpu?.warm.map((pass) => (pass.bytesRead - pass.refinementBytes) / 2) ?? []),
    dispatches: warm('gpu', (pass) => pass.dispatches / pass.pictures),
    bytesUploaded: warm('gpu', (pass) => pass.bytesUploaded / pass.pictures),
    bytesRead: warm('gpu', (pass) => pass.bytesRead / pass.pictures),
    referenceMb: referenceBytes / MB,
    peakMb: peak('gpu'),
    unreadPeakMb: peak('memory-1'),
    tinyPeakMb: peak('memory-tiny'),
    aboveTinyMb: peak('memory-1') - peak('memory-tiny') - referenceBytes / MB,
    memoryGrowth: peak('memory-10') / peak('memory-1'),
    ...(structure && structureFigures(structure)),
  };
  for (const [prefix, name] of Object.entries(TIMED)) {
    if (!series[name]) continue;
    for (const key of Object.keys(series[name].warm[0] ?? {}))
      figures[`${prefix}.${key}`] = warm(name, (pass) => pass[key]);
    for (const key of ['cpuMs', 'wallMs', 'firstFrameMs']) figures[`${prefix}.cold.${key}`] = cold(name, key);
    figures[`${prefix}.cold.ratio`] = cold(name, 'cpuMs') / unit;
    figures[`${prefix}.ffmpegCpuMs`] = unit;
    figures[`${prefix}.ffmpegWallMs`] = median(ffmpeg.map(({ wallMs }) => wallMs));
    figures[prefix] = figures[`${prefix}.cpuMs`] / unit;
  }
  return Object.fromEntries(Object.entries(figures).filter(([, value]) => Number.isFinite(value)));
}
