// The script of the page that replays the front end in a browser.

import { Decoder } from '../../dist/api/index.js';
import { warmUp } from '../../dist/api/preload.js';
import { GpuBackend } from '../../dist/tools/experiment/index.js';
import { keepWorkers, type Pass, REPLAY_WARM_UPS, timePass, widenPool } from './pass.js';
import { QueuedReplayBackend } from './queued-replay.js';
import { ReplayBackend, unpackRecording } from './replay.js';
import { median } from './statistics.js';
import type { Setup } from './subject.js';

const WAIT_SAMPLES = 25;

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
  if (!crossOriginIsolated) throw new Error('the page has no SharedArrayBuffer');
  const { workers } = setup;
  const delayMs = setup.ownWait ? await readBackMs() : 0;
  const load = async (clip: { stream: string; recording: string }) => {
    const [stream, recording] = await Promise.all([download(clip.stream), download(clip.recording)]);
    const refinements = unpackRecording(recording);
    const backend = setup.ownWait
      ? new QueuedReplayBackend(refinements, { timeScale: 0, latencyMs: delayMs })
      : new ReplayBackend(refinements);
    return { stream, backend };
  };
  const { stream, backend } = await load(setup);
  if (setup.preload) await warmUp(setup.preload, { backend: 'cpu', workers });
  if (setup.warmUp) {
    const other = await load(setup.warmUp);
    await widenPool(workers);
    const decoder = new Decoder({ backend: other.backend, workers });
    for (let pass = 0; pass < REPLAY_WARM_UPS; pass++) await timePass(decoder, [other.stream]);
  }
  const start = performance.now();
  await keepWorkers(workers);
  return { ...(await timePass(new Decoder({ backend, workers }), [stream], start)), delayMs };
}

Object.assign(globalThis, { runPass });
