import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeArchive } from '../../harness/bundle/archive.js';
import { packRunner } from '../../harness/bundle/contents.js';
import { isLarge } from '../../harness/bundle/large-streams.js';
import { plan } from '../../harness/bundle/plan.js';
import { runSteps } from '../../harness/bundle/schedule.js';
import { ROOT, TYPESCRIPT } from '../../harness/setup/shell.js';
import { goldens, goldenViews } from '../../harness/streams.js';
import { finish, golden, start, useFolder } from '../support/run-cli.js';

const file = useFolder();
const tiny = golden('tiny');
const script = (name, ...args) => [...TYPESCRIPT, join(ROOT, 'harness/bundle', name), ...args];
const timetable = (extra = {}) => ({
  env: process.env,
  signal: new AbortController().signal,
  stepLimitMs: 250_000,
  onProgress() {},
  ...extra,
});

describe('the plan', () => {
  const stream = (name, size, codec, set = 'bench') => ({ ...tiny, name, size, codec, set });
  const streams = [
    stream('huge', '7680x4320', 'vvc', 'other'),
    stream('first', '3840x2160', 'vvc'),
    stream('second', '3840x1920', 'vvc'),
    stream('older', '3840x1920', 'hevc'),
  ];

  test('streams are chosen by set and size', () => {
    const others = [
      stream('4k', '1920x1080', 'vvc'),
      stream('4k', '3840x2160', 'vvc', 'other'),
      stream('8k', '', 'vvc'),
    ];
    expect([...others, ...streams].filter(isLarge)).toEqual(streams);
  });

  test('has the goldens first, then one stream of each codec and size, then regions, worker counts and the sweep', () => {
    const names = plan(goldens, streams, 4, goldens).map(({ name }) => name);
    expect(names.slice(0, 10)).toEqual([
      'goldens',
      expect.stringContaining('bundled clip'),
      ...['first', 'older', 'huge'].map((name) => `bench ${name}`),
      'regions',
      ...['first --workers 1', 'first --workers 2'].map((name) => `bench ${name}`),
      'sweep first, picture 3',
      'bench second',
    ]);
  });
});

describe('the steps', () => {
  const step = (name, code) => ({ name, kind: 'items', args: ['--eval', code] });
  const hangs = `console.log('{"planned":["a","b"]}\\nnoise\\n{"name":"a"}'); setInterval(() => {}, 1000)`;

  test('go on past a crash, and when stopped keep what is done and name what is not', async () => {
    const stopping = new AbortController();
    const onProgress = ({ steps }) => steps[1]?.items && stopping.abort();
    const steps = [step('crashes', 'throw "no luck"'), step('hangs', hangs), step('last', '')];
    expect(await runSteps(steps, timetable({ signal: stopping.signal, onProgress }))).toMatchObject({
      steps: [
        { outcome: 'failed', error: expect.stringContaining('no luck') },
        { outcome: 'cut short', items: [{ name: 'a' }] },
      ],
      leftOut: ['hangs: b', 'last'],
    });
  });

  test('one that passes its limit gives way to the next', async () => {
    const idle = 'setInterval(() => {}, 1000)';
    const { steps } = await runSteps([step('one', idle), step('two', idle)], timetable({ stepLimitMs: 50 }));
    expect(steps.map(({ outcome }) => outcome)).toEqual(['cut short', 'cut short']);
  });

  test('a wrong golden fails, a benchmark is kept whole, and the sweep tries every size', async () => {
    const { bytes: _, ...row } = tiny;
    const list = JSON.stringify([{ ...row, name: 'wrong', md5: 'another' }, row]);
    const bench = plan([], [{ ...row, codec: 'vvc' }], 2, []).find(({ name }) => name.endsWith('--workers 1'));
    const steps = [
      { name: 'goldens', kind: 'items', args: script('check-goldens.ts', list) },
      bench,
      { name: 'sweep', kind: 'items', args: script('sweep.ts', golden('tiny.265').path, '0', '1') },
    ];
    const progress = await runSteps(steps, timetable());
    expect(progress).toMatchObject({
      steps: [
        {
          outcome: 'failed',
          error: `wrong: the MD5 is ${tiny.md5}, and should be another`,
          items: [{}, { md5: tiny.md5 }],
        },
        { outcome: 'passed', report: { workers: 1, results: [{ stream: { md5Checked: true } }] } },
        { outcome: 'passed' },
      ],
      leftOut: [],
    });
    const sizes = progress.steps[2].items.map(({ results }) => results.filter(({ exact }) => exact).length);
    expect([sizes.length > 0, Math.min(...sizes) > 1]).toEqual([true, true]);
  });
});

describe.runIf(process.platform === 'linux')('the driver', () => {
  test('without one, the runner fails, and its JSON says what it tried and left out', async () => {
    const env = { VK_DRIVER_FILES: file('none.json'), SHADEC_VECTORS: file('no-vectors') };
    const { status, stderr } = await finish(start(['--out', file('out.json')], env, script('runner.ts')));
    expect([status, stderr]).toEqual([2, expect.stringContaining('no adapter was found')]);
    const { driversTried, steps, leftOut } = JSON.parse(readFileSync(file('out.json'), 'utf8'));
    expect([driversTried.map(({ driver }) => driver), steps]).toEqual([[file('none.json')], []]);
    expect(leftOut).toEqual(expect.arrayContaining(['goldens', expect.stringMatching(/^bench .*\.265$/)]));
  });

  // Lavapipe stands in for NVIDIA's library, under its name and in its place.
  const manifest = process.env.VK_ICD_FILENAMES ?? '';
  const lavapipe = manifest.includes('lvp_icd') && JSON.parse(readFileSync(manifest, 'utf8')).ICD.library_path;
  test.runIf(lavapipe && existsSync(lavapipe))("NVIDIA's is found without a manifest", async () => {
    mkdirSync(file('root/usr/local/nvidia/lib64'), { recursive: true });
    const library = file('root/usr/local/nvidia/lib64/libEGL_nvidia.so.0');
    symlinkSync(lavapipe, library);
    // The library's own folder would otherwise be looked for beside the link.
    const env = { LD_LIBRARY_PATH: join(lavapipe, '..') };
    const search = { env, scratch: file(''), loaders: file('no-loaders'), root: file('root') };
    const finder = JSON.stringify(join(ROOT, 'harness/bundle/find-driver.ts'));
    const code = `import { findDriver } from ${finder}; console.log(JSON.stringify(findDriver(${JSON.stringify(search)})));`;
    const { stdout } = await finish(start([], {}, [...TYPESCRIPT, file('find.mjs', code)]));
    const { chosen, tried } = JSON.parse(stdout);
    // The search ends at a real GPU, if the machine has one.
    if (chosen.software)
      expect(tried).toContainEqual({ driver: library, outcome: expect.stringContaining('llvmpipe') });
    else expect(tried).toHaveLength(1);
  });
});

test('the packed runner starts away from the checkout, and its tasks check a second view and regions', async () => {
  const stage = file('packed');
  await packRunner(stage);
  for (const name of ['dist', 'node_modules', 'package.json']) symlinkSync(join(ROOT, name), join(stage, name));
  const packed = (name, ...args) => finish(start(args, {}, [join(stage, 'harness/bundle', name)]));
  expect(await packed('runner.js', '--help')).toMatchObject({ status: 0, stdout: expect.stringContaining('--budget') });
  const view = goldenViews.find(({ outputLayerSet }) => outputLayerSet === 1);
  const list = JSON.stringify([{ ...view, path: join(stage, relative(ROOT, view.path)) }]);
  expect(await packed('check-goldens.js', list)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(view.md5),
  });
  const { stdout } = await packed('check-regions.js', JSON.stringify([{ name: 'tiny', path: tiny.path }]));
  expect(JSON.parse(stdout.trim().split('\n')[1]).compared).toBeGreaterThan(64 * 64 * tiny.frames);
});

test.runIf(process.platform === 'linux')('an archive that is too large is refused, and not written', () => {
  mkdirSync(file('stage'));
  file('stage/noise', randomBytes(10_000));
  expect(() => writeArchive(file('stage'), file('out.tar.gz'), 10_000)).toThrow('must stay under');
  expect(existsSync(file('out.tar.gz'))).toBe(false);
  expect(writeArchive(file('stage'), file('out.tar.gz'), 11_000)).toBe(readFileSync(file('out.tar.gz')).length);
});
