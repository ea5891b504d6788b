// A wall clock, a sound device and a decoder that move only when a test tells them to, round the player's real logic.
import { timeAt } from '../../src/player/clock.js';
import { Run } from '../../src/player/engine/run.js';
import { Transport } from '../../src/player/sound/transport.js';
import { FRAME_MS } from './sync.js';

export class ManualClock {
  private moment = 5000;
  private timers = new Set<{ due: number; action(): void }>();

  now() {
    return this.moment;
  }

  /** Like `setTimeout`, it waits for at least a millisecond. */
  after(ms, action) {
    const timer = { due: this.moment + Math.max(1, ms), action };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  /** Fires the timers that fall due, in order, and lets the promises that each one settles run. */
  async advance(ms) {
    const end = this.moment + ms;
    for (;;) {
      await new Promise(setImmediate);
      const [next] = [...this.timers].filter(({ due }) => due <= end).sort((a, b) => a.due - b.due);
      if (!next) break;
      this.timers.delete(next);
      this.moment = next.due;
      next.action();
    }
    this.moment = end;
  }
}

/**
 * A media element whose clock runs at `speed` times the wall's. It is heard `latencyMs` after each start or seek, and
 * renews the position that it reports every `stepMs`.
 */
export class SimulatedSpeaker {
  playing = false;
  blocked = false;
  cues = [];
  private clock = { time: 0, at: 0, rate: 0 };

  constructor(
    private wall,
    private speed = 1,
    private latencyMs = 0,
    private stepMs = 1,
  ) {}

  /** The media time, in microseconds, of the sample that comes out now. */
  get heard() {
    return this.playing && this.wall.now() >= this.clock.at ? timeAt(this.clock, this.wall.now()) : undefined;
  }

  get position() {
    return timeAt(this.clock, this.wall.now() - (this.wall.now() % this.stepMs));
  }

  cue(time) {
    this.cues.push(time);
    this.clock = { ...this.clock, time, at: this.wall.now() + this.latencyMs };
  }

  play(rate) {
    if (rate * this.speed === this.clock.rate) return;
    const now = this.wall.now();
    this.clock = {
      time: timeAt(this.clock, now),
      at: now + (this.playing ? 0 : this.latencyMs),
      rate: rate * this.speed,
    };
    this.playing = true;
  }

  pause() {
    this.clock = { time: timeAt(this.clock, this.wall.now()), at: 0, rate: 0 };
    this.playing = false;
  }
}

/** A transport that is corrected every 50 ms, as a session's is. Its sound is given as starts and ends, in seconds. */
export function transportOf(wall, speaker, sound = [[0, 60]], onClock = (_clock) => {}) {
  const transport = Object.assign(new Transport(wall, onClock), { speaker });
  for (const [start, end] of sound) transport.add({ start: 1e6 * start, end: 1e6 * end });
  const follow = () => {
    transport.follow();
    wall.after(50, follow);
  };
  wall.after(50, follow);
  return transport;
}

export const framesUpTo = (count) => Array.from({ length: count }, (_, index) => index * FRAME_MS);

/**
 * A run over pictures with the given `times`. All times here are in milliseconds, and `decodeMs` says how long the
 * picture of a time takes to decode. Like the element, the clock stops while the run is starved.
 */
export function runOf(wall, times, options = {}) {
  const { target = -Infinity, start = -Infinity, end = Infinity, live = false, decodeMs = () => 0, onShow } = options;
  let clock = { time: 1000 * Math.max(0, target), at: 0, rate: 0 };
  let wantedRate = 0;
  const mediaTime = () => timeAt(clock, wall.now());
  const log = { shown: [], dropped: [], reports: [], open: new Set() };
  const setClock = (state) => {
    clock = state;
    wantedRate = state.rate || wantedRate;
    run.tick();
  };
  const host = {
    time: mediaTime,
    rate: () => clock.rate,
    show(picture, lateness) {
      log.shown.push({ time: picture.timestamp / 1000, at: wall.now(), lateness });
      picture.close();
      onShow?.(picture.timestamp);
    },
    dropped: ({ timestamp }) => log.dropped.push(timestamp / 1000),
    report(what, time) {
      log.reports.push({ what, time: time / 1000, clock: mediaTime() / 1000 });
      if (what === 'jump') clock = { ...clock, time, at: wall.now() };
      else if (what !== 'drained')
        queueMicrotask(() => setClock({ time: mediaTime(), at: wall.now(), rate: what === 'fed' ? wantedRate : 0 }));
    },
    measured() {},
  };
  async function* decode() {
    for (const time of times) {
      if (decodeMs(time)) await new Promise((resolve) => wall.after(decodeMs(time), resolve));
      log.open.add(time);
      yield { timestamp: 1000 * time, duration: 1000 * FRAME_MS, area: 1, close: () => log.open.delete(time) };
    }
  }
  const run = new Run(wall, host, 1000 * target, { start: 1000 * start, end: 1000 * end }, live);
  run.play(decode());
  const play = (rate = 1) => setClock({ time: mediaTime(), at: wall.now(), rate });
  return { ...log, run, setClock, play };
}
