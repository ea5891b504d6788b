// Measures the time of each stage. This takes passes of its own, since timing the stages splits the GPU's work into
// more pieces.
import type { Span } from '../../base/clock.js';
import type { Clip } from './clip.js';
import { timePass } from './passes.js';
import type { Rig } from './rig.js';
import { median } from './statistics.js';

export interface StageTime {
  /** On an adapter without timestamp queries the GPU has one stage, `picture`. */
  name: string;
  side: 'front end' | 'GPU' | 'CPU';
  /** The mean over all pictures, whether or not they have the stage. The front end's is summed over its threads. */
  msPerPicture: number;
  /** On the GPU, the same over the intra pictures alone and over the others, if there are any. */
  intraMs?: number;
  interMs?: number;
}

export interface Stages {
  stages: StageTime[];
  /** On the GPU: how many pictures are of each kind, and the sum of their stages. */
  gpu?: Record<'intra' | 'inter', { pictures: number; msPerPicture: number }>;
}

const FRONT_END = { headers: 'controlMs', parsing: 'parseMs', motion: 'motionMs', 'work lists': 'buildMs' } as const;

/** The back end's stages, from the spans of each of several passes over the same `pictures`. */
export function tallySpans(passes: Span[][], pictures: number, side: 'GPU' | 'CPU'): Stages {
  const totalMs = (counts: (span: Span) => boolean): number =>
    median(passes.map((spans) => spans.filter(counts).reduce((sum, { start, end }) => sum + (end - start), 0)));
  const countPictures = (intra: boolean): number =>
    new Set(passes[0].filter((span) => span.intra === intra).map(({ picture }) => picture)).size;
  const [intraPictures, interPictures] = [countPictures(true), countPictures(false)];

  const stages = [...new Set(passes[0].map(({ name }) => name))].map((name): StageTime => {
    const meanMs = (intra: boolean, count: number): number | undefined =>
      count ? totalMs((span) => span.name === name && span.intra === intra) / count : undefined;
    const msPerPicture = totalMs((span) => span.name === name) / pictures;
    return { name, side, msPerPicture, intraMs: meanMs(true, intraPictures), interMs: meanMs(false, interPictures) };
  });
  stages.sort((a, b) => b.msPerPicture - a.msPerPicture);
  if (side === 'CPU') return { stages };
  const sum = (key: 'intraMs' | 'interMs'): number => stages.reduce((total, stage) => total + (stage[key] ?? 0), 0);
  const intra = { pictures: intraPictures, msPerPicture: sum('intraMs') };
  return { stages, gpu: { intra, inter: { pictures: interPictures, msPerPicture: sum('interMs') } } };
}

export async function timeStages(rig: Rig, clip: Clip, runs: number, onRun: (run: number) => void): Promise<Stages> {
  const { backend, decoder } = rig;
  const passes: Span[][] = [];
  const stats = [{ ...decoder.stats }];
  for (let run = 0; run < runs; run++) {
    onRun(run);
    const spans: Span[] = [];
    backend.onSpan = (span) => spans.push(span);
    await timePass(rig, clip);
    passes.push(spans);
    stats.push({ ...decoder.stats });
  }
  const pictures = stats[1].pictures - stats[0].pictures;
  const frontEnd = Object.entries(FRONT_END).map(([name, key]): StageTime => {
    const ms = median(passes.map((_, run) => stats[run + 1][key] - stats[run][key]));
    return { name, side: 'front end', msPerPicture: ms / pictures };
  });
  const { stages, gpu } = tallySpans(passes, pictures, backend.kind === 'gpu' ? 'GPU' : 'CPU');
  return { stages: [...frontEnd, ...stages], gpu };
}
