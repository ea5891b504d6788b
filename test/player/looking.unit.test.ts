import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { Gestures } from '../../src/player/gestures.js';
import { project, unproject } from '../../src/player/lens.js';
import { Looking } from '../../src/player/looking.js';

/** Of an element 400 pixels wide with a view of 90°, at its centre. */
const DEGREES_PER_PIXEL = 180 / Math.PI / 200;

let now: number;
let frames: Map<number, FrameRequestCallback>;
let reduced: boolean;
let page: EventTarget & { hidden: boolean };
let element: HTMLElement;
let looking: Looking;
let closing: AbortController;
let onChange: () => void;

beforeEach(() => {
  [now, frames, reduced, onChange] = [0, new Map(), false, () => {}];
  page = Object.assign(new EventTarget(), { hidden: false });
  let requests = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  vi.stubGlobal('document', page);
  vi.stubGlobal('addEventListener', page.addEventListener.bind(page));
  vi.stubGlobal('matchMedia', (query) => ({ matches: reduced && query === '(prefers-reduced-motion: reduce)' }));
  vi.stubGlobal('requestAnimationFrame', (callback) => frames.set(++requests, callback) && requests);
  vi.stubGlobal('cancelAnimationFrame', (request) => frames.delete(request));
  vi.stubGlobal('WheelEvent', { DOM_DELTA_PIXEL: 0 });
  element = Object.assign(new EventTarget(), { clientWidth: 400, clientHeight: 200 }) as HTMLElement;
  looking = new Looking(element, () => onChange());
  looking.enabled = true;
  closing = new AbortController();
  new Gestures(element, looking, closing.signal);
});

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

/** Lets time pass, with a frame after each `period`. */
function pass(ms: number, period = 10): void {
  for (const end = now + ms; now < end; ) {
    now = Math.min(end, now + period);
    const due = [...frames.values()];
    frames.clear();
    for (const callback of due) callback(now);
  }
}

function fire(type: string, fields = {}, target: EventTarget = element): void {
  const event = Object.assign(new Event(type), { pointerId: 1, button: 0, clientX: 0, clientY: 0 }, fields);
  target.dispatchEvent(
    Object.defineProperties(event, { timeStamp: { value: now }, composedPath: { value: () => [target] } }),
  );
}

/** Drags to the left at half a pixel a millisecond, to x = −100. */
function drag(): void {
  fire('pointerdown');
  for (let x = 5; x <= 100; x += 5) {
    pass(10);
    fire('pointermove', { clientX: -x });
  }
}

/** How far the view turns after the pointer's release. */
function release(ms = 5000, period = 10): number {
  const { yaw } = looking.view;
  fire('pointerup');
  pass(ms, period);
  return looking.view.yaw - yaw;
}

describe('a drag', () => {
  test.each([4, 1000 / 60, 150])('slows down alike with a frame every %d ms', (period) => {
    drag();
    expect(release(300, period)).toBeCloseTo(0.5 * 300 * (1 - 1 / Math.E) * DEGREES_PER_PIXEL, 6);
    pass(2000, period);
    expect(looking.view.yaw).toBeCloseTo((100 + (0.5 - 0.005) * 300) * DEGREES_PER_PIXEL, 6);
    expect([looking.view.pitch, frames.size]).toEqual([0, 0]);
  });

  test('takes its speed from the moves that a slow frame has merged', () => {
    fire('pointerdown');
    pass(200);
    const merged = [120, 160, 200].map((timeStamp) => ({ timeStamp, clientX: -timeStamp / 2, clientY: 0 }));
    fire('pointermove', { clientX: -100, getCoalescedEvents: () => merged });
    expect(release()).toBeCloseTo((0.5 - 0.005) * 300 * DEGREES_PER_PIXEL, 6);
  });

  test.each<[string, () => unknown]>([
    ['a rest', () => pass(70)],
    [
      'a rest and a tremble',
      () => {
        pass(500);
        for (const clientX of [-101, -103]) {
          fire('pointermove', { clientX });
          pass(5);
        }
      },
    ],
    ['a cancelled pointer', () => fire('pointercancel')],
    [
      'a pinch',
      () => {
        fire('pointerdown', { pointerId: 2 });
        fire('pointerup', { pointerId: 2 });
        fire('pointermove', { clientX: -120 });
      },
    ],
    ['a wish for reduced motion', () => (reduced = true)],
  ])('does not run on after %s', (_, act) => {
    drag();
    act();
    expect(release()).toBe(0);
  });

  test('runs on when the page echoes the view back', () => {
    drag();
    release(100);
    const { yaw } = looking.view;
    looking.set({ yaw });
    pass(100);
    expect(looking.view.yaw).toBeGreaterThan(yaw);
  });

  test('stops turning an element that has lost its size', () => {
    drag();
    Object.assign(element, { clientWidth: 0, clientHeight: 0 });
    expect(release()).toBe(0);
  });

  test.each([1, 2])('keeps the picture under the pointer of a leaning viewer, with %d eyes', (eyes) => {
    looking.set({ roll: 60 });
    looking.eyes = eyes;
    fire('pointerdown');
    fire('pointermove', { clientX: 4, clientY: -3 });
    const { x, y } = project(looking.view, looking.viewport, { yaw: 0, pitch: 0 }, false);
    expect(Math.hypot(x - 200 / eyes - 4, y - 100 + 3)).toBeLessThan(0.1);
  });
});

describe.each<[string, () => unknown]>([
  ['a press', () => fire('pointerdown')],
  ['the wheel', () => fire('wheel', { deltaY: 1, deltaMode: 0 })],
  ['a key', () => fire('keydown', { key: 'ArrowUp' })],
  ['a set angle', () => looking.set({ pitch: 1 })],
  ['a later lookAt', () => looking.lookAt({ pitch: 10 })],
  ['closing', () => closing.abort()],
])('%s', (_, interrupt) => {
  function expectStop(): void {
    interrupt();
    const { yaw } = looking.view;
    pass(3000);
    expect([looking.view.yaw, frames.size]).toEqual([yaw, 0]);
  }

  test('ends inertia', () => {
    drag();
    release(50);
    expectStop();
  });

  test('ends a lookAt', async () => {
    const arrived = looking.lookAt({ yaw: 90 });
    pass(500);
    expectStop();
    expect([await arrived, looking.view.yaw]).toEqual([false, 45]);
  });
});

describe('lookAt', () => {
  test.each([5, 125])('eases the short way round, with a frame every %d ms', async (period) => {
    looking.set({ yaw: 150, roll: -170 });
    const arrived = looking.lookAt({ yaw: -170, pitch: 200, roll: 170, fov: 50 }, { duration: 500 });
    pass(125, period);
    expect(looking.view.yaw).toBeCloseTo(150 + 40 * 0.15625);
    pass(125, period);
    expect(looking.view).toEqual({ yaw: 170, pitch: 45, roll: 180, fov: 70 });
    pass(250, period);
    expect([await arrived, looking.view, frames.size]).toEqual([true, { yaw: -170, pitch: 90, roll: 170, fov: 50 }, 0]);
  });

  test.each<[string, () => unknown, number]>([
    ['for reduced motion', () => (reduced = true), 1000],
    ['in a hidden page', () => (page.hidden = true), 1000],
    ['without a duration', () => {}, 0],
  ])('jumps %s', async (_, prepare, duration) => {
    prepare();
    const arrived = looking.lookAt({ yaw: 90, fov: undefined }, { duration });
    expect([looking.view.yaw, looking.view.fov, frames.size]).toEqual([90, 90, 0]);
    expect(await arrived).toBe(true);
  });

  test('arrives when the page is hidden on the way', async () => {
    const arrived = looking.lookAt({ yaw: 90 });
    pass(100);
    page.hidden = true;
    fire('visibilitychange', {}, page);
    expect([await arrived, looking.view.yaw, frames.size]).toEqual([true, 90, 0]);
  });

  test('is not ended by the device, which keeps the other angles', async () => {
    looking.followDevice(true);
    const arrived = looking.lookAt({ yaw: 90 });
    for (const alpha of [0, 350]) {
      fire('deviceorientation', { alpha, beta: 110, gamma: 0 }, page);
      pass(500);
    }
    expect([await arrived, looking.view.yaw, Math.round(looking.view.pitch)]).toEqual([true, 90, 20]);
  });

  test('yields to a call from a listener of its own steps', async () => {
    const first = looking.lookAt({ yaw: 90 });
    const second = new Promise((resolve) => {
      onChange = () => {
        onChange = () => {};
        resolve(looking.lookAt({ yaw: -20 }));
      };
    });
    pass(2000);
    expect([await first, await second, looking.view.yaw]).toEqual([false, true, -20]);
  });

  test.each<[unknown, unknown, RegExp]>([
    [undefined, undefined, /needs an object with yaw/],
    [90, 10, /needs an object with yaw/],
    [{ x: 1 }, undefined, /needs an object with yaw/],
    [{ yaw: '90' }, undefined, /yaw must be a finite number/],
    [{ fov: NaN }, undefined, /fov must be a finite number/],
    [{ yaw: 1 }, 500, /must be an object/],
    [{ yaw: 1 }, { duration: Infinity }, /duration must be a finite number/],
    [{ yaw: 1 }, { duration: -1 }, /must not be negative/],
  ])('refuses %j with %j, and leaves the movement under way', async (target, options, message) => {
    const arrived = looking.lookAt({ yaw: 90 });
    await expect(looking.lookAt(target, options)).rejects.toThrow(message);
    pass(1000);
    expect(await arrived).toBe(true);
  });
});

describe('project', () => {
  const viewport = { width: 400, height: 200, eyes: 2 };
  const ahead = { yaw: 0, pitch: 0, roll: 0, fov: 90 };

  test.each([
    [44, 0, true, false],
    [46, 0, false, false],
    [0, 27, false, false],
    [90, 0, false, false],
    [170, 0, false, true],
    [-100, 0, false, true],
  ])('says of %d°, %d° whether it is visible or behind, and on which side', (yaw, pitch, visible, behind) => {
    const point = project(ahead, viewport, { yaw, pitch }, false);
    expect(point).toMatchObject({ visible, behind });
    expect([Math.sign(point.x - 200), Number.isFinite(point.x)]).toEqual([Math.sign(yaw), true]);
  });

  test('is the inverse of unproject, in both eyes, at the seam and at a pole', () => {
    for (const view of [
      ahead,
      { yaw: 179, pitch: -30, roll: 25, fov: 150 },
      { yaw: -60, pitch: 90, roll: -100, fov: 10 },
    ])
      for (const [x, y] of [
        [1, 1],
        [399, 120],
        [401, 199],
        [700, 30],
      ]) {
        const point = project(view, viewport, unproject(view, viewport, x, y), x > 400);
        expect(point).toEqual({ x: expect.closeTo(x, 6), y: expect.closeTo(y, 6), visible: true, behind: false });
      }
  });
});
