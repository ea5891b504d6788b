// The script of the page that `BrowserSession` opens.

import type { Backend } from '../../dist/backends/backend.js';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import type { Request } from '../conformance/child.js';
import { type Digest, digest, digestOnCpu } from '../digest.js';

/** Shared by the streams of a run, so that each shader is compiled once. */
let gpuBackend: Backend | undefined;

async function* download(url: string): AsyncGenerator<Uint8Array> {
  const response = await fetch(url);
  if (!response.ok || !response.body) throw new Error(`cannot read the stream: status ${response.status}`);
  const reader = response.body.getReader();
  try {
    for (let part = await reader.read(); !part.done; part = await reader.read()) yield part.value;
  } finally {
    await reader.cancel();
  }
}

async function decodeStream(url: string, request: Request): Promise<Digest> {
  if (request.backend === 'cpu') return digestOnCpu(download(url), request);
  gpuBackend ??= await GpuBackend.create(navigator.gpu);
  return digest(gpuBackend, download(url), request);
}

Object.assign(globalThis, { decodeStream });
