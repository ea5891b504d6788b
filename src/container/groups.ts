// Reads and seeks in a file whose samples come in groups, each with its own header: the fragments of MP4 and the
// clusters of Matroska. Mediabunny passes over damage in these without a word, so Shadec walks them itself.

import { DecodeError } from '../base/errors.js';
import { concatenate } from '../bitstream/annex-b.js';
import { ByteWindow } from './byte-window.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from './context.js';
import type { Reader } from './reader.js';
import { FLAGS_TRUSTED_FOR, reportDamage, type Sample, type Seek, secondsOf } from './samples.js';

/** A place at which a walk can start. `state` is what it must know of all that comes before. */
export interface Landmark<State> {
  position: number;
  /** Roughly when its first sample is shown. */
  time: number;
  state: State;
}

/** A sample that has not been read yet. */
export interface Located<State> extends Omit<Sample, 'data'> {
  start: number;
  end: number;
  /** Bytes that go before those in the file. */
  stripped?: Uint8Array | undefined;
  key: boolean;
  group: Landmark<State>;
}

export interface WalkOptions {
  window: ByteWindow;
  wanted(trackId: number): boolean;
  report(message: string): void;
}

/** What differs between the two formats. */
export interface GroupFormat<State> {
  first: Landmark<State>;
  /** Gives the samples from a landmark to the end. After damage, it reports it and goes on at the next whole group. */
  walk(from: Landmark<State>, options: WalkOptions): AsyncGenerator<Located<State>>;
  /** What the file's own index lists, if it has one. It is only a hint, and may be wrong. */
  index(): Promise<Iterable<{ position: number; time: number }>>;
}

/**
 * Where bytes are missing, the next group starts before the place that the sizes point to. The search for it goes back
 * this far at most, which an input that cannot seek still holds.
 */
export const LOOK_BACK_BYTES = INTERLEAVE_BYTES / 2;

/** Landmarks lie at least this many microseconds apart. With more than the most, a seek walks on from the last. */
const LANDMARK_SPACING = 500_000;
const MAX_LANDMARKS = 1 << 17;
/** A seek remembers this many of the latest samples before its time. */
const MAX_CANDIDATES = 4096;

/** Files that are joined end to end read as one only if the track that is read goes on in the second. */
export function otherTracks(position: number): DecodeError {
  return new DecodeError('invalid-data', `a file with other tracks starts at byte ${position}: split the input there`);
}

export class Groups<State> {
  private readonly landmarks: Landmark<State>[];
  private indexed: Promise<void> | undefined;

  constructor(
    private readonly reader: Reader,
    private readonly format: GroupFormat<State>,
    private readonly context: Context,
  ) {
    this.landmarks = [format.first];
  }

  /** `otherwise` gives what comes before the first group, where the seek finds no sample to start at. */
  async *samples(trackId: number, seek?: Seek, otherwise?: () => AsyncGenerator<Sample>): AsyncGenerator<Sample> {
    const { context, format } = this;
    const wanted = (id: number): boolean => id === trackId;
    let awaited = seek && this.reader.seekable ? await this.find(wanted, seek) : undefined;
    if (!awaited && otherwise) yield* otherwise();
    // What a seek passes over is not lost.
    const report = (message: string): void => (awaited ? undefined : reportDamage(context, message));
    const window = new ByteWindow(this.reader);
    for await (const located of format.walk(awaited?.group ?? format.first, { window, wanted, report })) {
      if (awaited && located.start !== awaited.start) continue;
      awaited = undefined;
      const sample = await this.read(located, window);
      if (sample) yield sample;
      else report(`the file ends before the end of its sample at ${secondsOf(located.timestamp)}`);
    }
  }

  /** When the last sample of the wanted tracks ends. */
  async end(wanted: WalkOptions['wanted']): Promise<number | undefined> {
    let end: number | undefined;
    let stretches = 0;
    for await (const stretch of this.stretchesBefore(Infinity, wanted)) {
      for await (const { timestamp, duration } of stretch) end = Math.max(end ?? 0, timestamp + duration);
      // One track's last sample may lie in the group before another's.
      if (end !== undefined && ++stretches === 2) break;
    }
    return end;
  }

  private async read(located: Located<State>, window: ByteWindow): Promise<Sample | undefined> {
    const { start, end, stripped, timestamp, duration, config } = located;
    if (end > (this.reader.size ?? Infinity)) return undefined;
    checkHeld(end - start, 'a sample', this.context);
    const data = await window.read(start, end - start);
    if (data.length < end - start) return undefined;
    return { data: stripped ? concatenate([stripped, data]) : data, timestamp, duration, config };
  }

  private async find(wanted: WalkOptions['wanted'], seek: Seek): Promise<Located<State> | undefined> {
    const window = new ByteWindow(this.reader);
    for await (const stretch of this.stretchesBefore(seek.time, wanted)) {
      const candidates: Located<State>[] = [];
      for await (const located of stretch) {
        // A random access point is shown after all that is decoded before it, so none that follows can be in time.
        if (located.timestamp > seek.time) break;
        if (located.key || located.timestamp < seek.time - FLAGS_TRUSTED_FOR) candidates.push(located);
        if (candidates.length === 2 * MAX_CANDIDATES) candidates.splice(0, MAX_CANDIDATES);
      }
      for (const located of candidates.reverse()) {
        const sample = await this.read(located, window);
        if (sample && seek.canStartAt(sample)) return located;
      }
    }
    return undefined;
  }

  /** The samples from the last landmark before `time` on, and then ever longer stretches before that. */
  private async *stretchesBefore(
    time: number,
    wanted: WalkOptions['wanted'],
  ): AsyncGenerator<AsyncGenerator<Located<State>>> {
    this.indexed ??= this.readIndex();
    await this.indexed;
    const { landmarks } = this;
    let at = landmarks.findLastIndex((landmark, i) => i === 0 || landmark.time <= time);
    for (let until = Infinity, step = 1; until > landmarks[0].position; step *= 2) {
      yield this.stretch(landmarks[at], until, wanted);
      until = landmarks[at].position;
      at = Math.max(0, at - step);
    }
  }

  private async *stretch(
    from: Landmark<State>,
    until: number,
    wanted: WalkOptions['wanted'],
  ): AsyncGenerator<Located<State>> {
    const options = { window: new ByteWindow(this.reader), wanted, report: () => {} };
    for await (const located of this.format.walk(from, options)) {
      if (located.group.position >= until) return;
      this.remember(located.group);
      yield located;
    }
  }

  private async readIndex(): Promise<void> {
    const { state } = this.format.first;
    const size = this.reader.size ?? Infinity;
    for (const entry of await this.format.index()) if (entry.position < size) this.remember({ ...entry, state });
  }

  private remember(landmark: Landmark<State>): void {
    const { landmarks } = this;
    const last = landmarks[landmarks.length - 1];
    const isNew = landmark.position > last.position && landmark.time >= last.time + LANDMARK_SPACING;
    if (isNew && landmarks.length < MAX_LANDMARKS) landmarks.push(landmark);
  }
}
