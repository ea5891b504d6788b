// A wall clock, a sound device and a decoder that move only when a test tells them to, round the player's real logic.
import { timeAt } from '../../src/player/clock.js';
import { Run } from '../../src/player/engine/run.js';
import { Transport } from '../../src/player/sound/transport.js';
import { FRAME_MS } from './sync.js';

export const SAMPLE_RATE = 48_000;
const PIECE_SAMPLES = 1024;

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

/** Its clock runs at `speed` times the wall's, and what it plays is heard `latencyMs` later. */
export class SimulatedSpeaker {
  sampleRate = SAMPLE_RATE;
  state = 'running';
  blocked = false;
  resumes = 0;
  playing = new Set<{ timestamp: number; duration: number; when: number; offset: number; rate: number }>();

  constructor(
    private wall,
    private speed = 1,
    private latencyMs = 0,
  ) {}

  get currentTime() {
    return (this.speed * this.wall.now()) / 1000;
  }

  private get audible() {
    return this.currentTime - this.latencyMs / 1000;
  }

  /** The media time, in microseconds, of the sample that comes out now. It is worked out from what was played alone. */
  get heard() {
    for (const { timestamp, duration, when, offset, rate } of this.playing) {
      const position = offset + (this.audible - when) * rate;
      if (position >= offset && position < duration) return timestamp + 1e6 * position;
    }
    return undefined;
  }

  heardAt(when) {
    return this.wall.now() + 1000 * (when - this.audible);
  }

  load({ timestamp, channels }) {
    const duration = channels[0].length / SAMPLE_RATE;
    const play = (when, offset, rate) => {
      const sound = { timestamp, duration, when, offset, rate };
      this.playing.add(sound);
      return () => void this.playing.delete(sound);
    };
    return { duration, play };
  }

  resume() {
    this.resumes++;
  }
}

/** A transport that is corrected every 50 ms, as a session's is. */
export function transportOf(wall, speaker, onClock = (_clock) => {}) {
  const transport = new Transport(
    wall,
    (_rate, _volume, changed) => Object.assign(speaker, { changed }),
    (clock) => onClock(clock),
  );
  const follow = () => {
    transport.follow();
    wall.after(50, follow);
  };
  wall.after(50, follow);
  return transport;
}

/** Gives the transport sound up to `seconds`, in pieces as AAC's are, with their times rounded to milliseconds. */
export function addSound(transport, seconds) {
  const channels = [new Float32Array(PIECE_SAMPLES)];
  for (let sample = 0; sample < seconds * SAMPLE_RATE; sample += PIECE_SAMPLES)
    transport.add({ timestamp: 1000 * Math.round((1000 * sample) / SAMPLE_RATE), sampleRate: SAMPLE_RATE, channels });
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
