// The script of the page that replays the front end in a browser.

import { Decoder } from '../../dist/api/index.js';
import { warmUp } from '../../dist/api/preload.js';
import { GpuBackend } from '../../dist/tools/experiment/index.js';
import { keepWorkers, type Pass, timePass, widenPool } from './pass.js';
import { QueuedReplayBackend } from './queued-replay.js';
import { ReplayBackend, unpackRecording } from './replay.js';
import { median } from './statistics.js';
import type { Setup } from './subject.js';

const WAIT_SAMPLES = 25;

let opened: { decoder: Decoder; stream: Uint8Array; delayMs: number } | undefined;

async function download(url: string): Promise<Uint8Array> {
  return new Uint8Array(await (await fetch(url)).arrayBuffer());
}

/** How long this browser takes to answer a small read-back while the GPU is idle. */
async function readBackMs(): Promise<number> {
  const backend = await GpuBackend.create(navigator.gpu);
  const size = { width: 64, height: 64, maxWidth: 64, maxHeight: 64 };
  const surface = backend.allocate({ ...size, bitDepth: 10, chromaBitDepth: 10, chromaFormat: 0, capacity: 1 });
  const times: number[] = [];
  while (times.length < WAIT_SAMPLES) {
    const start = performance.now();
    await backend.read(surface, () => {});
    times.push(performance.now() - start);
  }
  backend.close();
  return median(times);
}

/** The setup's paths are addresses on the page's server. */
async function runPass(setup: Setup): Promise<Pass> {
  if (opened) await widenPool(setup.workers);
  let start = performance.now();
  if (!opened) {
    if (!crossOriginIsolated) throw new Error('the page has no SharedArrayBuffer');
    const [stream, recording] = await Promise.all([download(setup.stream), download(setup.recording)]);
    const delayMs = setup.ownWait ? await readBackMs() : 0;
    const refinements = unpackRecording(recording);
    const backend = setup.ownWait
      ? new QueuedReplayBackend(refinements, { timeScale: 0, latencyMs: delayMs })
      : new ReplayBackend(refinements);
    if (setup.preload) await warmUp(setup.preload, { backend: 'cpu', workers: setup.workers });
    start = performance.now();
    await keepWorkers(setup.workers);
    opened = { decoder: new Decoder({ backend, workers: setup.workers }), stream, delayMs };
  }
  return { ...(await timePass(opened.decoder, [opened.stream], start)), delayMs: opened.delayMs };
}

Object.assign(globalThis, { runPass });
