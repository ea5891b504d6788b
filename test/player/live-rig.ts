// A camera, a decoder, a canvas and an element that move only with a manual clock, round the worker's real logic.
import { Channel } from '../../src/base/channel.js';
import { timeAt } from '../../src/player/clock.js';
import { LiveQueue } from '../../src/player/engine/live.js';
import { Projector } from '../../src/player/engine/projector.js';

const [IDR, TRAILING] = [19, 1];
const CONFIG = { codec: 'hevc', lengthSize: 0, parameterSets: [] };
const MESSAGE_MS = 1;
const TICK_MS = 50;

/** The layer of a picture in a hierarchy of `size` pictures. */
const layerOf = (index, size) => (index % size ? Math.log2(size / (index & -index)) : 0);

/**
 * Times are in milliseconds. With `count` it plays a file, and otherwise what `send` gives. `decodeMs` and `drawMs` are
 * functions of a picture's number. The decoder holds back `reordered` pictures.
 */
export function playerOn(wall, options) {
  const { frameMs = 40, gop = 25, hierarchy = 1, count, cap, realtime = false, reordered = 0 } = options;
  const { decodeMs = () => 5, drawMs = () => 2 } = options;
  const sleep = (ms) => new Promise((resolve) => wall.after(ms, resolve));
  const input = new Channel();
  const queue = count ? undefined : new LiveQueue(input, true);
  if (queue) queue.frameDuration = 1000 * frameMs;
  const log = { arrivals: [], shown: [], ages: [], events: [], factors: [], limits: [] };
  let maxLayer = 6;

  async function* indices(time, signal) {
    if (queue) {
      // A decoder reads its packets well before it has decoded them.
      const read = new Channel();
      (async () => {
        for await (const { index } of queue.packets(signal)) read.push(index);
        read.end(signal.aborted);
      })();
      yield* read;
    } else for (let index = Math.floor((time ?? 0) / 1000 / frameMs); index < count; index++) yield index;
  }
  async function* pictures(time, signal) {
    const held = [];
    for await (const index of indices(time, signal)) {
      const temporalId = layerOf(index, hierarchy);
      if (temporalId > maxLayer) continue;
      await sleep(decodeMs(index));
      held.push({ index, temporalId, timestamp: 1000 * frameMs * index, duration: 1000 * frameMs, close() {} });
      held.sort((a, b) => a.index - b.index);
      if (held.length > reordered) yield held.shift();
    }
  }

  // The element, as far as its clock goes.
  const page = { clock: { time: 0, at: 0, rate: 0 }, paused: true, lacks: true, limit: Infinity, factor: 1 };
  const clockTime = () => timeAt(page.clock, wall.now());
  let waiting = true;
  function run(time?) {
    const waits = page.lacks || (time ?? clockTime()) > page.limit;
    if (waits && !waiting && !page.paused) log.events.push('waiting');
    waiting = waits;
    const [wanted, rate] = [+!page.paused, waits || page.paused ? 0 : page.factor];
    wall.after(MESSAGE_MS, () => projector.setWantedRate(wanted));
    if (time === undefined && rate === page.clock.rate) return;
    const clock = { time: time ?? clockTime(), at: wall.now(), rate };
    page.clock = clock;
    wall.after(MESSAGE_MS, () => projector.setClock(clock));
  }
  function receive({ kind, time, factor }) {
    if (kind === 'limit') page.limit = time;
    else if (kind === 'pace') page.factor = factor;
    else if (kind !== 'drained') page.lacks = kind === 'starved';
    if (kind === 'pace') log.factors.push(factor);
    if (kind === 'jump' || kind === 'drained') log.events.push(kind);
    run(/ready|jump|pace/.test(kind) ? time : undefined);
  }
  function tick() {
    run();
    const last = log.shown.at(-1);
    if (last && !log.events.includes('drained')) log.ages.push(clockTime() / 1000 - last.index * frameMs);
    wall.after(TICK_MS, tick);
  }
  wall.after(TICK_MS, tick);

  // As on the real canvas, one drawing is under way at a time, and the next is of the latest picture.
  let [current, drawing] = [undefined, false];
  async function draw() {
    drawing = true;
    for (let picture = null; picture !== current; projector.drawn(picture)) {
      picture = current;
      await sleep(drawMs(picture.index));
    }
    drawing = false;
  }
  const rethrow = (error) => {
    throw error;
  };
  const projector = new Projector(wall, {
    tell: (notice) => wall.after(MESSAGE_MS, () => receive(notice)),
    show(picture) {
      current = picture;
      if (!drawing) draw();
    },
    dropped() {},
    presented: ({ index }) => log.shown.push({ index, at: wall.now(), delay: wall.now() - log.arrivals[index] }),
    interrupted: rethrow,
    failed: rethrow,
  });
  projector.load({
    live: !count,
    queue,
    latency: queue && { cap: 1000 * cap, realtime },
    range: () => ({ start: 0, end: Infinity }),
    pictures,
    limitLayers(id) {
      if (id !== maxLayer) log.limits.push(id);
      maxLayer = id;
    },
    measured() {},
  });

  /** Sends the next picture, or with its timestamp the one that has the number `stamped`. */
  function send(stamped?) {
    const index = stamped ?? log.arrivals.length;
    log.arrivals[index] = wall.now();
    const data = Uint8Array.of(0, 0, 1, (index % gop ? TRAILING : IDR) << 1, 1, 0x80);
    input.push({ index, data, config: CONFIG, timestamp: stamped && 1000 * frameMs * stamped });
  }
  const setPaused = (paused) => () => {
    page.paused = paused;
    run();
  };
  return {
    ...log,
    send,
    end: () => input.end(),
    play: setPaused(false),
    pause: setPaused(true),
    /** Sends `rate` pictures a second for so long, `burst` at a time, each up to `jitterMs` late. */
    async film(seconds, rate, { jitterMs = 0, burst = 1 } = {}) {
      for (let i = 0; i < seconds * rate; i++)
        wall.after((1000 * burst * Math.floor(i / burst)) / rate + jitterMs * ((i * 0.618) % 1), send);
      await wall.advance(1000 * seconds);
    },
    /** Forgets what has happened so far. */
    settle() {
      for (const list of [log.shown, log.ages, log.events, log.factors]) list.length = 0;
    },
  };
}
