import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DecodeError, Decoder, decode, ShadecDecoder } from '../../dist/api/index.js';
import { NO_SAMPLES } from '../../dist/decoder/rehearsal.js';
import { CpuBackend } from '../../dist/tools/experiment/index.js';
import { runCase } from '../../harness/fuzz/case.js';
import { loadSeeds, mutate, randomOf } from '../../harness/fuzz/mutate.js';
import { goldens, hasVectors, pick, readFrameMd5s, vectors } from '../../harness/streams.js';
import { useBackend } from '../support/backends.js';
import { bytesOf, joined, unitsOf } from '../support/edit.js';
import { md5 } from '../support/run-cli.js';

const END_OF_SEQUENCE = { 5: Uint8Array.of(36 << 1, 1), 6: Uint8Array.of(0, (21 << 3) | 1) };
const cleanOf = (name) => readFrameMd5s(pick(goldens, name));

async function decodeAll(source, options = {}) {
  const result = { md5s: [], frames: [], damage: [], error: undefined };
  try {
    for await (const frame of decode(source, {
      backend: 'cpu',
      workers: 0,
      onDamage: (error) => result.damage.push(error),
      onWarning: () => {},
      ...options,
    })) {
      const planes = await frame.planes();
      frame.close();
      result.md5s.push(md5(Buffer.concat(planes.map(({ samples }) => Buffer.from(samples.buffer)))));
      result.frames.push(Object.assign(frame, { luma: planes[0].samples }));
    }
  } catch (error) {
    result.error = error;
  }
  return result;
}

const isTyped = (error) => error instanceof DecodeError && error.cause === undefined;

describe.each(['tiny.265', 'tiny.266'])('%s', (name) => {
  const stream = bytesOf(name);
  const units = unitsOf(stream);
  const clean = cleanOf(name);
  const holds = (...rest) => fc.assert(fc.asyncProperty(...rest), { seed: 8, numRuns: 60 });
  const endOfSequence = { bytes: END_OF_SEQUENCE[name.at(-1)] };

  /** A frame that is not flagged is one of the clean ones, and the whole copy that follows is exact. */
  async function expectRecovery(damaged, trustsFlags) {
    const { md5s, frames, damage, error } = await decodeAll([damaged, joined([endOfSequence]), stream]);
    if (error)
      return expect([isTyped(error), error.code]).toEqual([true, expect.stringMatching(/limit-exceeded|unsupported/)]);
    expect(damage.every(isTyped)).toBe(true);
    expect(md5s.slice(-5)).toEqual(clean);
    expect(frames.slice(-5).some((frame) => frame.damaged)).toBe(false);
    if (trustsFlags) expect(md5s.filter((hash, i) => !frames[i].damaged && !clean.includes(hash))).toEqual([]);
  }

  test('any chunking gives the same frames', () =>
    holds(fc.array(fc.nat(stream.length), { maxLength: 40 }), fc.boolean(), async (cuts, optimizeForLatency) => {
      const ends = [0, ...cuts.sort((a, b) => a - b), stream.length];
      const { md5s, damage } = await decodeAll(
        ends.slice(1).map((end, i) => stream.subarray(ends[i], end)),
        { optimizeForLatency },
      );
      expect([md5s, damage]).toEqual([clean, []]);
    }));

  test('truncation costs only what it touches', () =>
    holds(fc.nat(stream.length), (end) => expectRecovery(stream.subarray(0, end), true)));

  test('so do dropped NAL units', () => holds(fc.subarray(units), (kept) => expectRecovery(joined(kept), true)));

  test('and flipped bits', () =>
    holds(fc.array(fc.nat(8 * stream.length - 1), { minLength: 1, maxLength: 4 }), (bits) => {
      const flipped = Buffer.from(stream);
      for (const bit of bits) flipped[bit >> 3] ^= 1 << (bit & 7);
      return expectRecovery(flipped, false);
    }));

  test('any sequence of calls leaves ShadecDecoder sound, and frees its pictures', () =>
    holds(
      fc.array(fc.constantFrom('configure', 'decode', 'decode', 'decode', 'flush', 'reset', 'wait', 'tick'), {
        maxLength: 20,
      }),
      async (calls) => {
        const [backend, errors, flushes] = [new CpuBackend(), [], []];
        let [held, outputs] = [0, 0];
        backend.allocate = (format) => ++held && CpuBackend.prototype.allocate.call(backend, format);
        backend.release = () => held--;
        const decoder = new ShadecDecoder({
          backend,
          workers: 0,
          output: (frame) => frame.close() ?? outputs++,
          error: (error) => errors.push(error),
        });
        const actions = {
          configure: () => decoder.configure({ codec: name.endsWith('5') ? 'hev1.1.6.L93' : 'vvi1.1.L51' }),
          decode: () => decoder.decode({ type: 'key', timestamp: 0, data: stream }),
          flush: () =>
            void flushes.push(
              decoder.flush().catch((error) => expect(error.name).toMatch(/AbortError|InvalidStateError/)),
            ),
          reset: () => decoder.reset(),
          wait: () => new Promise((resolve) => setTimeout(resolve, 2)),
          tick: () => {},
        };
        for (const call of calls)
          await (async () => actions[call]())().catch((error) => expect(error.name).toBe('InvalidStateError'));
        for (const call of ['reset', 'configure', 'decode']) actions[call]();
        outputs = 0;
        await decoder.flush();
        decoder.close();
        await Promise.all(flushes);
        await expect.poll(() => held, { interval: 2 }).toBe(0);
        expect([outputs, errors]).toEqual([5, []]);
      },
    ));

  test.each([
    ['three-byte start codes', () => Buffer.concat(units.flatMap(({ bytes }) => [Buffer.of(0, 0, 1), bytes]))],
    [
      'leading junk and trailing zeros',
      () =>
        Buffer.concat([
          Buffer.from('junk\0\0\x01\xff\xff\xff'),
          ...units.map((unit) => Buffer.concat([joined([unit]), Buffer.alloc(9)])),
        ]),
    ],
    [
      'filler',
      () =>
        joined(
          units.flatMap((unit) =>
            unit.role === 'slice'
              ? [unit, { bytes: Uint8Array.of(...(name.endsWith('5') ? [76, 1] : [0, 201]), 255, 128) }]
              : unit,
          ),
        ),
    ],
    [
      'parameter sets before each picture',
      () =>
        joined(
          units.flatMap((unit) =>
            unit.role === 'slice' ? [...units.filter(({ role }) => /^[vsp]ps/.test(role)), unit] : unit,
          ),
        ),
    ],
    ['the end of another stream before it', () => joined([...units.slice(-4), ...units])],
  ])('%s changes nothing', async (_, make) => {
    expect(await decodeAll(make(), { strict: true })).toMatchObject({ md5s: clean, error: undefined });
  });
});

describe.each(['cpu', 'gpu'])('on the %s back end', (kind) => {
  const shared = useBackend(kind);
  const NAMES = [
    'wpp.266',
    'tiles.266',
    'slices_shared_lists.266',
    'erp_wrap_subpics',
    'fade_weighted.266',
    'tiles.265',
    'wpp_dependent',
    'slices_two',
    'range_444',
    'pcm_lossless',
  ];

  test.each(
    NAMES.flatMap((name) => [
      [name, 'overwritten'],
      [name, 'lost'],
    ]),
  )('%s with slices %s is exact from the next random access point', async (name, how) => {
    const units = unitsOf(bytesOf(name));
    const slices = units.filter(({ role }) => role === 'slice');
    const random = randomOf(units.length);
    const hit = [slices[1], slices[1 + random(slices.length - 1)]];
    const overwrite = ({ bytes }) => ({
      bytes: bytes.map((byte, i) => (i > bytes.length / 2 ? 1 + ((byte + 77) % 255) : byte)),
    });
    const damaged = units.flatMap((unit) => (!hit.includes(unit) ? unit : how === 'lost' ? [] : overwrite(unit)));
    const clean = cleanOf(name);
    const { md5s, frames, damage, error } = await decodeAll(joined([...damaged, ...units]), {
      backend: shared.backend,
      workers: 2,
      minJobBytes: 0,
    });
    expect([error, md5s.slice(-clean.length)]).toEqual([undefined, clean]);
    expect(damage[0]).toMatchObject({ picture: expect.any(Number), offset: expect.any(Number) });
    expect(md5s.filter((hash, i) => !frames[i].damaged && !clean.includes(hash))).toEqual([]);
    expect(frames.findLastIndex((frame) => frame.damaged)).toBeLessThan(frames.length - clean.length);
  });

  test.each(['slices_shared_lists.265', 'slices_shared_lists.266'])(
    'a lost slice of %s is taken from its nearest reference, or is grey',
    async (name) => {
      const units = unitsOf(bytesOf(name));
      const slices = units.filter(({ role }) => role === 'slice');
      const clean = await decodeAll(joined(units), { backend: shared.backend });
      const [first, second] = [3, 7].map((lost) => joined(units.filter((unit) => unit !== slices[lost])));
      const grey = await decodeAll(first, { backend: shared.backend });
      // What the pool held of the clean decode must not show.
      expect(new Set(grey.frames[0].luma.subarray(-100))).toEqual(new Set([1 << (grey.frames[0].bitDepth - 1)]));
      const { frames } = await decodeAll(second, { backend: shared.backend });
      const index = frames.findIndex(
        (frame) =>
          frame.sei.length &&
          frame.damaged &&
          frame.luma.subarray(-100).join() === frames[0].luma.subarray(-100).join(),
      );
      expect([frames[0].damaged, index > 0]).toEqual([false, true]);
      expect(frames[index].luma.subarray(0, 100)).toEqual(clean.frames[index].luma.subarray(0, 100));
      expect((await decodeAll(second, { backend: shared.backend, strict: true })).error).toMatchObject({
        code: 'invalid-data',
        picture: 1,
      });
    },
  );
});

test('joining in mid-stream starts at a CRA picture, without its RASL pictures', async () => {
  const stream = bytesOf('long_open_gop.266');
  const { md5s, frames, error } = await decodeAll(stream.subarray(stream.length - 15_000), { strict: true });
  expect([error, frames[0].kind, md5s]).toEqual([undefined, 'cra', cleanOf('long_open_gop.266').slice(-md5s.length)]);
});

test.runIf(hasVectors)('joining at a GDR picture gives exact pictures from its recovery point', async () => {
  const units = unitsOf(readFileSync(pick(vectors, 'GDR_A').path));
  const start = units.findLastIndex(({ picture }) => picture === 'gdr');
  const from = units.findLastIndex(({ role }, i) => i < start && role === 'slice') + 1;
  const whole = await decodeAll(joined(units));
  const { md5s, error } = await decodeAll(
    joined([...units.slice(0, from).filter(({ role }) => role.endsWith('ps')), ...units.slice(from)]),
    { strict: true, verify: true },
  );
  expect([error, md5s.length > 0, md5s]).toEqual([undefined, true, whole.md5s.slice(-md5s.length)]);
});

test('streams of different sizes and depths can follow each other', async () => {
  const names = ['tiny.265', 'range_422', 'pcm_lossless', 'tiny.265'];
  expect((await decodeAll(names.map(bytesOf), { strict: true })).md5s).toEqual(names.flatMap(cleanOf));
});

test.each([
  ['maxLumaSamples', 4095, 'tiny.265'],
  ['maxSide', 63, 'tiny.266'],
  ['maxMemoryBytes', 20_000, 'tiny.266'],
  ['maxNalUnitBytes', 200, 'tiny.265'],
  ['maxSlices', 3, 'slices_two'],
  ['maxTiles', 3, 'tiles.266'],
])('%s refuses input past it', async (limit, value, name) => {
  const { md5s, error } = await decodeAll(bytesOf(name), { limits: { [limit]: value } });
  expect(error).toMatchObject({ code: 'limit-exceeded', message: expect.stringContaining(limit) });
  expect(md5s.length).toBeLessThanOrEqual(/Slices|Tiles/.test(limit) ? 1 : 0);
});

test('frames that are never closed run into the memory limit', async () => {
  const held = [];
  const keepAll = async () => {
    for await (const frame of new Decoder({ backend: 'cpu', limits: { maxMemoryBytes: 8e6 } }).decode([
      bytesOf('long_open_gop.266'),
    ]))
      held.push(frame);
  };
  await expect(keepAll()).rejects.toThrow(/close some frames/);
  for (const frame of held) frame.close();
});

test('screen content coding is refused by name', async () => {
  const units = unitsOf(bytesOf('tiny.265')).map((unit) =>
    unit.role === 'sps' ? { bytes: unit.bytes.with(3, 9) } : unit,
  );
  expect((await decodeAll(joined(units))).error).toMatchObject({
    code: 'unsupported',
    message: expect.stringContaining('screen content'),
  });
});

test("the fuzzer's first cases pass", async () => {
  const seeds = loadSeeds();
  for (let index = 0; index < 400; index++)
    expect(await runCase(mutate(seeds, index).bytes, NO_SAMPLES, index % 8 === 0), `case ${index}`).toBeUndefined();
});
