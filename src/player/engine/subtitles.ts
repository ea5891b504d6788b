// Reads the subtitle renditions that the page wants, a little ahead of the clock, and hands it their WebVTT.
import type { AnyMedia } from '../../container/any-media.js';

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
  readonly tracks: SubtitleInfo[] = [];

  constructor(_media: AnyMedia, _host: SubtitlesHost) {}

  /** Reads these tracks, and no others. */
  choose(_tracks: number[]): void {}

  /** The time has jumped. */
  restart(): void {}

  stop(): void {}
}
