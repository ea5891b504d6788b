// Measures one stream, in rounds in which every configuration takes its turn after FFmpeg. Each pass has a new process.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpeg, ffmpegMd5 } from '../ffmpeg.js';
import { ROOT, say } from '../setup/shell.js';
import type { BrowserName } from '../setup/tools.js';
import { GOLDENS } from '../streams.js';
import { type ClipInfo, cut, describeClip, type Source } from './clip.js';
import { allowedCores } from './cores.js';
import { figuresOf, type Measured } from './figures.js';
import type { Pass } from './pass.js';
import { checkedRecording, ensureRecording, keepRecording } from './recording.js';
import type { StreamResult } from './results.js';
import { CACHE, type Configuration, type Reply, runOnce, type WarmUp } from './subject.js';
import { chooseWarmUp, warmUpPictures } from './warm-up.js';

export const PARTS = ['gpu', 'cpu', 'cores', 'front-end', 'first-frame', 'browser', 'memory'] as const;
export type Part = (typeof PARTS)[number];

export interface Plan {
  parts: Part[];
  browsers: BrowserName[];
  /** Leaves out the front end's gain from workers at full queues, and the model GPU. */
  brief: boolean;
  frames: number | undefined;
  runs: number;
}

/** These goldens are so small that their peak memory is that of Node, the threads and the driver. */
const TINY_STREAMS = { vvc: 'erp_wrap.266', hevc: 'tiles.265' };
const WORKERS = 2;
const REPLAY: Configuration = { backend: 'replay', workers: WORKERS };

function wholeDecoders({ parts }: Plan, { codec }: ClipInfo): Record<string, Configuration> {
  const all: Record<string, Configuration> = {};
  for (const backend of ['gpu', 'cpu'] as const)
    if (parts.includes(backend)) all[backend] = { backend, workers: WORKERS };
  if (parts.includes('cores')) {
    const available = allowedCores().length;
    // On a machine of two cores, the CPU back end's own pass is the one on two.
    const counts = available < 2 ? [] : available === 2 && all.cpu ? [1] : [2, 1];
    if (!counts.length) say('  Two cores are not compared with one: that needs two, and taskset.');
    for (const cores of counts) all[`cores-${cores}`] = { backend: 'cpu', workers: cores, cores };
  }
  if (codec === 'hevc' && (all.cpu || parts.includes('front-end'))) all.wasm = { backend: 'wasm', workers: 0 };
  return all;
}

/** These are cheap, and one sample of them is noisy, so every round has them. */
function coldStarts({ parts, browsers }: Plan, { codec }: ClipInfo): Record<string, Configuration> {
  const fresh: Configuration = { ...REPLAY, browser: 'chromium' };
  const inChromium = parts.includes('first-frame') || browsers.includes('chromium');
  return {
    ...(parts.includes('front-end') && { 'front-end': REPLAY }),
    ...(inChromium && { fresh, preloaded: { ...fresh, preload: codec } }),
  };
}

function replays({ parts, browsers, brief }: Plan, info: ClipInfo, refines: boolean): Record<string, Configuration> {
  const all: Record<string, Configuration> = {};
  if (parts.includes('front-end')) {
    all['front-end'] = REPLAY;
    for (const workers of brief ? [] : [0, 1]) all[`workers-${workers}`] = { ...REPLAY, workers };
    if (info.substreams !== 'plain') {
      for (const workers of [0, 1, 2]) all[`one-picture-${workers}`] = { ...REPLAY, workers, picturesInFlight: 1 };
    }
    for (const latencyMs of brief ? [] : [5, 15])
      all[`queue-${latencyMs}`] = { ...REPLAY, model: { timeScale: 1, latencyMs } };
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
  const { series } = measured;
  let adapter: string | undefined;
  let warmedOn: string | undefined;

  const run = async (name: string, configuration: Configuration, check = false): Promise<Reply> => {
    const reply = await runOnce({ ...files, ...configuration }, check);
    if (check && reply.md5 !== files.md5) throw new Error(`${name}: the MD5 is ${reply.md5}, not ${files.md5}`);
    if (configuration.backend === 'gpu') adapter = reply.adapter;
    measured.structure ??= reply.structure;
    series[name] ??= { warm: [] };
    const own = series[name];
    if (configuration.warmUp) own.warm.push(reply.pass);
    else if (own.cold) own.laterCold = [...(own.laterCold ?? []), reply.pass];
    else own.cold = reply.pass;
    tell(`${configuration.warmUp ? 'warm' : 'cold'} ${name}`, reply.pass);
    return reply;
  };
  const report = (): void => onResult({ info, adapter, warmedOn, figures: figuresOf(info, measured), passes: series });

  const wholes = wholeDecoders(plan, info);
  const colds = coldStarts(plan, info);
  if (wholes.gpu) await run('gpu', wholes.gpu, true);
  if (wholes.gpu && info.lowDelay) await run('latency', { ...wholes.gpu, latency: true });
  if (wholes.cpu) keepRecording(files, await run('cpu', { ...wholes.cpu, digestsLists: true }, true));
  else if (wholes['cores-1']) await ensureRecording(files, WORKERS);

  let replayed: Record<string, Configuration> = {};
  if (Object.keys(colds).length || plan.browsers.length) {
    const recording = await checkedRecording(files, WORKERS);
    say('  The work lists of the replay are those of a correct decode.');
    replayed = replays(
      plan,
      info,
      recording.some(({ length }) => length),
    );
  }
  const warms = Object.entries({ ...wholes, ...replayed });
  let warmUp: WarmUp | undefined;
  if (warms.length) {
    const other = chooseWarmUp(readFileSync(files.stream));
    const prepared = await prepare(other, plan.frames);
    if (Object.keys(replayed).length) await ensureRecording(prepared.files, WORKERS);
    const { stream, recording } = prepared.files;
    warmUp = { stream, recording, pictures: warmUpPictures(prepared.info) };
    warmedOn = other.name;
    say(`  Warm passes are warmed on ${warmedOn}.`);
  }

  for (let round = 1; round <= plan.runs; round++) {
    if (wholes.gpu || wholes.cpu || plan.parts.includes('front-end')) {
      const reference = await timeFfmpeg(files.stream);
      measured.ffmpeg.push(reference);
      tell(`${round}/${plan.runs} ffmpeg`, reference);
    }
    for (const [name, configuration] of Object.entries(colds)) await run(name, configuration);
    for (const [name, configuration] of warms) await run(name, { ...configuration, warmUp });
    report();
  }
  for (const [name, configuration] of plan.parts.includes('memory') ? weighings(info) : []) {
    await run(name, configuration);
    report();
  }
}
