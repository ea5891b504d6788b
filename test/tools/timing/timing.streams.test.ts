import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Decoder } from '../../../dist/api/index.js';
import { inspect, pace, Rational } from '../../../dist/tools/inspect/index.js';
import { hasVectors, pick, vectors } from '../../../harness/streams.js';
import { parseSps } from '../../../src/codecs/hevc/headers/sps.js';
import { parseSps as parseVvcSps } from '../../../src/codecs/vvc/headers/sps.js';
import {
  bitsOf,
  bytesOf,
  isSei,
  joined,
  placeOf,
  rbspOf,
  seiUnit,
  spliced,
  u,
  ue,
  unitsOf,
  withBits,
} from '../../support/edit.js';

const official = (name) => readFileSync(pick(vectors, name).path);
const exact = (numerator, denominator) => `${new Rational(numerator, denominator)}`;
const timesOf = (units, name = 'nominalRemoval') => units.map((unit) => `${unit[name]}`);

async function scheduleOf(stream, by = 'access-unit', { parameters = 'nal', ...options } = {}) {
  const { schedules } = await inspect(Array.isArray(stream) ? joined(stream) : stream, options);
  return schedules.find((schedule) => schedule.by === by && schedule.parameters === parameters);
}

/**
 * The 17 pictures of `du_hrd.265`, of four slices each, with timing written afresh: a tick of 0.1 s, a sub-tick of 1 ms
 * and the first removal at 1 s. `form` is where the units' times are, and absent for none.
 */
function retimed({
  form,
  gaps = [2, 3, 4],
  rates = [4_096_000, 8_192_000],
  lowDelay = false,
  constant = false,
  period,
  delayOf = (n) => n,
}) {
  const units = unitsOf(bytesOf('du_hrd')).filter(({ role }) => role !== 'prefix-sei');
  const sps = units.find(({ role }) => role === 'sps');
  const vuiEnd = placeOf('max_transform_hierarchy_depth_intra', () => parseSps(rbspOf(sps)));
  const before = bitsOf(sps).indexOf(u(900900, 32) + u(27_000_000, 32), vuiEnd.end);
  const cpb = ue(rates[0] / 64 - 1) + ue(999_999) + (form ? ue(999_999) + ue(rates[1] / 64 - 1) : '') + +constant;
  const subPicture = form ? `1${u(98, 8)}${u(7, 5)}${+(form !== 'info')}${u(7, 5)}` : '0';
  const hrd = `10${subPicture}${u(0, form ? 12 : 8)}${u(23, 5)}${u(3, 5)}${u(7, 5)}00${lowDelay ? '1' : `0${ue(0)}`}${cpb}`;
  const timed = withBits(sps, `${bitsOf(sps).slice(0, before)}${u(1, 32)}${u(10, 32)}01${hrd}00`);
  const delays = u(90_000, 24) + u(0, 24);
  let slices = 0;
  return units.flatMap((unit) => {
    if (unit.role !== 'slice') return unit.role === 'sps' ? [timed] : [unit];
    const [n, index] = [slices >> 2, slices++ & 3];
    const messages = [];
    if (n === 0 && !index)
      messages.push([0, period ?? ue(0) + (form ? `0${u(0, 4)}${delays}${delays}` : `00${u(0, 4)}${delays}`)]);
    const listed =
      form === 'common'
        ? `1${u(gaps[0] - 1, 8)}${ue(0).repeat(4)}`
        : `0${gaps.map((gap) => ue(0) + u(gap - 1, 8)).join('')}${ue(0)}`;
    const own = form ? u(7, 8) + (form === 'info' ? '' : ue(3) + listed) : '';
    if (!index)
      messages.push([
        1,
        `${u(0, parseSps(rbspOf(sps)).vui.frameFieldInfo ? 7 : 0)}${u((Math.max(delayOf(n), 1) - 1) & 15, 4)}${u(2, 8)}${own}`,
      ]);
    if (form === 'info')
      messages.push([
        130,
        `${ue(index)}${u(
          gaps.slice(index).reduce((sum, gap) => sum + gap, 0),
          8,
        )}0`,
      ]);
    return [...messages.map(([type, bits]) => seiUnit('hevc', type, bits)), unit];
  });
}

describe('decoding units', () => {
  test.each(['timing', 'info'])('are counted backwards from their access unit, in the form %s', async (form) => {
    const { units, outputs, bitRate } = await scheduleOf(retimed({ form }), 'decoding-unit');
    expect(timesOf(units.slice(0, 8))).toEqual(
      [991, 993, 996, 1000, 1091, 1093, 1096, 1100].map((ms) => exact(ms, 1000)),
    );
    expect([bitRate, `${outputs[0].time}`]).toEqual([8_192_000, exact(1007, 1000)]);
    expect(`${units[0].finalArrival}`).toBe(exact(units[0].bits, 8_192_000));
  });

  test('can have one common gap, and the schedule by access unit has its own rate and output delay', async () => {
    const stream = retimed({ form: 'common' });
    expect(timesOf((await scheduleOf(stream, 'decoding-unit')).units.slice(0, 4))).toEqual(
      [994, 996, 998, 1000].map((ms) => exact(ms, 1000)),
    );
    const { units, outputs } = await scheduleOf(stream);
    expect([`${units[0].finalArrival}`, `${outputs[0].time}`]).toEqual([
      exact(units[0].bits, 4_096_000),
      exact(12, 10),
    ]);
  });

  test.each(['timing', 'info'])('take the filler after their slice, in the form %s', async (form) => {
    const stream = retimed({ form });
    const filler = { bytes: Uint8Array.of(38 << 1, 1, ...Array(93).fill(255), 128) };
    const filled = stream.toSpliced(stream.findIndex(({ role }) => role === 'slice') + 1, 0, filler);
    const [plain, more] = await Promise.all([stream, filled].map((each) => scheduleOf(each, 'decoding-unit')));
    expect(more.units.slice(0, 5).map(({ bits }, i) => bits - plain.units[i].bits)).toEqual([800, 0, 0, 0, 0]);
  });

  test("a paced source gives each at its removal time, on the caller's clock", async () => {
    const schedule = await scheduleOf(retimed({ form: 'timing' }), 'decoding-unit', { keepData: true });
    let [now, wake] = [0, () => {}];
    const clock = {
      async waitUntil(time) {
        while (now < time) await new Promise((resolve) => (wake = resolve));
      },
    };
    const decoder = new Decoder({ backend: 'cpu', workers: 0, optimizeForLatency: true });
    const first = decoder.decode(pace(schedule, clock)).next();
    const slicesAt = async (time, wanted) => {
      now = time;
      wake();
      do await setTimeout(30);
      while (decoder.stats.parseJobs < wanted);
      return decoder.stats.parseJobs;
    };
    expect([await slicesAt(0.99, 0), await slicesAt(0.994, 2), await slicesAt(1, 4)]).toEqual([0, 2, 4]);
    expect((await first).value.order).toBe(0);
    decoder.close();
  });
});

describe('access units', () => {
  test('a removal delay wraps', async () => {
    expect(timesOf((await scheduleOf(retimed({ delayOf: (n) => 3 * n }))).units)).toEqual(
      Array.from({ length: 17 }, (_, n) => exact(10 + 3 * n, 10)),
    );
  });

  test('at a variable rate bits wait, and at a constant one they do not', async () => {
    const [variable, constant] = await Promise.all(
      [false, true].map((each) => scheduleOf(retimed({ constant: each }))),
    );
    expect(`${variable.units[5].initialArrival}`).toBe(exact(5, 10));
    expect(`${constant.units[5].initialArrival}`).toBe(`${constant.units[4].finalArrival}`);
  });

  test('a late picture is an underflow, but in low-delay mode it leaves at a later tick', async () => {
    const [strict, lenient] = await Promise.all(
      [false, true].map((lowDelay) => scheduleOf(retimed({ lowDelay, rates: [256_000] }))),
    );
    expect(strict.violations[0]).toMatchObject({ kind: 'underflow', picture: 0, time: new Rational(1) });
    expect([lenient.violations, `${lenient.units[0].removal}`]).toEqual([
      [],
      exact(Math.ceil(lenient.units[0].bits / 25_600), 10),
    ]);
  });

  test('the alternative delays hold where the RASL pictures are gone', async () => {
    const period = (flag) =>
      `${ue(0)}1${u(1, 4)}${u(0, 8)}0${u(0, 4)}${u(90_000, 24)}${u(0, 24)}${u(45_000, 24)}${u(0, 24)}${flag}`;
    const delayOf = (n) => n + 1;
    const [usual, other] = await Promise.all(
      ['0', '1'].map((flag) => scheduleOf(retimed({ period: period(flag), delayOf }))),
    );
    expect(timesOf(usual.units.slice(0, 2))).toEqual([exact(1, 1), exact(12, 10)]);
    expect(timesOf(other.units.slice(0, 2))).toEqual([exact(1, 2), exact(6, 10)]);
  });
});

describe('real streams, against times worked out from their headers', () => {
  test('du_hrd.265: 900900/27000000 s a tick in 100 parts, 512,000 bit/s, delays of 45000 and 41967', async () => {
    const stream = bytesOf('du_hrd');
    const byAccessUnit = await scheduleOf(stream);
    expect(timesOf(byAccessUnit.units.slice(0, 3))).toEqual([0, 1, 2].map((n) => exact(15_000 + 1001 * n, 30_000)));
    const secondStart = unitsOf(stream).filter((unit) => isSei(unit, 1))[1].offset - 4;
    expect(`${byAccessUnit.units[0].finalArrival}`).toBe(exact(8 * secondStart, 512_000));
    // The first picture's gaps are 1, 1 and 97 sub-ticks.
    const { units } = await scheduleOf(stream, 'decoding-unit');
    expect(timesOf(units.slice(0, 4))).toEqual(
      [99, 98, 97, 0].map((distance) => exact(41_967 * 100 - 3003 * distance, 9_000_000)),
    );
  });

  test.runIf(hasVectors)(
    'hrd_cbr.265: 30 ticks a second, 299,968 bit/s without a pause, a delay of 81008',
    async () => {
      const stream = official('hrd_cbr');
      const { units, outputs } = await scheduleOf(stream);
      expect(timesOf([units[0], units[1], units[299]])).toEqual(
        [0, 1, 299].map((n) => exact(81_008 + 3000 * n, 90_000)),
      );
      expect([`${units[299].finalArrival}`, `${outputs[1].time}`]).toEqual([
        exact(8 * stream.length, 299_968),
        exact(81_008 + 3000 * 7, 90_000),
      ]);
    },
  );

  test.runIf(hasVectors)(
    'HRD_A: 50 ticks a second, a delay of 45000, and a schedule for each temporal limit',
    async () => {
      const stream = official('HRD_A_Fujitsu_4');
      const whole = await scheduleOf(stream);
      expect(timesOf(whole.units)).toEqual(whole.units.map((_, n) => exact(25 + n, 50)));
      const slices = unitsOf(stream).filter(({ role }) => role === 'slice');
      expect((await scheduleOf(stream, 'access-unit', { parameters: 'vcl' })).units[0].bits).toBe(
        8 * slices[0].bytes.length,
      );
      for (const maxTemporalId of [0, 2]) {
        const { units } = await scheduleOf(stream, 'access-unit', { maxTemporalId });
        expect(units).toHaveLength(slices.filter(({ temporalId }) => temporalId <= maxTemporalId).length);
        expect(units.every((unit, i) => !i || unit.removal.exceeds(units[i - 1].removal))).toBe(true);
        expect(timesOf(units)).not.toEqual(timesOf(whole.units.slice(0, units.length)));
      }
    },
  );

  test.runIf(hasVectors)("HRD_A: losing a discardable picture, or its timing, moves no other's removal", async () => {
    const units = unitsOf(official('HRD_A_Fujitsu_4'));
    const slice = units.findIndex(({ role, temporalId }) => role === 'slice' && temporalId === 4);
    const timing = units.findLastIndex((unit, i) => i < slice && isSei(unit, 1));
    const all = timesOf((await scheduleOf(units)).units);
    for (const count of [1, slice + 2 - timing])
      expect(timesOf((await scheduleOf(units.toSpliced(timing, count))).units)).toEqual(all.toSpliced(5, 1));
  });

  test.runIf(hasVectors)(
    'HRD_B: two units a picture, the first 99 sub-ticks of 1/5000 s ahead, each at its own rate',
    async () => {
      const units = unitsOf(official('HRD_B'));
      const { start, end } = placeOf('bit_rate_du_value_minus1', () => parseVvcSps(rbspOf(units[0])));
      const faster = [
        withBits(units[0], spliced(bitsOf(units[0]), start, end, ue(6249))),
        ...units.slice(1, units.findLastIndex(({ role }) => role === 'sps') || undefined),
      ];
      const [byAccessUnit, byUnit] = await Promise.all(
        ['access-unit', 'decoding-unit'].map((by) => scheduleOf(faster, by)),
      );
      expect([byAccessUnit.bitRate, byUnit.bitRate]).toEqual([400_000, 800_000]);
      expect(timesOf(byUnit.units.slice(0, 2))).toEqual([exact(2500 - 99, 5000), exact(1, 2)]);
      expect(timesOf(byUnit.units.filter(({ index }) => index === 1))).toEqual(timesOf(byAccessUnit.units));
    },
  );
});
