// Reads the subtitle renditions that the page wants, a little ahead of the clock, and hands it their WebVTT.
import { quiet, wait } from '../../base/promises.js';
import type { AnyMedia, SubtitleTrack } from '../../container/any-media.js';

/** Files are read this many microseconds ahead of the clock, which is looked at this often. */
const AHEAD = 20_000_000;
const POLL_MS = 500;

export interface SubtitleInfo {
  language: string | undefined;
  name: string | undefined;
  isDefault: boolean;
}

/** A whole WebVTT file. `offset`, in microseconds, is added to its cues' times. A cue may come in several files. */
export interface Cues {
  track: number;
  text: string;
  offset: number;
}

export interface SubtitlesHost {
  /** The media time, in microseconds. */
  time(): number;
  cues(cues: Cues): void;
}

export class Subtitles {
  readonly tracks: SubtitleInfo[];
  private readonly sources: SubtitleTrack[];
  /** What stops each track that is being read. */
  private readonly readings = new Map<number, AbortController>();
  private stopped = false;

  constructor(
    { subtitleTracks = [] }: AnyMedia,
    private readonly host: SubtitlesHost,
  ) {
    this.sources = subtitleTracks;
    this.tracks = subtitleTracks.map(({ language, name, isDefault }) => ({ language, name, isDefault }));
  }

  /** Reads these tracks, and no others. */
  choose(tracks: number[]): void {
    const { readings } = this;
    for (const [track, reading] of readings) if (!tracks.includes(track) && readings.delete(track)) reading.abort();
    for (const track of tracks) {
      if (readings.has(track) || !this.sources[track] || this.stopped) continue;
      const reading = new AbortController();
      readings.set(track, reading);
      // The container reports each fault as a warning, so a reading fails only by being stopped.
      quiet(this.read(track, reading.signal));
    }
  }

  /** The time has jumped. */
  restart(): void {
    const tracks = [...this.readings.keys()];
    this.choose([]);
    this.choose(tracks);
  }

  stop(): void {
    this.stopped = true;
    this.choose([]);
  }

  private async read(track: number, signal: AbortSignal): Promise<void> {
    const { host } = this;
    for await (const { text, offset, end } of this.sources[track].files(() => host.time())) {
      // A file comes only once, so it is handed on even if its track is no longer wanted.
      if (text && !this.stopped) host.cues({ track, text, offset });
      signal.throwIfAborted();
      while (end > host.time() + AHEAD) await wait(POLL_MS, signal);
    }
  }
}
