// The script of a page and of its worker, which draws a frame on the page's canvas with WebGPU.
import { decode } from '../../dist/api/index.js';

/** Each drawing leaves a command encoder and a command buffer to be collected. */
const DRAWINGS = 20;

async function firstFrame(src) {
  const device = await (await navigator.gpu.requestAdapter()).requestDevice();
  for await (const frame of decode(src, { backend: 'cpu', device, workers: 0 })) return frame;
}

function pixelsOf(canvas) {
  const context = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
  context.drawImage(canvas, 0, 0);
  return [...context.getImageData(0, 0, canvas.width, canvas.height).data];
}

const newCanvas = () => Object.assign(document.createElement('canvas'), { width: 16, height: 16 });

if (globalThis.document) {
  const worker = new Worker(import.meta.url, { type: 'module' });
  const shown = document.body.appendChild(newCanvas());
  const ask = (message, transfer) =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => (data ? reject(new Error(data)) : resolve());
      worker.postMessage(message, transfer);
    });
  Object.assign(globalThis, {
    /** Hands the canvas to the worker, and returns the pixels of the same frame as the page draws it. */
    async start(src) {
      const canvas = shown.transferControlToOffscreen();
      await ask({ src, canvas }, [canvas]);
      const [frame, own] = [await firstFrame(src), newCanvas()];
      await frame.draw(own);
      frame.close();
      return pixelsOf(own);
    },
    drawInWorker: () => ask({}),
    read: () => pixelsOf(shown),
  });
} else {
  let held;
  const refuse = () => {
    throw new Error('a drawing read userAgent');
  };
  const answer = async ({ src, canvas }) => {
    held ??= { frame: await firstFrame(src), canvas };
    for (let i = 0; i < DRAWINGS; i++) await held.frame.draw(held.canvas);
    // All the code has been loaded by now. A drawing that asked this would wait for the page's thread.
    Object.defineProperty(navigator, 'userAgent', { configurable: true, get: refuse });
  };
  globalThis.onmessage = ({ data }) =>
    answer(data).then(
      () => postMessage(''),
      (error) => postMessage(`${error}`),
    );
}
