import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Decoder, decode } from '../../dist/api/index.js';
import { CpuBackend } from '../../dist/tools/experiment/index.js';
import { digest } from '../../harness/digest.js';
import { goldens, hasVectors, pick, readFrameMd5s, VECTORS, vectors } from '../../harness/streams.js';
import { Shedding } from '../../src/player/engine/shedding.js';
import { useBackend } from '../support/backends.js';
import { bytesOf, joined, unitsOf } from '../support/edit.js';

const LIMITS = hasVectors
  ? readFileSync(join(VECTORS, 'temporal.tsv'), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((row) => row.split('\t'))
  : [];

describe.runIf(hasVectors).each(['cpu', 'gpu'])('temporal limits on the %s back end', (kind) => {
  const shared = useBackend(kind);
  test.each(LIMITS)('%s up to layer %s', async (path, limit, md5) => {
    expect(
      (await digest(shared.backend, [readFileSync(join(VECTORS, path))], { maxTemporalId: Number(limit) })).md5,
    ).toBe(md5);
  });
});

test.each(['temporal_alf.266', 'temporal_layers.265', 'long_open_gop.266'])(
  '%s stays exact while the limit goes down and up',
  async (name) => {
    const units = unitsOf(bytesOf(name));
    const decoder = new Decoder({ backend: 'cpu', workers: 0, strict: true, verify: true });
    function* source() {
      const limits = [6, 0, 1, 6, 6];
      for (const [stage, limit] of limits.entries()) {
        decoder.maxTemporalId = limit;
        yield joined(units.filter((_, index) => Math.floor((limits.length * index) / units.length) === stage));
        // A byte stream may have zeros between its units. These are more than the decoder reads ahead, so the next
        // limit is set only after it has read this stage.
        yield new Uint8Array(1 << 18);
      }
    }
    const layers = [];
    for await (const frame of decoder.decode(source())) {
      layers.push(frame.temporalId);
      frame.close();
    }
    expect(decoder.stats.hashesChecked).toBe(layers.length);
    expect(layers.length).toBeLessThan(pick(goldens, name).frames);
    expect(Math.max(...layers.slice(-6))).toBe(Math.max(...layers));
  },
);

test('an ALF set that is used again is not uploaded again', async () => {
  const backend = new CpuBackend();
  const decoder = new Decoder({ backend, workers: 0 });
  for await (const frame of decoder.decode([bytesOf('temporal_alf')])) frame.close();
  const sets = unitsOf(bytesOf('temporal_alf')).filter(
    ({ role, bytes }) => role === 'prefix-aps' && bytes[2] >> 5 === 0,
  );
  expect(backend.counts.alfBanksUploaded).toBeLessThanOrEqual(sets.length);
  expect(decoder.stats.alfSetsUsed).toBeGreaterThan(sets.length);
});

test('the player sheds layers when it is late, and takes them back when it is not', () => {
  const shedding = new Shedding();
  const limits = [];
  for (let ms = 0; ms < 9000; ms += 20) {
    const picture = { temporalId: Math.min(shedding.limit, (ms / 20) % 4), timestamp: 1000 * ms };
    shedding.note(picture, ms > 1000 && ms < 1700 ? 100_000 : 0, ms);
    if (limits.at(-1) !== shedding.limit) limits.push(shedding.limit);
  }
  expect(limits).toEqual([6, 2, 1, 2, 6]);
});

test.each([
  ['slices_shared_lists.265', 8, []],
  ['slices_shared_lists.266', 8, []],
  ['slices_two_lists.265', 15, []],
  ['slices_false_flag.265', 15, [expect.stringContaining('restricted_ref_pic_lists_flag')]],
])('the 36 slices of %s cost %i builds of their lists', async (name, builds, wanted) => {
  const warnings = [];
  const backend = new CpuBackend();
  const records = [];
  backend.submit = (work, ...rest) =>
    records.push(work.lists.slices.length) && CpuBackend.prototype.submit.call(backend, work, ...rest);
  const decoder = new Decoder({ backend, onWarning: (message) => warnings.push(message) });
  for await (const frame of decoder.decode([bytesOf(name)])) frame.close();
  expect([decoder.stats.slices, decoder.stats.listsBuilt, warnings, Math.max(...records)]).toEqual([
    36,
    builds,
    wanted,
    5,
  ]);
});

describe.each(['slices_shared_lists.265', 'wpp_dependent_slices', 'slices_shared_lists.266', 'cropped_8bit'])(
  '%s, a NAL unit at a time',
  (name) => {
    async function eventsOf(optimizeForLatency) {
      const events = [];
      const decoder = new Decoder({
        backend: 'cpu',
        workers: 0,
        strict: true,
        optimizeForLatency,
        onSpan: (span) => span.name.startsWith('parse') && events.push('parsed'),
      });
      async function* source() {
        for (const unit of unitsOf(bytesOf(name))) {
          const bytes = joined([unit]);
          events.push('unit');
          yield bytes.subarray(0, bytes.length >> 1);
          await setTimeout(1);
          if (unit.role === 'slice') events.push('slice');
          yield bytes.subarray(bytes.length >> 1);
          await setTimeout(2);
        }
        events.push('end');
      }
      for await (const frame of decoder.decode(source())) {
        frame.close();
        events.push('frame');
      }
      return events;
    }

    test('with optimizeForLatency, nothing waits for the bytes after it', async () => {
      // With its code loaded and its clock stopped, the decoder does all that it can before the source's next timer.
      await eventsOf(false);
      const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
      onTestFinished(() => clock.mockRestore());
      const [early, usual] = [await eventsOf(true), await eventsOf(false)];
      const perPicture = early.filter((event) => event === 'slice').length / pick(goldens, name).frames;
      const afterSlices = (events) => events.filter((_, i) => events[i - 1] === 'slice').slice(0, perPicture);
      if (!name.includes('dependent')) expect(afterSlices(early)).toEqual(Array(perPicture).fill('parsed'));
      expect(afterSlices(usual)).not.toContain('parsed');
      const slicesBeforeFirstFrame = (events) =>
        events.slice(0, events.indexOf('frame')).filter((event) => event === 'slice').length;
      expect(slicesBeforeFirstFrame(early) % perPicture).toBe(0);
      expect(early.indexOf('frame')).toBeLessThan(usual.indexOf('frame'));
    });

    test('and the frames are the same', async () => {
      const pieces = unitsOf(bytesOf(name)).map((unit) => joined([unit]));
      async function* slowly() {
        for (const piece of pieces) yield await setTimeout(1, piece);
      }
      expect((await digest(new CpuBackend(), slowly(), { optimizeForLatency: true })).frameMd5s).toEqual(
        readFrameMd5s(pick(goldens, name)),
      );
    });
  },
);

test.runIf(hasVectors)('an output layer set can be chosen, and frames say their layer', async () => {
  const layersOf = async (options) => {
    const seen = new Set();
    for await (const frame of decode(readFileSync(pick(vectors, 'OLS_C').path), {
      backend: 'cpu',
      verify: true,
      strict: true,
      ...options,
    })) {
      seen.add(frame.layerId);
      frame.close();
    }
    return [...seen].sort();
  };
  expect([await layersOf({}), await layersOf({ outputLayerSet: 0 }), await layersOf({ allLayers: true })]).toEqual([
    [2],
    [0],
    [0, 1, 2],
  ]);
  await expect(layersOf({ outputLayerSet: 9 })).rejects.toThrow('no output layer set 9');
  await expect(layersOf({ limits: { maxLayers: 2 } })).rejects.toMatchObject({ code: 'limit-exceeded' });
});

test.runIf(hasVectors)('fields come out as coded, and are shown at twice their height', async () => {
  const fields = [];
  for await (const frame of decode(readFileSync(pick(vectors, 'FIELD_B').path), { backend: 'cpu' })) {
    fields.push([frame.field, frame.displayHeight / frame.height]);
    frame.close();
  }
  expect(fields.slice(0, 2).sort()).toEqual([
    ['bottom', 2],
    ['top', 2],
  ]);
});
