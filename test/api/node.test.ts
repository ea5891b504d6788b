import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { Decoder, ShadecDecoder } from '../../dist/api/index.js';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { GpuBackend } from '../../dist/tools/experiment/index.js';
import { serveFiles } from '../../harness/browser/server.js';
import { GOLDENS } from '../../harness/streams.js';
import { CASES } from './cases.js';

const server = await serveFiles();
server.offerFolder(GOLDENS, '/');
afterAll(() => server.close());

const read = async (name) => new Uint8Array(await readFile(join(GOLDENS, name)));

test.each(Object.keys(CASES))('%s', (name) =>
  CASES[name]({ read, url: (file) => server.url + file, gpu: loadNodeGpu }),
);

test('auto takes the CPU, and says why, if the adapter gets the self-check wrong', async () => {
  const device = await (await (await loadNodeGpu()).requestAdapter()).requestDevice();
  const { submit } = GpuBackend.prototype;
  GpuBackend.prototype.submit = function (work, ...rest) {
    work.lists.coefficients[0] += 1 << 12;
    return submit.call(this, work, ...rest);
  };
  const warnings = [];
  const decoder = new Decoder({ device, onWarning: (message) => warnings.push(message) });
  for await (const frame of decoder.decode([await read('tiny.266')])) frame.close();
  GpuBackend.prototype.submit = submit;
  expect(decoder.backend).toMatchObject({ kind: 'cpu', reason: expect.stringContaining('self-check wrongly') });
  expect(warnings).toHaveLength(1);
});

test('decoders share a device only if they prefer the same power', async () => {
  const requestAdapter = vi.spyOn(Object.getPrototypeOf(await loadNodeGpu()), 'requestAdapter');
  const data = await read('tiny.265');
  const frames = [];
  for (const powerPreference of [undefined, 'high-performance', 'low-power']) {
    const output = (frame) => frames.push(frame);
    const decoder = new ShadecDecoder({ backend: 'gpu', powerPreference, output, error: console.error });
    decoder.configure({ codec: 'hev1.1.6.L30.90' });
    decoder.decode({ type: 'key', timestamp: 0, data });
    await decoder.flush();
    decoder.close();
  }
  expect(new Set(frames.map(({ device }) => device)).size).toBe(2);
  expect(requestAdapter).toHaveBeenLastCalledWith({ powerPreference: 'low-power' });
  requestAdapter.mockRestore();
  for (const frame of frames) frame.close();
  expect(() => new Decoder({ powerPreference: 'fast' })).toThrow("'high-performance' or 'low-power', not fast");
});
