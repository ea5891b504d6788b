import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cut, describeClip, repeat } from '../../harness/bench/clip.js';
import { parseCoreList } from '../../harness/bench/cores.js';
import { renderHeadline, renderStreamData, renderTargetData } from '../../harness/bench/documents.js';
import { figuresOf } from '../../harness/bench/figures.js';
import { FORMAT_VERSION, fromJson, toJson } from '../../harness/bench/format.js';
import { packRecording, ReplayBackend, unpackRecording } from '../../harness/bench/replay.js';
import { renderReport } from '../../harness/bench/report.js';
import { merge, ratiosOf, withBaseline } from '../../harness/bench/results.js';
import { geometricMean, median, percentile } from '../../harness/bench/statistics.js';
import { barriersOf, INTRA_BARRIERS, structureOf } from '../../harness/bench/structure.js';
import { measuredTargets } from '../../harness/bench/targets.js';
import { chooseWarmUp } from '../../harness/bench/warm-up.js';
import { replaceMarked } from '../../harness/markdown.js';
import { goldens, pick } from '../../harness/streams.js';
import { SHAPES } from '../../src/backends/gpu/shapes.js';
import { Intra, IntraKind, IntraPlan } from '../../src/work/layouts/intra.js';
import { defaultParams } from '../../src/work/picture-work.js';
import { place } from '../../src/work/record.js';

const golden = (name) => readFileSync(pick(goldens, name).path);
const info = { codec: 'vvc', width: 3840, height: 2160, pictures: 10, substreams: 'plain', referenceBytes: 100e6 };
const results = (streams) => ({
  runs: [],
  streams: Object.fromEntries(Object.entries(streams).map(([name, figures]) => [name, { info, figures, passes: {} }])),
});

test('statistics', () => {
  expect([median([10, 2, 9]), median([4, 1, 2, 30]), median([]), median([1, NaN, 2])]).toEqual([9, 3, NaN, NaN]);
  expect(geometricMean([2, 8])).toBeCloseTo(4);
  const descending = Array.from({ length: 200 }, (_, i) => 200 - i);
  expect([percentile(descending, 99), percentile([3, 10, 1], 99)]).toEqual([198, 10]);
});

describe('clips', () => {
  test.each([
    ['tiny.266', 'plain'],
    ['tiles.266', 'tiles'],
    ['wpp.266', 'wavefronts'],
    ['tiles.265', 'tiles'],
    ['wpp_dependent_slices.265', 'wavefronts'],
  ])('%s is %s', (name, substreams) => {
    expect(describeClip(golden(name))).toMatchObject({ substreams, pictures: pick(goldens, name).frames });
  });

  test('are cut and repeated by pictures, not slices', () => {
    const stream = golden('slices_shared_lists.266');
    expect(describeClip(cut(stream, 4)).pictures).toBe(4);
    expect(cut(stream, 9)).toBe(stream);
    expect(describeClip(Buffer.concat(repeat(stream, 3))).pictures).toBe(27);
  });
});

test('a replay answers by picture, and refuses a recording that does not fit', async () => {
  const recording = [Int32Array.of(), Int32Array.of(5, -6), Int32Array.of(7)];
  const backend = new ReplayBackend(unpackRecording(packRecording(recording)));
  const submit = (serial, units) => backend.submit({ serial, unitStarts: [0, 3, 3, 3 + units] }, {}, [], true);
  expect(await (await submit(2, 1)).refinements).toEqual(recording[2]);
  expect(await (await submit(1, 2)).refinements).toEqual(recording[1]);
  expect((await submit(0, 0)).refinements).toBeUndefined();
  await expect(submit(1, 3)).rejects.toThrow('does not fit');
});

describe('structure', () => {
  test.each(Object.keys(SHAPES).filter((kernel) => kernel.includes('intra')))('counts the barriers of %s', (kernel) => {
    const { opening, round, mip } = INTRA_BARRIERS;
    expect(barriersOf(kernel)).toBe(opening + round + (kernel.startsWith('intra_') ? mip : 0));
  });

  test('the chain takes the longest group of each level', () => {
    const { Directional, Mip } = IntraKind;
    const kinds = [Directional, Directional, Directional, Mip, Mip, Directional];
    const plan = (first, count, roundEnds) => [first | place(count, IntraPlan.Count), roundEnds, 0, 0];
    const work = {
      params: { ...defaultParams(), width: 64, height: 64, chromaFormat: 0 },
      lists: {
        edgeBlocks: [],
        mixes: [],
        palettes: [],
        intraBlocks: Int32Array.from(kinds.flatMap((kind) => [0, place(kind, Intra.Kind), 0])),
        intraPlans: Int32Array.of(...plan(0, 3, 0b110), ...plan(3, 2, 0b11), ...plan(5, 1, 0b1)),
      },
      unitStarts: Array(8).fill(0),
      residualStarts: Array(8).fill(0),
      levelStarts: [[0, 2, 3], [0]],
      filters: { sao: [true, false], alf: [false, false] },
    };
    expect(structureOf(work)).toMatchObject({
      intra: true,
      levels: { workgroups: [2, 1], length: 1 + (1 + 4 + 4) + 1 + (1 + 2) },
      rest: { length: 1 },
    });
  });
});

test('figures are medians of the warm passes, and leave out what was not measured', () => {
  const series = (...times) => ({
    cold: { cpuMs: 900, wallMs: 900 },
    warm: times.map((wallMs) => ({ wallMs, cpuMs: 2 * wallMs })),
  });
  const figures = figuresOf(info, {
    ffmpeg: [{ cpuMs: 1000 }, { cpuMs: 5000 }, { cpuMs: 800 }],
    series: { 'front-end': series(100, 700, 90), 'workers-0': series(180), 'workers-1': series(150) },
  });
  expect(figures).toMatchObject({ frontEnd: 0.2, scaling: 1.5, 'frontEnd.cold.cpuMs': 900 });
  for (const name of ['gpu', 'queue5', 'onePicture', 'peakMb', 'aboveTinyMb']) expect(figures).not.toHaveProperty(name);
});

test("the model's wall time is set against the slower of its GPU and the front end", () => {
  const series = (pass) => ({ cold: pass, warm: [pass] });
  const figures = figuresOf(info, {
    ffmpeg: [],
    series: {
      'front-end': series({ wallMs: 100 }),
      'queue-5': series({ wallMs: 220, gpuMs: 200 }),
      'queue-15': series({ wallMs: 150, gpuMs: 50 }),
      'memory-tiny': series({ peakBytes: 300e6 }),
      'memory-1': series({ peakBytes: 580e6 }),
    },
  });
  expect(figures).toMatchObject({ queue5: 1.1, queue15: 1.5, aboveTinyMb: 180 });
});

test('results that were saved with a fixed delay keep their rows', () => {
  const report = renderReport(merge([results({ a: { delay5: 1.04, delay15: 1.22 } })]));
  expect(report).toContain('5 ms added to each DMVR read-back | 1.04× | ≤ 1.2× | yes |');
  expect(report).toContain('| Wall time with 15 ms read-backs, × | 1.22 |');
  expect(report).not.toMatch(/model/i);
});

test('runs merge into one report', () => {
  const merged = merge([
    results({ a: { frontEnd: 9, cpu: 9 } }),
    results({ a: { frontEnd: 0.1 }, b: { frontEnd: 0.9 } }),
  ]);
  expect(ratiosOf(merged).vvc).toEqual({
    frontEnd: expect.closeTo(0.3),
    cpu: expect.closeTo(9),
    gpu: NaN,
    scaling: NaN,
    cores: NaN,
    onePicture: NaN,
    frontEndCold: NaN,
  });
  const report = renderReport(merged);
  expect(report).toContain('| 0.30× | ≤ 0.12× | **no** |');
  expect(report).toContain('| 0.90× | ≤ 0.7× | **no** |');
  expect(report).not.toMatch(/GPU back end, CPU time|HEVC/);
});

test('a cold figure is the median of the rounds, and two cores are set against one', () => {
  const series = {
    'front-end': { cold: { cpuMs: 900 }, laterCold: [{ cpuMs: 300 }, { cpuMs: 400 }], warm: [{ cpuMs: 100 }] },
    cpu: { warm: [{ wallMs: 200 }] },
    'cores-1': { warm: [{ wallMs: 300 }] },
  };
  const ffmpeg = [{ cpuMs: 1000 }];
  expect(figuresOf(info, { ffmpeg, series })).toMatchObject({ 'frontEnd.cold.ratio': 0.4, frontEnd: 0.1, cores: 1.5 });
  expect(figuresOf(info, { ffmpeg, series: { ...series, 'cores-2': { warm: [{ wallMs: 150 }] } } }).cores).toBe(2);
  expect(parseCoreList('0,4-6')).toEqual([0, 4, 5, 6]);
});

test('the warm-up is another clip of the codec, and a divided one for a divided clip', () => {
  const among = (timed, ...names) =>
    chooseWarmUp(
      timed,
      names.map((name) => pick(goldens, name)),
    ).path;
  const pathOf = (name) => pick(goldens, name).path;
  expect(among(golden('tiles.266'), 'tiles.265', 'tiles.266', 'tiny.266', 'wpp.266')).toBe(pathOf('wpp.266'));
  expect(among(cut(golden('wpp.266'), 1), 'wpp.266', 'tiny.266')).toBe(pathOf('tiny.266'));
  expect(() => among(golden('tiles.265'), 'tiles.265', 'tiny.266')).toThrow('no other HEVC clip');
});

test("the first frame is set against a baseline's on the streams that both have", () => {
  const now = results({ a: { chromiumFirstFrameMs: 200 }, b: { chromiumFirstFrameMs: 900 } });
  for (const stream of Object.values(now.streams)) stream.info = { ...info, width: 1920 };
  const compared = withBaseline(now, results({ a: { chromiumFirstFrameMs: 500 } }));
  expect(renderReport(compared)).toContain("against the baseline's | 0.40× | ≤ 0.5× | yes |");
});

describe('saved results', () => {
  const figures = {
    frontEnd: 0.1,
    'frontEnd.cold.cpuMs': 600,
    'frontEnd.ffmpegCpuMs': 1000,
    cpu: 2,
    gpu: 5,
    'cpu.cold.cpuMs': 7,
    peakMb: 600,
  };
  const passes = { cpu: { cold: { cpuMs: 7 }, warm: [{ cpuMs: 5 }] } };
  const runs = [{ command: 'bench', date: '2026-01-02', machine: 'old', errors: [] }];
  const version1 = JSON.stringify({ ratios: {}, runs, streams: { a: { info, adapter: 'GPU', figures, passes } } });
  const opened = fromJson(version1, 'old.json');

  test('of version 1 open whole, and say which figures are by the old method', () => {
    expect(opened).toMatchObject({ runs, streams: { a: { info, adapter: 'GPU', figures, passes } } });
    expect(opened.streams.a.oldMethod).toEqual(['frontEnd', 'cpu', 'gpu', 'cpu.cold.cpuMs']);
    const report = renderReport(opened);
    expect(report).toContain('| 0.10× † | ≤ 0.35× | yes |');
    expect(report).toContain("| Front end, cold, CPU time against FFmpeg's | 0.60× | ≤ 0.4× | **no** |");
    expect(renderStreamData(opened)).toContain('\t5\twarm, old method\t');
  });

  test('keep that mark through merging and saving, until the figure is measured again', () => {
    const newer = results({ a: { cpu: 2.2 } });
    const saved = toJson(merge([opened, newer]));
    expect(JSON.parse(saved).version).toBe(FORMAT_VERSION);
    const again = merge([fromJson(saved, 'merged.json')]);
    const headline = renderHeadline(again, measuredTargets(again));
    expect(headline).toContain('| Whole decode, CPU back end | – | 2.20× (≤ 2.4×) |');
    expect(headline).toContain('| Whole decode, GPU back end | – | 5× † (≤ 8×) |');
    expect(headline).toContain('† By the old method');
    expect(merge([newer, opened]).streams.a.oldMethod).toContain('cpu');
  });

  test('of an unknown version, and other files, are refused', () => {
    expect(() => fromJson('{"version":3,"runs":[],"streams":{}}', 'a.json')).toThrow('a.json has format version 3');
    expect(() => fromJson('text', 'a.txt')).toThrow('does not hold the results');
  });
});

describe('the documents', () => {
  /** As a run saves its results, which say nothing of where each figure is from. */
  const saved = (machine, figures, adapter = undefined) => ({
    runs: [{ command: `bench ${machine}`, date: '2026-01-02', machine, errors: [] }],
    streams: { 'a.266': { info, adapter, figures, passes: {} } },
  });
  const older = saved('old', { frontEnd: 9, gpu: 4, 'gpu.cold.firstFrameMs': 1234 }, 'first GPU');
  const newer = saved(
    'new',
    { frontEnd: 0.1, 'frontEnd.cold.ratio': 0.5, scaling: 1.2, chromium: 1, unreadPeakMb: 700, referenceMb: 100 },
    'second GPU',
  );
  const merged = merge([older, newer]);
  const rowsOf = (text) => text.split('\n').map((line) => line.split('\t').join('|'));

  test('the headline has the ratios and every missed target, and no other', () => {
    const headline = renderHeadline(merged, measuredTargets(merged));
    expect(headline).toContain('| Front end | 0.50× (≤ 0.4×: **missed**) | 0.10× (≤ 0.12×) | – | – |');
    expect(headline).toContain('| Gain from 2 workers: plain | 1.20× | ≥ 1.5×: **missed** |');
    expect(headline).toContain('| 600 MB | ≤ 400 MB: **missed** |');
    expect(headline).toContain('Of 7 measured targets, 4 are met.');
    expect(headline).not.toMatch(/Chromium|worst stream/);
  });

  test.each([
    ['merged once', merged],
    ['saved and merged again', merge([saved('other', {}), JSON.parse(JSON.stringify(merged))])],
  ])('each figure keeps its own pass, adapter and machine, %s', (_, all) => {
    expect(rowsOf(renderStreamData(all))).toEqual(
      expect.arrayContaining([
        "Front end|CPU time against FFmpeg's|0.10|warm|none|new|2026-01-02|bench new",
        'GPU back end|Cold: first frame, ms|1234|cold|first GPU|old|2026-01-02|bench old',
        'GPU back end|Peak memory, MB|700|cold|second GPU|new|2026-01-02|bench new',
      ]),
    );
    expect(rowsOf(renderTargetData(all, measuredTargets(all)))).toContain(
      'vvc|Gain from 2 workers: plain|1.20|×|≥ 1.5×|no||warm|none|new|2026-01-02|bench new',
    );
  });

  test('results of several runs that do not say which gave a figure name them all', () => {
    const all = merge([{ runs: [...older.runs, ...newer.runs], streams: older.streams }]);
    expect(renderStreamData(all)).toContain('\t4\twarm\tfirst GPU\told; new\t');
  });
});

test('a report replaces only what is between the markers', () => {
  const document = (body) => `a\n<!-- bench:start -->\n\n${body}\n\n<!-- bench:end -->\nb`;
  expect(replaceMarked(document('old'), 'bench', 'new')).toBe(document('new'));
  expect(() => replaceMarked('a', 'bench', 'new')).toThrow('markers');
});
