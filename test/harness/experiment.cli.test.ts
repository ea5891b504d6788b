import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../harness/setup/shell.js';
import { finish, golden, shadec, start, useFolder } from '../support/run-cli.js';

const file = useFolder();
const tiny = golden('tiny');

describe('--trace', () => {
  test.each(['cpu', 'gpu'])('on the %s, every event is on a named track', async (backend) => {
    const path = file(`${backend}.json`);
    const { status, stdout } = await shadec(['decode', tiny.path, '--backend', backend, '--md5', '--trace', path]);
    expect({ status, stdout }).toEqual({ status: 0, stdout: `${tiny.md5}\n` });
    const { traceEvents } = JSON.parse(readFileSync(path, 'utf8'));
    const threads = traceEvents.filter(({ name }) => name === 'thread_name');
    const tracks = new Map(threads.map(({ tid, args }) => [tid, args.name]));
    expect([...tracks.values()]).toContain(`${backend.toUpperCase()} inter_luma`);
    expect([...tracks.values()]).toContainEqual(expect.stringMatching(/^Worker/));
    const events = traceEvents.filter(({ ph }) => ph === 'X');
    expect(new Set(events.map(({ tid }) => tid))).toEqual(new Set(tracks.keys()));
    expect(events.filter(({ ts, dur }) => !(ts >= 0 && dur >= 0))).toEqual([]);
  });

  test('refuses the input, the output and a missing folder', async () => {
    const input = file('in.266', tiny.bytes);
    for (const args of [[input], [file('out'), '-o', file('out')], [file('none/trace.json')], ['-']]) {
      expect((await shadec(['decode', input, '--backend', 'cpu', '--trace', ...args])).status).toBe(2);
    }
    expect(readFileSync(input).equals(tiny.bytes)).toBe(true);
  });
});

describe('npm run experiment', () => {
  const experiment = (...args) => finish(start([tiny.path, ...args], {}, [join(ROOT, 'harness/run.js'), 'experiment']));

  test('tells exact kernels from wrong ones', async () => {
    const exact = join(ROOT, 'shaders/variants/inter_luma_whole_phases.wesl');
    const idle = file('idle.wgsl', '@compute @workgroup_size(64) fn main() {}');
    const options = ['--picture=1', '--stage=inter_luma', '--repeats=1', '--rounds=1', '--json'];
    const { status, stdout } = await experiment(...options, '--shader', exact, '--shader', idle);
    expect(JSON.parse(stdout).results.map((result) => result.exact)).toEqual([true, true, false]);
    expect(status).toBe(1);
  });

  test('takes a container, and links WESL', async () => {
    const run = (...args) => finish(start(args, {}, [join(ROOT, 'harness/run.js'), 'experiment']));
    const options = ['--picture=0', '--stage=edge_cells', '--repeats=1', '--rounds=1'];
    const replay = await run(join(ROOT, 'goldens/tiny_hevc.mp4'), ...options);
    expect([replay.status, replay.stdout]).toEqual([0, expect.stringContaining(' exact')]);
    const { bytes } = await run('--link', join(ROOT, 'shaders/vvc/unmap.wesl'));
    expect(bytes.toString()).toMatch(/fn main\(.*var<uniform> bindings__params/s);
  });

  test.each([
    [['--picture=5', '--stage=sao'], 'the last is 4'],
    [['--picture=0', '--stage=inter_luma'], 'no such stage, only residual'],
    [['--picture=0', '--stage=dmvr', '--sweep'], 'fixed at 120'],
    [['--picture=0', '--stage=blur'], '--stage needs a kernel'],
  ])('refuses %j', async (args, message) => {
    expect(await experiment(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});
