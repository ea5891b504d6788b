// The process that holds one configuration. It answers a message with one pass over the stream, cold or after a warm-up.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Decoder, type Frame } from '../../dist/api/index.js';
import type { Backend } from '../../dist/backends/backend.js';
import { WorkQueue } from '../../dist/backends/gpu/queue.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { leaseCpuBackend, leaseRunner } from '../../dist/decoder/resources.js';
import { GpuBackend } from '../../dist/tools/experiment/index.js';
import { cut, picturesOf, repeat } from './clip.js';
import { processCpuMs, threadCpuMs } from './clocks.js';
import { timeLatency } from './latency.js';
import { watchLists } from './list-digests.js';
import { keepWorkers, type Pass, REPLAY_WARM_UPS, timePass, widenPool } from './pass.js';
import { Probe } from './probe.js';
import { QueuedReplayBackend } from './queued-replay.js';
import { type Recording, ReplayBackend, unpackRecording } from './replay.js';
import type { Reply, Setup, WarmUp } from './subject.js';
import { timeWasmPeer } from './wasm-peer.js';

const setup: Setup = JSON.parse(process.argv[2]);
const stream = readFileSync(setup.stream);
const chunks = repeat(stream, setup.copies ?? 1);
/** That of the clip that is being played. */
const replayed: Recording = [];
const kernelMs: Pass = {};
let submitMs = 0;
let digestMs = 0;
let opened: { backend: Backend; decoder: Decoder; probe?: Probe; listDigests?: string[] } | undefined;

function loadRecording(path: string): void {
  if (setup.backend === 'replay') replayed.splice(0, replayed.length, ...unpackRecording(readFileSync(path)));
}

function timeKernels(backend: Backend): void {
  backend.onSpan = ({ track, start, end }) => {
    const name = `kernel.${track.replace('CPU ', '')}Ms`;
    kernelMs[name] = (kernelMs[name] ?? 0) + end - start;
  };
}

/** By the thread's CPU time, since on a software adapter many calls wait for the work before them. */
function timeSubmits(): void {
  const { picture } = WorkQueue.prototype;
  WorkQueue.prototype.picture = function (queued) {
    const submit = (first: number, end: number): void => {
      submitMs -= threadCpuMs();
      queued.submit(first, end);
      submitMs += threadCpuMs();
    };
    return picture.call(this, { ...queued, submit });
  };
}

async function openBackend(): Promise<Backend> {
  if (setup.model) return new QueuedReplayBackend(replayed, setup.model);
  if (setup.backend === 'replay') return new ReplayBackend(replayed);
  if (setup.backend === 'gpu') {
    timeSubmits();
    return GpuBackend.create(await loadNodeGpu());
  }
  // This is what a decoder with `backend: 'cpu'` opens for itself.
  const options = { workers: setup.workers };
  return (await leaseCpuBackend(await leaseRunner(options), options)).value;
}

async function open(): Promise<NonNullable<typeof opened>> {
  const backend = await openBackend();
  const probe = setup.backend === 'replay' ? undefined : new Probe(backend);
  const { workers, picturesInFlight } = setup;
  await keepWorkers(workers);
  const decoder = new Decoder({ backend, workers, picturesInFlight, strict: true });
  if (setup.backend === 'cpu') timeKernels(backend);
  const listDigests = setup.digestsLists ? watchLists(backend, (ms) => (digestMs += ms)) : undefined;
  return { backend, decoder, probe, listDigests };
}

function readCounters(): Pass {
  const clocks = { cpuMs: processCpuMs(), threadMs: threadCpuMs() };
  const backend = opened?.backend;
  const modelled = backend instanceof QueuedReplayBackend ? backend.totals : undefined;
  return { ...clocks, ...backend?.counts, ...modelled, ...opened?.probe?.totals, ...kernelMs, submitMs };
}

async function warmUp(other: WarmUp): Promise<void> {
  const whole = readFileSync(other.stream);
  const replays = setup.backend === 'replay';
  const clip = replays ? whole : cut(whole, other.pictures);
  if (setup.backend === 'wasm') return void (await timeWasmPeer(setup.root, picturesOf(clip)));
  loadRecording(other.recording);
  opened = await open();
  await widenPool(setup.workers);
  for (let pass = 0; pass < (replays ? REPLAY_WARM_UPS : 1); pass++) await timePass(opened.decoder, [clip]);
}

/** With `check` it also hashes the frames, records DMVR's refinements and describes the pictures. */
async function run(check: boolean): Promise<Reply> {
  if (setup.warmUp) await warmUp(setup.warmUp);
  if (setup.backend === 'wasm') return { pass: await timeWasmPeer(setup.root, picturesOf(stream)) };
  loadRecording(setup.recording);
  const before = readCounters();
  const start = performance.now();
  opened ??= await open();
  const { backend, decoder, probe, listDigests } = opened;
  if (setup.latency) return { pass: await timeLatency(picturesOf(stream), { backend, workers: setup.workers }) };
  if (probe) probe.inspecting = check;

  const hash = createHash('md5');
  let hashMs = 0;
  const hashFrame = async (frame: Frame): Promise<void> => {
    const planes = await frame.planes();
    const from = performance.now();
    for (const { samples } of planes) hash.update(samples);
    hashMs += performance.now() - from;
  };
  const pass = await timePass(decoder, chunks, start, check ? hashFrame : undefined);
  for (const [name, value] of Object.entries(readCounters())) pass[name] = value - (before[name] ?? 0);
  pass.peakBytes = process.resourceUsage().maxRSS * 1024;
  const reply = { pass, adapter: backend.description, listDigests };
  if (!check || !probe) return reply;

  pass.cpuMs -= hashMs + digestMs + pass.inspectMs;
  return { ...reply, md5: hash.digest('hex'), structure: probe.structure, recording: probe.recording };
}

process.on('message', async (check: boolean) => {
  process.send?.(await run(check).catch((error: Error) => ({ error: error.message })));
});
process.on('disconnect', () => process.exit());
