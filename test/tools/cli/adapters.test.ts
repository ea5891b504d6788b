// The command line on SwiftShader, and what it shows of the drivers' own messages.
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { findSwiftShader } from '../../../src/tools/cli/drivers.js';
import { finish, golden, shadec, start, useFolder } from '../../support/run-cli.js';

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

describe.runIf(process.platform === 'linux')('the messages of native code', () => {
  const file = useFolder();
  const args = ['decode', golden('tiny.265').path, '--backend', 'gpu'];

  test("Dawn's warnings are left out", async () => {
    const { status, stdout, stderr } = await shadec(args);
    expect([status, stdout, stderr]).toEqual([0, '', expect.stringMatching(/^Decoded [^\n]*\n$/)]);
  });

  test('after a failure they are shown, and errors always are', async () => {
    const write = "writeSync(2, 'Warning: no Vulkan\\n  at here\\nError: broken\\n')";
    const script = `const { writeSync } = require('node:fs');
      if (process.connected && require('node:worker_threads').isMainThread) ${write};`;
    const env = { NODE_OPTIONS: `--require ${file('native.cjs', script)}` };
    const good = await shadec(args, { env });
    expect([good.status, good.stderr]).toEqual([0, expect.stringMatching(/^Error: broken\nDecoded [^\n]*\n$/)]);
    const bad = await shadec(args, { env: { ...env, VK_ICD_FILENAMES: file('absent.json') } });
    expect([bad.status, bad.stderr]).toEqual([2, expect.stringMatching(/cannot use WebGPU.*no Vulkan\n {2}at here/s)]);
  });

  test.each(['SIGINT', 'SIGKILL'])('%s ends both processes', async (signal) => {
    const run = start(['decode', '-', '-o', '-', '--backend', 'gpu']);
    run.child.stdin.write(golden('long_open_gop.266').bytes);
    await once(run.child.stdout, 'readable');
    run.child.kill(signal);
    // Standard output closes only when neither process holds it.
    expect((await finish(run)).status).toBe(signal);
  });
});
