// Runs the benchmark in a browser, and gives what the page shows and exports.

import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { benchmark, type Result } from '../../dist/tools/bench/benchmark.js';
import { loadClip, type Subject } from '../../dist/tools/bench/clip.js';

export interface Report extends Result {
  date: string;
  userAgent: string;
  cores: number;
  crossOriginIsolated: boolean;
  powerPreference: GPUPowerPreference;
}

export interface Choices {
  powerPreference: GPUPowerPreference;
  frames: number | undefined;
  loops: number | undefined;
  signal: AbortSignal;
  onStep(step: string): void;
}

export interface FileSubject extends Subject {
  source: Blob;
}

/** Every address is relative to the script's, so that the page works under any path. */
const beside = (name: string): URL => new URL(name, import.meta.url);

export async function loadBundled(signal: AbortSignal): Promise<FileSubject> {
  const load = async (name: string): Promise<Response> => {
    const response = await fetch(beside(name), { signal });
    if (!response.ok) throw new Error(`the server answered ${response.status} for ${name}`);
    return response;
  };
  const [facts, stream] = await Promise.all([load('clip.json'), load('clip.bin')]);
  return { ...(await facts.json()), source: await stream.blob() };
}

export async function makeReport(subject: FileSubject, choices: Choices): Promise<Report> {
  const { powerPreference, frames, loops, signal, onStep } = choices;
  if (!navigator.gpu)
    throw new Error(isSecureContext ? 'this browser has no WebGPU' : 'WebGPU needs HTTPS or localhost');
  const clip = await loadClip(subject, { frames, signal, onWarning: console.warn });
  const openGpu = (): Promise<GpuBackend> => GpuBackend.create(navigator.gpu, { powerPreference });
  const result = await benchmark(clip, {
    backend: 'gpu',
    openGpu,
    workerUrl: beside('worker.js'),
    loops,
    signal,
    onStep,
  });
  const { userAgent, hardwareConcurrency: cores } = navigator;
  const stream = { ...result.stream, bytes: subject.source.size };
  return { date: new Date().toISOString(), userAgent, cores, crossOriginIsolated, powerPreference, ...result, stream };
}
