// Decodes a stream whole, and beside that with seeded random regions, and compares every sample that a frame calls valid.
import { type Crop, Decoder, type DecoderOptions, type Frame, type Plane, type Region } from '../../dist/api/index.js';
import type { Backend } from '../../dist/backends/backend.js';
import { randomOf } from '../fuzz/mutate.js';

/**
 * - `fixed` has one rectangle throughout.
 * - `changing` starts with any region or none, and sets another between frames.
 * - `late` does so in real time, as the player does, and has frames catch up, one of them after the stream's end.
 */
export const VIEWERS = ['fixed', 'changing', 'late'] as const;
/** `whole` never has a region. */
export type Viewer = (typeof VIEWERS)[number] | 'whole';

export interface Trial {
  viewer: Viewer;
  seed: number;
  options?: DecoderOptions;
}

/** One trial for each of `VIEWERS`. */
export function trialsFrom(firstSeed: number): Trial[] {
  return VIEWERS.map((viewer, i) => ({ viewer, seed: firstSeed + i }));
}

export interface Outcome {
  frames: number;
  /** How many luma samples were compared. */
  compared: number;
  /** Of all luma samples, the share that was decoded. */
  share: number;
}

type Random = ReturnType<typeof randomOf>;
type Size = Pick<Crop, 'width' | 'height'>;

/** The region changes at one frame in so many. */
const CHANGE_ODDS = 4;

/** Its corner lies in the picture, and it may reach beyond. */
function randomRectangle(random: Random, { width, height }: Size): Crop {
  const side = (whole: number): number => 1 + random(Math.ceil(whole / (1 + random(6))));
  return { left: random(width), top: random(height), width: side(width), height: side(height) };
}

function randomRegion(random: Random, size: Size): Region | undefined {
  const kind = random(12);
  if (kind === 0) return undefined;
  if (kind < 4) return randomRectangle(random, size);
  return Array.from({ length: kind === 4 ? 0 : 1 + random(3) }, () => randomRectangle(random, size));
}

function overlap(a: Crop, b: Crop): number {
  const across = Math.min(a.left + a.width, b.left + b.width) - Math.max(a.left, b.left);
  const down = Math.min(a.top + a.height, b.top + b.height) - Math.max(a.top, b.top);
  return Math.max(across, 0) * Math.max(down, 0);
}

/** Says how the areas differ, if they do. `origin` is where the frame's planes lie in the whole ones. */
function differenceOf(own: Plane[], whole: Plane[], areas: Crop[], origin: Crop): string | undefined {
  let first: string | undefined;
  let wrong = 0;
  for (const [c, { width, samples }] of own.entries()) {
    const across = whole[0].width / whole[c].width;
    const down = whole[0].height / whole[c].height;
    for (const area of areas) {
      for (let y = area.top / down; y < (area.top + area.height) / down; y++) {
        const from = (y - origin.top / down) * width - origin.left / across;
        for (let x = area.left / across; x < (area.left + area.width) / across; x++) {
          const expected = whole[c].samples[y * whole[c].width + x];
          if (samples[from + x] === expected) continue;
          first ??= `plane ${c} has ${samples[from + x]} at ${x},${y}, and should have ${expected}`;
          wrong++;
        }
      }
    }
  }
  return first && `${first} (${wrong} wrong in all)`;
}

/** Checks that the frame has all that was `promised`, and that all it has is right. Returns how many samples that is. */
async function checkFrame(frame: Frame, whole: Plane[], promised: Region | undefined): Promise<number> {
  const picture = { left: 0, top: 0, width: whole[0].width, height: whole[0].height };
  const areas = frame.region ? [frame.region] : (frame.valid ?? [picture]);
  for (const rectangle of [promised ?? picture].flat()) {
    const has = areas.reduce((sum, area) => sum + overlap(area, rectangle), 0);
    if (has !== overlap(picture, rectangle)) throw new Error(`the frame lacks some of ${JSON.stringify(rectangle)}`);
  }
  const planes = await frame.planes();
  const origin = frame.region ?? picture;
  if (planes[0].width !== origin.width || planes[0].height !== origin.height) throw new Error('its size is wrong');
  const difference = differenceOf(planes, whole, areas, origin);
  if (difference) {
    // This tells a fault of decoding from one of reading back.
    const again = differenceOf(await frame.planes(), whole, areas, origin) ?? 'all is right';
    throw new Error(`${difference}; in a second read, ${again === difference ? 'it is the same' : again}`);
  }
  return areas.reduce((sum, { width, height }) => sum + width * height, 0);
}

/** One trial's decode, which is taken a frame at a time. */
class Watcher {
  readonly outcome: Outcome = { frames: 0, compared: 0, share: 1 };
  private readonly random: Random;
  private readonly decoder: Decoder;
  private readonly frames: AsyncGenerator<Frame>;
  /** A frame that is kept until the stream has ended. */
  private held: { frame: Frame; whole: Plane[] } | undefined;

  constructor(
    bytes: Uint8Array,
    readonly trial: Trial,
    options: DecoderOptions,
  ) {
    this.random = randomOf(trial.seed);
    this.decoder = new Decoder({ ...options, ...trial.options, ...{ paced: trial.viewer === 'late' } });
    this.frames = this.decoder.decode([bytes]);
  }

  async step(whole: Plane[], damaged: boolean): Promise<void> {
    const { random, decoder, outcome } = this;
    const { viewer } = this.trial;
    const [size] = whole;
    // A rectangle is an error once the pictures have shrunk away from it.
    const [single] = decoder.region && !Array.isArray(decoder.region) ? [decoder.region as Crop] : [];
    const outside = single && (single.left >= size.width || single.top >= size.height);
    if (viewer !== 'whole' && (!outcome.frames || outside || (viewer !== 'fixed' && !random(CHANGE_ODDS))))
      decoder.region = viewer === 'fixed' ? randomRectangle(random, size) : randomRegion(random, size);

    const { value: frame, done } = await this.frames.next();
    if (done) throw new Error('the frame is missing');
    try {
      // What conceals damage depends on which parts were decoded together.
      if (damaged) return;
      if (frame.damaged) throw new Error('it is damaged');
      outcome.compared += await checkFrame(frame, whole, viewer === 'late' && !frame.region ? [] : decoder.region);
      if (viewer === 'late' && !frame.region) {
        if (!random(2 * CHANGE_ODDS)) await this.catchUp(frame, whole);
        if (!random(outcome.frames + 1)) {
          this.held?.frame.close();
          this.held = { frame: frame.clone(), whole };
        }
      }
    } finally {
      frame.close();
    }
  }

  async finish(ended: boolean): Promise<void> {
    if (ended && !(await this.frames.next()).done) throw new Error('there is a frame too many');
    await this.frames.return(undefined);
    const { samples, samplesDecoded } = this.decoder.stats;
    this.outcome.share = samplesDecoded / samples;
    if (this.held) await this.catchUp(this.held.frame, this.held.whole);
  }

  async close(): Promise<void> {
    await this.frames.return(undefined);
    this.held?.frame.close();
  }

  private async catchUp(frame: Frame, whole: Plane[]): Promise<void> {
    const more = [randomRectangle(this.random, whole[0])];
    const caughtUp = await frame.catchUp(more);
    this.outcome.compared += await checkFrame(caughtUp, whole, [...more, ...(frame.valid ?? [])]).finally(() =>
      caughtUp.close(),
    );
  }
}

/** Throws at the first wrong sample. `options` are for the whole decode and for every trial. */
export async function checkRegions(
  bytes: Uint8Array,
  trials: Trial[],
  options: DecoderOptions,
  maxFrames = Infinity,
): Promise<Outcome[]> {
  const watchers = trials.map((trial) => new Watcher(bytes, trial, options));
  const each = async (action: (watcher: Watcher) => Promise<void>): Promise<void> => {
    for (const watcher of watchers) {
      const { trial, outcome } = watcher;
      await action(watcher).catch((cause: Error) => {
        throw new Error(`${trial.viewer}, seed ${trial.seed}, frame ${outcome.frames}: ${cause.message}`, { cause });
      });
    }
  };
  try {
    let frames = 0;
    for await (const frame of new Decoder(options).decode([bytes])) {
      const whole = await frame.planes().finally(() => frame.close());
      await each((watcher) => watcher.step(whole, frame.damaged));
      for (const { outcome } of watchers) outcome.frames++;
      if (++frames === maxFrames) break;
    }
    await each((watcher) => watcher.finish(frames < maxFrames));
  } finally {
    for (const watcher of watchers) await watcher.close();
  }
  return watchers.map(({ outcome }) => outcome);
}

/**
 * Every viewer shares one device with a whole decode, and each of the four is compared with the CPU's. So a mismatch names
 * the one that is wrong.
 */
export function checkRegionsOnGpu(
  bytes: Uint8Array,
  firstSeed: number,
  options: DecoderOptions & { backend: Backend },
  maxFrames?: number,
): Promise<Outcome[]> {
  const trials = [{ viewer: 'whole' as const, seed: firstSeed }, ...trialsFrom(firstSeed)];
  const onGpu = trials.map((trial) => ({ ...trial, options }));
  return checkRegions(bytes, onGpu, { ...options, backend: 'cpu' }, maxFrames);
}
