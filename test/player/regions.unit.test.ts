// What the player asks its decoder for as the view moves, and how it completes pictures that lack parts.
import { describe, expect, test } from 'vitest';
import { MAX_TEMPORAL_ID } from '../../src/bitstream/nal.js';
import { equirectangular } from '../../src/metadata/projection.js';
import { Completion } from '../../src/player/engine/completion.js';
import { LastProjection } from '../../src/player/engine/last-projection.js';
import { LayerChoice, pairsOf } from '../../src/player/engine/layers.js';
import { Projector } from '../../src/player/engine/projector.js';
import { Shedding } from '../../src/player/engine/shedding.js';
import { Viewport } from '../../src/player/engine/viewport.js';
import { chooseStereoView } from '../../src/player/projections.js';
import { subtract, unite } from '../../src/present/rectangles.js';
import { ManualClock } from './simulation.js';

/** It has ten samples a degree. */
const SPHERE = { width: 3600, height: 1800, projection: equirectangular() };
const WHOLE = [{ left: 0, top: 0, width: 3600, height: 1800 }];
const FLAT = { type: 'flat', stereo: 'mono' };

const covers = (region, wanted) => !region || !subtract(wanted, region).length;
const holds = (region, yaw) => covers(region, [{ left: (10 * (yaw + 540)) % 3600, top: 900, width: 1, height: 1 }]);

function viewportOf(layers = [SPHERE]) {
  const wall = new ManualClock();
  const viewport = new Viewport(wall);
  const decoder = { region: undefined };
  const look = (view, options = {}, whole = false) =>
    viewport.setLook({ width: 1600, height: 900, options: { view, ...options }, whole });
  look({});
  viewport.steer(decoder);
  const first = decoder.region;
  viewport.follow(layers);
  /** Lets time pass while pictures are decoded. */
  const play = async (ms) => {
    await wall.advance(ms);
    viewport.follow(layers);
  };
  return { wall, viewport, decoder, look, play, first };
}

describe('the region', () => {
  test('is everything until a picture has told its projection, and then the view with a margin', () => {
    const { first, decoder } = viewportOf();
    expect(covers(first, WHOLE)).toBe(true);
    expect([-65, -52, 0, 52, 65, 180].map((yaw) => +holds(decoder.region, yaw))).toEqual([0, 1, 1, 1, 0, 0]);
  });

  test('is none for flat video, for a sphere that is shown flat, on request, and while it is widened', async () => {
    expect(viewportOf([{ ...SPHERE, projection: undefined }]).decoder.region).toBeUndefined();
    const { decoder, look, viewport, play } = viewportOf();
    for (const widen of [() => look({}, { projection: FLAT }), () => look({}, {}, true), () => viewport.widen(1000)]) {
      widen();
      expect(decoder.region).toBeUndefined();
      look({});
      await play(1000);
      expect([holds(decoder.region, 0), holds(decoder.region, 180)]).toEqual([true, false]);
    }
  });

  test('leads a turn, also across the seam, and shrinks again after it', async () => {
    const { decoder, look, play, viewport } = viewportOf();
    for (let yaw = 120; yaw <= 185; yaw++) {
      await play(1000 / 60);
      look({ yaw: yaw > 180 ? yaw - 360 : yaw });
      expect(covers(decoder.region, viewport.needs([SPHERE]))).toBe(true);
    }
    const reached = () => [-75, 75].map((offset) => holds(decoder.region, 185 + offset));
    expect([...reached(), viewport.catchingUp]).toEqual([false, true, true]);
    for (let i = 0; i < 50; i++) await play(40);
    expect([...reached(), viewport.catchingUp]).toEqual([false, false, false]);
  });

  test('does not lead a jump, and stays as it is for a tremor', async () => {
    const { decoder, look, play } = viewportOf();
    await play(1000);
    look({ yaw: 0 });
    await play(50);
    // A script sets one angle after the other.
    look({ yaw: 80 });
    look({ yaw: 90 });
    const { region } = decoder;
    expect([holds(region, 0), holds(region, 160)]).toEqual([false, false]);
    for (let i = 0; i < 30; i++) {
      await play(11);
      look({ yaw: 90 + Math.sin(i) / 4, roll: Math.cos(i) });
    }
    expect(decoder.region).toBe(region);
  });

  test('has the halves of the eyes that are shown', () => {
    const { decoder, look } = viewportOf([{ ...SPHERE, projection: equirectangular({ stereo: 'top-bottom' }) }]);
    const halves = ['left', 'right', 'both', 'anaglyph'].map((stereoView) => {
      look({}, { stereoView });
      return [450, 1350].map((top) => +covers(decoder.region, [{ left: 1800, top, width: 1, height: 1 }])).join('');
    });
    expect(halves).toEqual(['10', '01', '11', '11']);
  });
});

function completionOf() {
  const rig = viewportOf();
  const log = { asked: [], failures: [], salvaged: [], open: new Set(), refuses: false };
  const frameOf = (valid, shape) => {
    const frame = {
      ...shape,
      valid,
      close: () => log.open.delete(frame),
      async catchUp(wanted) {
        log.asked.push(covers(wanted, [{ ...WHOLE[0], width: shape.width }]) ? 'whole' : 'view');
        await new Promise((resolve) => rig.wall.after(10, resolve));
        return frameOf(log.refuses ? valid : unite(valid, wanted), shape);
      },
    };
    log.open.add(frame);
    return frame;
  };
  const pictureAt = (seconds, shape = SPHERE) => {
    const frames = [frameOf(rig.viewport.needs([shape]), shape)];
    return { timestamp: 1e6 * seconds, duration: 1e6, frames, close: () => frames.map((frame) => frame.close()) };
  };
  const screen = {
    current: undefined,
    show(picture) {
      screen.current?.close();
      screen.current = picture;
    },
    salvage: ({ timestamp }) => log.salvaged.push(timestamp / 1e6),
    amend(picture, frames) {
      for (const frame of picture === screen.current ? picture.frames.splice(0, 1, ...frames) : frames) frame.close();
    },
    snapshot: async (frame = screen.current.frames[0]) => covers(frame.valid, WHOLE),
  };
  const events = { amended() {}, failed: (error) => log.failures.push(error.message) };
  const completion = new Completion(rig.wall, rig.viewport, screen, events);
  /** Says of each picture whether it came out whole. */
  const run = async (pictures, start = -Infinity, take = (picture) => completion.show(picture)) => {
    const whole = [];
    const running = (async () => {
      for await (const picture of completion.prepare(pictures, start, new AbortController().signal)) {
        const [{ valid, width }] = picture.frames;
        whole.push(+covers(valid, [{ ...WHOLE[0], width }]));
        take(picture);
      }
    })();
    await rig.wall.advance(50);
    await running;
    return whole.join('');
  };
  const turn = (yaw) => {
    rig.look({ yaw });
    completion.review();
  };
  return { ...rig, log, screen, completion, pictureAt, run, turn };
}

describe('a whole picture', () => {
  test('comes first after a load, a far seek, a recovery and a change of size, but not after a loop', async () => {
    const { run, pictureAt, completion, log } = completionOf();
    const from = (seconds) => [0, 1, 2].map((step) => pictureAt(seconds + step));
    expect([await run(from(0)), await run(from(0)), await run(from(60))]).toEqual(['100', '000', '100']);
    completion.show(undefined);
    const small = { ...SPHERE, width: 1800 };
    expect(await run([...from(60), pictureAt(63, small), pictureAt(64, small)])).toBe('10010');
    expect(log.open.size).toBe(1);
  });

  test('is one that is shown, and counts only once the screen has had it', async () => {
    const { run, pictureAt, completion, log } = completionOf();
    const from = (seconds) => [0, 1, 2].map((step) => pictureAt(seconds + step));
    expect(await run(from(-1), 0, (picture) => picture.close())).toBe('010');
    expect(await run(from(0), 0, (picture) => completion.pass(picture))).toBe('100');
    expect(log.salvaged).toEqual([0]);
  });
});

describe('a picture that stands', () => {
  async function standing() {
    const rig = completionOf();
    await rig.run([rig.pictureAt(0), rig.pictureAt(1)]);
    rig.log.asked.length = 0;
    return rig;
  }

  test('becomes exact wherever the view goes, by one catch-up at a time', async () => {
    const { wall, turn, screen, log, viewport } = await standing();
    await wall.advance(1000);
    expect(log.asked).toEqual([]);
    for (const yaw of [60, 120, 180]) turn(yaw);
    await wall.advance(100);
    expect(covers(screen.current.frames[0].valid, viewport.needs([SPHERE]))).toBe(true);
    expect([log.asked, log.open.size]).toEqual([['view', 'view'], 1]);
  });

  test('is not one that the next replaces in time', async () => {
    const { wall, turn, completion, pictureAt, log } = await standing();
    const pictures = [2, 3, 4, 5, 6].map((seconds) => pictureAt(seconds));
    turn(180);
    for (const picture of pictures) {
      completion.show(picture);
      await wall.advance(100);
    }
    expect(log.asked).toEqual([]);
    await wall.advance(200);
    expect(log.asked).toEqual(['view']);
  });

  test('is reported once if it cannot catch up', async () => {
    const { wall, turn, log } = await standing();
    log.refuses = true;
    for (const yaw of [180, 90]) {
      turn(yaw);
      await wall.advance(1000);
    }
    expect([log.failures, log.open.size]).toEqual([[expect.stringMatching('no longer kept')], 1]);
  });

  test('gives a whole snapshot though the next picture comes, and a second makes the decoder decode all', async () => {
    const { wall, completion, pictureAt, decoder, log } = await standing();
    for (const isWidened of [false, true]) {
      const snapshot = completion.snapshot();
      completion.show(pictureAt(2));
      await wall.advance(20);
      expect([await snapshot, !decoder.region, log.open.size]).toEqual([true, isWidened, 1]);
    }
  });
});

test('layers are not shed while parts catch up, unless the pictures stay late', () => {
  const limitAfter = (lateMs, catchingUp) => {
    const shedding = new Shedding();
    for (let i = 0, ms = 0; ms < 1000 + lateMs; i++, ms += 40)
      shedding.note({ temporalId: i % 2, timestamp: 1000 * ms }, ms < 1000 ? 0 : 100_000, ms, catchingUp);
    return shedding.limit;
  };
  expect([limitAfter(1000, false), limitAfter(1000, true), limitAfter(2000, true)]).toEqual([0, MAX_TEMPORAL_ID, 0]);
});

test('a projection goes on through sequences of its size that name none, unless it is cancelled or the container’s', async () => {
  /** Each word is a picture's kind, with `!` if it has a projection and `+` if it is larger. */
  const carried = async (runs, isContainers = false) => {
    const last = new LastProjection(() => isContainers);
    let found = '';
    for (const run of runs) {
      const pictures = run.split(' ').map((word) => {
        const look = { kind: /\w+/.exec(word)[0], displayWidth: word.includes('+') ? 128 : 64, displayHeight: 32 };
        return { look: Object.assign(look, word.includes('!') && { projection: SPHERE.projection }), frames: [look] };
      });
      for await (const { look } of last.carry(pictures)) found += look.projection ? 'o' : '-';
    }
    return found;
  };
  expect(await carried(['idr idr! trailing! radl idr trailing', 'trailing idr+ idr'])).toBe('-oooooo-o');
  expect(await carried(['idr! trailing idr', 'idr'])).toBe('o---');
  expect(await carried(['idr! idr'], true)).toBe('o-');
});

describe('two layers', () => {
  const framesOf = (names, closed = []) =>
    names.map((name) => ({ name, timestamp: +name[0], layerId: +(name[1] === 'b'), close: () => closed.push(name) }));

  test('are paired by their time, and one whose partner is missing goes alone', async () => {
    const pairs = [];
    for await (const pair of pairsOf(framesOf(['0a', '0b', '1a', '2a', '2b', '3b', '4a', '4a', '4b', '5a'])))
      pairs.push(pair.map(({ name }) => name).join(''));
    expect(pairs).toEqual(['0a0b', '1a', '2a2b', '3b', '4a', '4a4b', '5a']);
  });

  test('leave no frame open when the loop is left', async () => {
    const closed = [];
    for await (const _ of pairsOf(framesOf(['0a', '1a', '1b'], closed))) break;
    expect(closed).toEqual(['1a']);
  });

  test('are both decoded only while an eye is shown that is not the base layer’s', () => {
    const { viewport, look } = viewportOf();
    const layers = new LayerChoice(viewport);
    const needed = (track) =>
      ['', 'rigth', 'left', 'right', 'both', 'anaglyph'].map((name) => {
        look({}, { stereoView: chooseStereoView(name) });
        return +layers.choose(track);
      });
    expect(needed({})).toEqual([0, 0, 0, 0, 0, 0]);
    expect(needed({ layeredStereo: true, baseEye: 'right' })).toEqual([0, 0, 1, 0, 1, 1]);
    expect(needed({ layeredStereo: true, baseEye: 'left' })).toEqual([0, 0, 0, 1, 1, 1]);
    look({}, { stereoView: 'right' });
    expect(layers.outdated).toBe(false);
    look({}, { stereoView: 'left' });
    expect(layers.outdated).toBe(true);
  });

  test.each([
    ['is paused', 0],
    ['waits', 1],
  ])('are switched without a step back while it %s, though the clock stopped before the picture', async (_, rate) => {
    const wall = new ManualClock();
    const shown = [];
    const projector = new Projector(wall, {
      tell() {},
      show: (picture) => wall.after(1, () => projector.drawn(picture)),
      presented: ({ timestamp }) => shown.push(timestamp / 1000),
    });
    async function* pictures() {
      for (let i = 0; i < 10; i++) yield { timestamp: 40_000 * i, duration: 40_000, temporalId: 0, close() {} };
    }
    projector.load({ range: () => ({ start: 0, end: Infinity }), pictures, limitLayers() {} });
    await wall.advance(10);
    projector.setWantedRate(1);
    projector.setClock({ time: 0, at: wall.now(), rate: 1 });
    await wall.advance(85);
    // The element stopped its clock at 75 ms, and the worker hears of that only now.
    projector.setWantedRate(rate);
    projector.setClock({ time: 75_000, at: wall.now(), rate: 0 });
    projector.restart();
    await wall.advance(100);
    expect(shown).toEqual([0, 40, 80, 80]);
  });
});
