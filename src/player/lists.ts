// Stands in for `TimeRanges` and `AudioTrackList` of HTML's media elements, which a script cannot construct.
import type { TimeRange } from '../container/media.js';

/** The ranges are given in microseconds, and read in seconds. */
export function timeRanges(...given: (TimeRange | undefined)[]): TimeRanges {
  const ranges = given.filter((range) => range !== undefined);
  const at = (index: number): TimeRange => {
    if (!ranges[index]) throw new DOMException(`there is no range ${index}`, 'IndexSizeError');
    return ranges[index];
  };
  return { length: ranges.length, start: (index) => at(index).start / 1e6, end: (index) => at(index).end / 1e6 };
}

/** Keeps the stretches that have been played. Times are in microseconds. */
export class PlayedRanges {
  private ranges: TimeRange[] = [];
  /** Where the stretch that is playing began. */
  private from: number | undefined;

  begin(time: number): void {
    this.from ??= time;
  }

  end(time: number): void {
    this.ranges = this.joined(time);
    this.from = undefined;
  }

  upTo(time: number): TimeRanges {
    return timeRanges(...this.joined(time));
  }

  /** The ranges in order, with the present stretch up to `time` merged into those that it touches. */
  private joined(time: number): TimeRange[] {
    const { ranges, from } = this;
    if (from === undefined || time <= from) return ranges;
    const touched = ranges.filter(({ start, end }) => start <= time && end >= from);
    const start = Math.min(from, touched[0]?.start ?? from);
    const end = Math.max(time, touched.at(-1)?.end ?? time);
    return [
      ...ranges.filter((range) => range.end < from),
      { start, end },
      ...ranges.filter((range) => range.start > time),
    ];
  }
}

export interface AudioTrack {
  readonly id: string;
  readonly kind: 'main' | 'alternative';
  readonly label: string;
  readonly language: string;
  /** Enabling one disables the others. */
  enabled: boolean;
}

export class AudioTrackList extends EventTarget {
  readonly [index: number]: AudioTrack;
  #tracks: AudioTrack[] = [];

  get length(): number {
    return this.#tracks.length;
  }

  getTrackById(id: string): AudioTrack | null {
    return this.#tracks.find((track) => track.id === id) ?? null;
  }

  [Symbol.iterator](): Iterator<AudioTrack> {
    return this.#tracks.values();
  }

  /** @internal */
  replace(
    found: { language: string | undefined; name: string | undefined }[],
    chosen: () => number | undefined,
    choose: (index: number | undefined) => void,
  ): void {
    const old = this.#tracks;
    const changed = (index: number | undefined): void => {
      choose(index);
      this.dispatchEvent(new Event('change'));
    };
    for (const index of old.keys()) Reflect.deleteProperty(this, index);
    this.#tracks = found.map(({ language = '', name }, index) => ({
      id: `${index}`,
      kind: index ? 'alternative' : 'main',
      label: name ?? (language || `Track ${index + 1}`),
      language,
      get enabled() {
        return chosen() === index;
      },
      set enabled(wanted) {
        if (wanted !== (chosen() === index)) changed(wanted ? index : undefined);
      },
    }));
    Object.assign(this, this.#tracks);
    for (const track of old) this.dispatchEvent(Object.assign(new Event('removetrack'), { track }));
    for (const track of this.#tracks) this.dispatchEvent(Object.assign(new Event('addtrack'), { track }));
  }
}
