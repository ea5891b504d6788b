// The page of cpu.browser.test.ts.
import { Decoder } from '../../../dist/api/index.js';
import { digestOnCpu } from '../../../harness/digest.js';

const download = async (url) => [new Uint8Array(await (await fetch(url)).arrayBuffer())];

async function hashed(url, options) {
  return digestOnCpu(await download(url), options);
}

/** Gives the samples themselves, since the page's MD5 needs WebAssembly too. */
async function samples(url, options) {
  const [bytes, warnings] = [[], []];
  const decoder = new Decoder({ ...options, backend: 'cpu', onWarning: (message) => warnings.push(message) });
  for await (const frame of decoder.decode(await download(url))) {
    for (const plane of await frame.planes()) bytes.push(Array.from(new Uint8Array(plane.samples.buffer)));
    frame.close();
  }
  return { bytes: bytes.flat(), warnings, description: decoder.backend.description };
}

/** The pixels of a stream's first frame, drawn by WebGPU if there is an adapter, and otherwise by WebGL2. */
async function drawn(url, options) {
  const device = await (await navigator.gpu?.requestAdapter())?.requestDevice();
  for await (const frame of new Decoder({ ...options, backend: 'cpu', device }).decode(await download(url))) {
    const context = new OffscreenCanvas(frame.width, frame.height).getContext('2d');
    await frame.draw(context.canvas);
    frame.close();
    return Array.from(context.getImageData(0, 0, frame.width, frame.height).data);
  }
}

Object.assign(globalThis, { hashed, samples, drawn });
