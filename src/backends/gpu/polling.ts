/** Starts whatever a WebGPU implementation needs while its results are awaited, and returns what stops it. */
export function startPolling(queue: GPUQueue): () => void {
  if (globalThis.navigator?.userAgent.includes('Firefox')) {
    // Firefox looks for finished work every 100 ms, and at each submit.
    const timer = setInterval(() => queue.submit([]), 1);
    return () => clearInterval(timer);
  }
  if (globalThis.process?.release?.name === 'node' && typeof document === 'undefined') {
    // Dawn polls on every turn of Node's event loop, which takes a whole core. A short sleep in each turn frees it.
    const cell = new Int32Array(new SharedArrayBuffer(4));
    const nap = (): void => {
      Atomics.wait(cell, 0, 0, 0.5);
      next = setImmediate(nap);
    };
    let next = setImmediate(nap);
    return () => clearImmediate(next);
  }
  return () => {};
}
