// Takes a task through the streams of its command line, on WebGPU.
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import type { Stream } from '../streams.js';
import { workThrough } from './task.js';

/** `check` gives what is reported of a stream. The stream has failed if that has an `error`, or if `check` throws. */
export async function checkStreams(
  check: (stream: Stream, backend: GpuBackend, index: number) => Promise<object>,
): Promise<void> {
  const streams: Stream[] = JSON.parse(process.argv[2]);
  let backend: GpuBackend | undefined;
  await workThrough(streams, async (stream) => {
    // A stream that loses the device must not fail those after it.
    if (!backend || backend.closed) backend = await GpuBackend.create(await loadNodeGpu());
    return check(stream, backend, streams.indexOf(stream));
  });
  backend?.close();
}
