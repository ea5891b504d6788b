// The player's clock and its choice of picture, on a wall clock that the tests move.
import { beforeEach, describe, expect, test } from 'vitest';
import { Supply } from '../../src/player/sound/supply.js';
import { framesUpTo, ManualClock, runOf, SimulatedSpeaker, transportOf } from './simulation.js';
import { FRAME_MS, judge } from './sync.js';

let wall: ManualClock;
beforeEach(() => {
  wall = new ManualClock();
});

const timesOf = (shown) => shown.map(({ time }) => time);

describe('the transport', () => {
  test('without sound it follows the wall clock at its rate, and stands still when stopped', async () => {
    const transport = transportOf(wall, undefined);
    const times = [];
    for (const [rate, time] of [[1, 2e6], [0], [0.25], [2, 0]]) {
      transport.set(rate, time);
      await wall.advance(1000);
      times.push(transport.time);
    }
    expect(times).toEqual([3e6, 3e6, 3.25e6, 2e6]);
  });

  test('the time stands still until the first sound is heard', async () => {
    const speaker = new SimulatedSpeaker(wall, 1, 200);
    const transport = transportOf(wall, speaker);
    transport.set(1, 500_000);
    await wall.advance(195);
    expect([transport.time, speaker.heard]).toEqual([500_000, undefined]);
    await wall.advance(105);
    expect([transport.time, speaker.heard]).toEqual([600_000, 600_000]);
  });

  test('with no device to play on, the time runs all the same', async () => {
    const transport = transportOf(wall, new SimulatedSpeaker(wall, 0));
    transport.set(1, 0);
    await wall.advance(2300);
    expect(transport.time).toBe(2e6);
  });

  test('the time waits for a device that wakes late, and never goes back', async () => {
    const speaker = new SimulatedSpeaker(wall, 1, 900);
    const transport = transportOf(wall, speaker);
    transport.set(1, 0);
    const times = [];
    for (let ms = 0; ms < 2000; ms += 10) times.push(await wall.advance(10).then(() => transport.time));
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect([transport.time, speaker.heard, speaker.cues]).toEqual([1_100_000, 1_100_000, [0]]);
  });

  test('a position that is renewed only every 40 ms keeps the time within 20 ms', async () => {
    const speaker = new SimulatedSpeaker(wall, 1, 0, 40);
    const transport = transportOf(wall, speaker);
    transport.set(1, 0);
    await wall.advance(200);
    for (let ms = 0; ms < 2000; ms += 30) {
      await wall.advance(30);
      expect(Math.abs(transport.time - speaker.heard)).toBeLessThan(20_000);
    }
  });

  test('a pause stops the sound, which then goes on from the same place', async () => {
    const speaker = new SimulatedSpeaker(wall);
    const transport = transportOf(wall, speaker);
    transport.set(1, 0);
    await wall.advance(500);
    transport.set(0);
    await wall.advance(3000);
    expect(speaker.heard).toBe(undefined);
    transport.set(2);
    await wall.advance(100);
    expect([transport.time, speaker.heard, speaker.cues]).toEqual([700_000, 700_000, [0]]);
  });

  test('the time runs before the sound starts, through a gap in it, and after its end', async () => {
    const speaker = new SimulatedSpeaker(wall, 1, 50);
    const transport = transportOf(wall, speaker, [
      [1, 2],
      [3, 4],
    ]);
    transport.set(1, 0);
    await wall.advance(500);
    const seen = [];
    for (let second = 0; second < 5; second++, await wall.advance(1000)) seen.push([transport.time, speaker.heard]);
    expect(seen).toEqual([
      [0.5e6, undefined],
      [1.5e6, 1.5e6],
      [2.5e6, undefined],
      [3.5e6, 3.5e6],
      [4.5e6, undefined],
    ]);
  });

  test.each(['blocked', 'muted'])('while %s it plays in silence, and the sound joins in afterwards', async (cause) => {
    const speaker = new SimulatedSpeaker(wall);
    const transport = transportOf(wall, speaker);
    const owner = cause === 'muted' ? transport : speaker;
    owner[cause] = true;
    transport.set(1, 0);
    await wall.advance(950);
    expect([transport.time, speaker.heard]).toEqual([950_000, undefined]);
    owner[cause] = false;
    await wall.advance(150);
    expect([transport.time, speaker.heard]).toEqual([1_100_000, 1_100_000]);
  });

  test('at a rate that browsers cannot play the time runs in silence, and the sound comes back in its place', async () => {
    const speaker = new SimulatedSpeaker(wall);
    const transport = transportOf(wall, speaker);
    transport.set(16, 0);
    await wall.advance(1000);
    expect([transport.time, speaker.heard]).toEqual([16e6, undefined]);
    transport.set(1);
    await wall.advance(1000);
    expect([transport.time, speaker.heard]).toEqual([17e6, 17e6]);
  });

  test('the time of a realtime player ignores its sound, which skips when it lags', async () => {
    const speaker = new SimulatedSpeaker(wall, 0.8, 100);
    const transport = Object.assign(transportOf(wall, speaker), { realtime: true });
    transport.set(1, 0);
    await wall.advance(10_000);
    expect(transport.time).toBe(10e6);
    expect(transport.time - speaker.position).toBeLessThan(420_000);
  });
});

describe('the wait for sound', () => {
  function supplyOf(how) {
    const log = [];
    const host = { readinessChanged: () => log.push(supply.ready), silent: () => log.push('notice') };
    const supply = Object.assign(new Supply(wall, host), { how });
    supply.expect(true);
    return { supply, log };
  }

  test('a file waits for its sound however late, until enough has come or none will', async () => {
    const { supply, log } = supplyOf({});
    supply.update(0, 100_000);
    await wall.advance(60_000);
    expect(log).toEqual([false]);
    for (const time of [0, 999_999]) supply.update(time, 1e6);
    expect(log).toEqual([false, true]);
    supply.update(1e6, 1e6);
    supply.expect(false);
    supply.update(9e6, 1e6);
    expect(log).toEqual([false, true, false, true]);
  });

  test('a live stream waits five seconds, says that it goes on without, and waits again once sound is back', async () => {
    const { supply, log } = supplyOf({ live: true });
    await wall.advance(4999);
    expect(log).toEqual([false]);
    await wall.advance(1);
    for (const time of [0, 2e6, 3e6]) supply.update(time, -Infinity);
    expect([log, supply.lack]).toEqual([[false, true, 'notice'], expect.stringContaining('late')]);
    for (const time of [4e6, 5e6]) supply.update(time, 5e6);
    expect([log, supply.lack]).toEqual([[false, true, 'notice', false], undefined]);
  });

  test('a realtime player never waits', () => {
    const { supply, log } = supplyOf({ live: true, realtime: true });
    for (const time of [0, 1e6, 3e6, 4e6, 5e6]) supply.update(time, 500_000);
    expect(log).toEqual(['notice']);
  });
});

describe('a run of pictures', () => {
  test.each([1, 0.5, 4])('at rate %d each picture is shown once, at its time', async (rate) => {
    const { shown, dropped, reports, play } = runOf(wall, framesUpTo(10));
    await wall.advance(500);
    expect(timesOf(shown)).toEqual([0]);
    const start = wall.now();
    play(rate);
    await wall.advance(3000);
    expect(shown.slice(1)).toEqual(
      framesUpTo(10)
        .slice(1)
        .map((time) => ({ time, at: start + time / rate, lateness: 0 })),
    );
    expect([dropped, reports]).toEqual([[], [{ what: 'drained', time: 1000, clock: 900 }]]);
  });

  test.each([
    [0, 0],
    [299, 200],
    [299.999, 300],
    [300, 300],
    [350, 300],
    [5000, 900],
  ])('a seek to %d ms shows the picture of %d ms and no other', async (target, time) => {
    const { shown, dropped } = runOf(wall, framesUpTo(10), { target, decodeMs: () => 10 });
    await wall.advance(1000);
    expect([timesOf(shown), dropped]).toEqual([[time], []]);
  });

  test('pictures that the clock has passed are dropped, and the latest that is due is shown', async () => {
    const { shown, dropped, setClock } = runOf(wall, framesUpTo(10));
    await wall.advance(0);
    setClock({ time: 320_000, at: wall.now(), rate: 1 });
    expect(dropped).toEqual([100, 200]);
    expect(shown.slice(1)).toEqual([{ time: 300, at: wall.now(), lateness: 20_000 }]);
  });

  test('a picture that is 300 ms overdue stops the clock, until four are ready', async () => {
    const decodeMs = (time) => (time === 500 ? 2000 : time > 500 ? 50 : 0);
    const { shown, dropped, reports, play } = runOf(wall, framesUpTo(20), { decodeMs });
    await wall.advance(0);
    play();
    await wall.advance(2000);
    expect(reports).toMatchObject([{ what: 'starved', clock: 800 }]);
    // The pictures up to the stopped clock are shown as they come, and do not count towards the four.
    await wall.advance(449);
    expect([reports.length, shown.at(-1).time]).toEqual([1, 800]);
    await wall.advance(1);
    expect(reports[1]).toMatchObject({ what: 'fed', clock: 800 });
    await wall.advance(2000);
    expect([timesOf(shown), dropped]).toEqual([framesUpTo(20), []]);
  });

  test('a decoder that is too slow stops the clock, rather than fall ever further behind', async () => {
    const { shown, reports, play } = runOf(wall, framesUpTo(40), { decodeMs: () => 2 * FRAME_MS });
    await wall.advance(1000);
    play();
    await wall.advance(10_000);
    expect(reports.map(({ what }) => what).join(' ')).toMatch(/^(starved fed )+drained/);
    expect(timesOf(shown)).toEqual(framesUpTo(40));
    expect(Math.max(...shown.slice(1).map(({ lateness }) => lateness))).toBeLessThanOrEqual(300_000);
  });

  test.each([60_000, -60_000])('a live stream whose time leaps by %d ms is followed at once', async (leap) => {
    const times = framesUpTo(12).map((time) => 60_000 + time + (time < 200 ? 0 : leap));
    // The pictures arrive at the pace of the stream.
    const decodeMs = (time) => (time === times[0] ? 0 : FRAME_MS);
    const { shown, reports, play } = runOf(wall, times, { target: 60_000, live: true, decodeMs });
    await wall.advance(0);
    play();
    await wall.advance(310);
    expect(timesOf(shown)).toEqual(times.slice(0, 4));
    expect(reports).toMatchObject([{ what: 'jump', time: times[2] }]);
  });

  test('pictures outside the range are not shown, and every picture is closed', async () => {
    const { shown, open, play } = runOf(wall, framesUpTo(10), { start: 200, end: 600 });
    play();
    await wall.advance(1000);
    expect([timesOf(shown), open.size]).toEqual([[200, 300, 400, 500], 0]);
  });

  test('a run that is stopped shows nothing more, and closes what it held', async () => {
    const { run, shown, open, play } = runOf(wall, framesUpTo(20));
    play();
    await wall.advance(250);
    expect(open.size).toBe(4);
    run.stop();
    await wall.advance(1000);
    expect([timesOf(shown), open.size]).toEqual([[0, 100, 200], 0]);
  });
});

describe('picture against sound', () => {
  /** Plays ten seconds. `relay` may alter the clock on its way to the run, and `draws` may keep a frame off the screen. */
  async function watch({ speed = 1, latencyMs = 0, relay = (clock) => clock, draws = (_timestamp) => true }) {
    const speaker = new SimulatedSpeaker(wall, speed, latencyMs);
    const [offsets, ages] = [[], []];
    const note = (list, timestamp) => speaker.heard !== undefined && list.push((speaker.heard - timestamp) / 1000);
    let onScreen = 0;
    const onShow = (timestamp) => {
      note(offsets, timestamp);
      if (draws(timestamp)) onScreen = timestamp;
    };
    const { setClock } = runOf(wall, framesUpTo(120), { onShow });
    const transport = transportOf(wall, speaker, undefined, (clock) => setClock(relay(clock)));
    transport.set(1, 0);
    for (let ms = 0; ms < 10_000; ms += 17) {
      await wall.advance(17);
      note(ages, onScreen);
    }
    return { offsets, ages };
  }

  test.each([
    ['keeps time', 1, 0],
    ['runs 2% fast', 1.02, 0],
    ['runs 2% slow', 0.98, 0],
    ['is 250 ms late', 1, 250],
  ])('every frame is within 5 ms of the sound of a device that %s', async (_, speed, latencyMs) => {
    const watched = await watch({ speed, latencyMs });
    expect(judge(watched).faults).toEqual([]);
    expect(Math.max(...watched.offsets.map(Math.abs))).toBeLessThan(5);
    expect(Math.max(...watched.ages)).toBeLessThan(FRAME_MS + 5);
  });

  const [OUT_OF_TIME, OLD, EARLY] = [
    'frames are drawn out of time',
    'the frame on screen is old',
    'the frame on screen is early',
  ];
  const atRate = (rate) => ({ relay: (clock) => ({ ...clock, rate }) });

  test.each([
    ['is frozen', { draws: () => false }, [OLD]],
    ['freezes for a fifth of the time', { draws: (timestamp) => timestamp < 4e6 || timestamp > 6e6 }, [OLD]],
    ['drifts behind by 1%', atRate(0.99), [OUT_OF_TIME]],
    ['drifts ahead by 1%', atRate(1.01), [OUT_OF_TIME, EARLY]],
    ['is always 50 ms late', { relay: (clock) => ({ ...clock, at: clock.at + 50 }) }, [OUT_OF_TIME]],
  ])('a picture that %s fails the judgement', async (_, fault, faults) => {
    expect(judge(await watch(fault)).faults).toEqual(faults);
  });

  test('a player that stands still fails the judgement', async () => {
    expect(judge(await watch({ ...atRate(0), latencyMs: 40 })).faults).toEqual([
      'too little was played',
      OUT_OF_TIME,
      OLD,
    ]);
  });
});
