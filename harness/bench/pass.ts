// Times one decode of a stream, in Node and in browsers alike.
import type { Decoder, Frame } from '../../dist/api/index.js';
import { leaseRunner } from '../../dist/decoder/resources.js';
import { percentile } from './statistics.js';

/** What one decode of a stream measured, by name. A name ends in its unit, unless it is a count. */
export type Pass = Record<string, number>;

const STAGES = ['controlMs', 'parseMs', 'motionMs', 'buildMs', 'serialMs'] as const;
const COUNTS = ['pictures', 'simdPictures', 'helpedChunks'] as const;
/** The front end is so quick that one pass would leave the JIT at work. */
export const REPLAY_WARM_UPS = 2;

/** Idle workers end after a few seconds, and the next pass would be cold. This lease is never released. */
export async function keepWorkers(workers: number): Promise<void> {
  await leaseRunner({ workers });
}

/** Before warming up. A short clip would not make the pool start all of its workers, or would in some later pass. */
export async function widenPool(workers: number): Promise<void> {
  (await leaseRunner({ workers })).value.widen();
}

/** Decodes as fast as it can. `start` is earlier than now if setting up is to count. */
export async function timePass(
  decoder: Decoder,
  chunks: Uint8Array[],
  start = performance.now(),
  use?: (frame: Frame) => Promise<void>,
): Promise<Pass> {
  const before = { ...decoder.stats };
  const times: number[] = [];
  for await (const frame of decoder.decode(chunks)) {
    times.push(performance.now());
    await use?.(frame);
    frame.close();
  }
  const wallMs = performance.now() - start;
  const gaps = times.slice(1).map((time, i) => time - times[i]);
  return {
    wallMs,
    firstFrameMs: times[0] - start,
    gapMs: gaps.length ? percentile(gaps, 99) : 0,
    ...Object.fromEntries([...COUNTS, ...STAGES].map((name) => [name, decoder.stats[name] - before[name]])),
  };
}
