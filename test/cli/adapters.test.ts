// The command line on SwiftShader.
import { describe, expect, test } from 'vitest';
import { findSwiftShader } from '../../src/cli/drivers.js';
import { golden, shadec } from './run.js';

describe.runIf(findSwiftShader())('where the only adapter is SwiftShader', () => {
  const tiny = golden('tiny.265');
  const decode = (...args) =>
    shadec(['decode', tiny.path, '--md5', ...args], { env: { VK_ICD_FILENAMES: findSwiftShader() } });

  test('auto takes the CPU back end, and says why', async () => {
    const { status, stdout, stderr } = await decode();
    expect([status, stdout]).toEqual([0, `${tiny.md5}\n`]);
    expect(stderr).toMatch(/SwiftShader, which is slower.*\n.*with the CPU back end/);
  });

  test('gpu takes it all the same', async () => {
    const { status, stdout, stderr } = await decode('--backend', 'gpu');
    expect([status, stdout]).toEqual([0, `${tiny.md5}\n`]);
    expect(stderr).toContain('with WebGPU on SwiftShader');
  });
});
