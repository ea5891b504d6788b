// Measures one stream: a cold pass of each configuration, and then rounds of warm passes that take turns with FFmpeg.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpeg, ffmpegMd5 } from '../ffmpeg.js';
import { ROOT, say } from '../setup/shell.js';
import type { BrowserName } from '../setup/tools.js';
import { GOLDENS } from '../streams.js';
import { type ClipInfo, cut, describeClip } from './clip.js';
import { figuresOf, type Measured } from './figures.js';
import type { Pass } from './pass.js';
import { checkedRecording } from './recording.js';
import type { StreamResult } from './results.js';
import { CACHE, type Configuration, openSubject, type Setup, type Subject } from './subject.js';

export const PARTS = ['gpu', 'cpu', 'front-end', 'browser', 'memory'] as const;
export type Part = (typeof PARTS)[number];

export interface Plan {
  parts: Part[];
  browsers: BrowserName[];
  frames: number | undefined;
  runs: number;
}

export interface Source {
  name: string;
  path: string;
  md5?: string;
}

/** These goldens are so small that their peak memory is that of Node, the threads and the driver. */
const TINY_STREAMS = { vvc: 'erp_wrap.266', hevc: 'tiles.265' };
const WORKERS = 2;
const REPLAY: Configuration = { backend: 'replay', workers: WORKERS };

function replays({ parts, browsers }: Plan, info: ClipInfo, refines: boolean): Record<string, Configuration> {
  const all: Record<string, Configuration> = {};
  if (parts.includes('front-end')) {
    all['front-end'] = REPLAY;
    for (const workers of [0, 1]) all[`workers-${workers}`] = { ...REPLAY, workers };
    if (info.substreams !== 'plain') {
      for (const workers of [0, 1, 2]) all[`one-picture-${workers}`] = { ...REPLAY, workers, picturesInFlight: 1 };
    }
    for (const latencyMs of [5, 15]) all[`queue-${latencyMs}`] = { ...REPLAY, model: { timeScale: 1, latencyMs } };
  } else if (browsers.includes('chromium')) {
    all.node = REPLAY;
  }
  if (browsers.includes('chromium')) all.chromium = { ...REPLAY, browser: 'chromium' };
  if (browsers.includes('firefox') && refines) {
    all.firefox = { ...REPLAY, browser: 'firefox' };
    all['firefox-wait'] = { ...all.firefox, ownWait: true };
  }
  return all;
}

/** The tiny stream goes twice, since the first process to compile a shader for the driver's disk cache is larger. */
function weighings({ codec }: ClipInfo): [name: string, Configuration][] {
  const gpu: Configuration = { backend: 'gpu', workers: WORKERS };
  const tiny = { ...gpu, stream: join(GOLDENS, TINY_STREAMS[codec]) };
  return [
    ['memory-tiny-first', tiny],
    ['memory-tiny', tiny],
    ['memory-1', gpu],
    ['memory-10', { ...gpu, copies: 10 }],
  ];
}

function digest(bytes: Uint8Array): string {
  return createHash('md5').update(bytes).digest('hex').slice(0, 12);
}

async function prepare({ path, md5 }: Source, frames: number | undefined) {
  const whole = readFileSync(path);
  const bytes = frames ? cut(whole, frames) : whole;
  const info = describeClip(bytes);
  const stream = bytes === whole ? path : join(CACHE, `${digest(bytes)}.${info.codec}`);
  if (stream !== path) writeFileSync(stream, bytes);
  const build = digest(readFileSync(join(ROOT, 'dist/.inputs')));
  const recording = join(CACHE, `${digest(bytes)}-${build}.refinements`);
  return { info, files: { root: ROOT, stream, recording, md5: (stream === path && md5) || (await ffmpegMd5(stream)) } };
}

async function timeFfmpeg(stream: string): Promise<Pass> {
  const { stderr } = await ffmpeg(stream, ['-benchmark', '-f', 'null', '-']);
  const ms = (label: string): number => 1000 * Number(new RegExp(`${label}=([\\d.]+)`).exec(stderr)?.[1]);
  return { cpuMs: ms('utime') + ms('stime'), wallMs: ms('rtime') };
}

function tell(label: string, { cpuMs, wallMs }: Pass): void {
  const seconds = (ms: number, what: string): string =>
    ms >= 0 ? `${(ms / 1000).toFixed(2).padStart(8)} s ${what}` : '';
  say(`  ${label.padEnd(24)}${seconds(wallMs, 'wall')}${seconds(cpuMs, 'CPU')}`);
}

/** Measures one stream. `onResult` gets all that is known after each round. */
export async function measure(source: Source, plan: Plan, onResult: (result: StreamResult) => void): Promise<void> {
  const { info, files } = await prepare(source, plan.frames);
  say(`${source.name}: ${info.width}×${info.height}, ${info.pictures} pictures, ${info.substreams}`);
  const measured: Measured = { ffmpeg: [], series: {}, structure: undefined };
  const subjects = new Map<string, Subject>();
  let adapter: string | undefined;

  const start = async (name: string, configuration: Configuration, check: boolean): Promise<Pass> => {
    const setup: Setup = { ...files, ...configuration };
    const subject = await openSubject(setup);
    subjects.set(name, subject);
    const reply = await subject.run(check);
    if (check && reply.md5 !== files.md5) throw new Error(`${name}: the MD5 is ${reply.md5}, not ${files.md5}`);
    if (setup.backend === 'gpu') adapter = reply.adapter;
    measured.structure ??= reply.structure;
    tell(`cold ${name}`, reply.pass);
    return reply.pass;
  };
  const once = async (name: string, configuration: Configuration): Promise<Pass> => {
    const pass = await start(name, configuration, false);
    await subjects.get(name)?.close();
    subjects.delete(name);
    return pass;
  };
  const report = (): void => onResult({ info, adapter, figures: figuresOf(info, measured), passes: measured.series });

  try {
    for (const backend of ['gpu', 'cpu'] as const) {
      if (!plan.parts.includes(backend)) continue;
      measured.series[backend] = { cold: await start(backend, { backend, workers: WORKERS }, true), warm: [] };
    }
    if (plan.parts.includes('gpu') && info.lowDelay) {
      measured.series.latency = {
        cold: await once('latency', { backend: 'gpu', workers: WORKERS, latency: true }),
        warm: [],
      };
    }
    if (info.codec === 'hevc' && plan.parts.some((part) => part === 'front-end' || part === 'cpu')) {
      measured.series.wasm = { cold: await start('wasm', { backend: 'wasm', workers: 0 }, false), warm: [] };
    }
    if (plan.parts.includes('front-end') || plan.browsers.length) {
      const recording = await checkedRecording(files, WORKERS);
      say('  The work lists of the replay are those of a correct decode.');
      // A cold pass is one sample, so each round has browsers of its own. No other subject is running yet.
      for (let round = 1; round <= plan.runs && plan.browsers.includes('chromium'); round++) {
        const fresh: Configuration = { ...REPLAY, browser: 'chromium' };
        for (const [name, configuration] of Object.entries({ fresh, preloaded: { ...fresh, preload: info.codec } }))
          measured.series[`${name}-${round}`] = { cold: await once(`${name}-${round}`, configuration), warm: [] };
      }
      const refines = recording.some(({ length }) => length);
      for (const [name, configuration] of Object.entries(replays(plan, info, refines))) {
        measured.series[name] = { cold: await start(name, configuration, false), warm: [] };
      }
    }
    for (let round = 1; round <= plan.runs && subjects.size; round++) {
      const reference = await timeFfmpeg(files.stream);
      measured.ffmpeg.push(reference);
      tell(`${round}/${plan.runs} ffmpeg`, reference);
      for (const [name, subject] of subjects) {
        const { pass } = await subject.run(false);
        measured.series[name].warm.push(pass);
        tell(`${round}/${plan.runs} ${name}`, pass);
      }
      report();
    }
    for (const [name, configuration] of plan.parts.includes('memory') ? weighings(info) : []) {
      measured.series[name] = { cold: await once(name, configuration), warm: [] };
      report();
    }
  } finally {
    await Promise.all([...subjects.values()].map((subject) => subject.close()));
  }
}
