// Makes text tracks of the stream's own subtitles, such as the WebVTT renditions of HLS. The worker reads those that
// are not disabled, and the browser parses each file.
import { setFirstMode } from './captions.js';
import type { Cues, SubtitleInfo } from './engine/subtitles.js';

export interface StreamSubtitlesHost {
  /** Asks for the files of these tracks, and of no others. */
  choose(tracks: number[]): void;
  /** The earliest time that can still be sought, in seconds. */
  earliest(): number;
  cuesAdded(): void;
  warn(message: string): void;
}

/** Only a `<track>` reaches the browser's parser of WebVTT, and it loads only inside a media element. */
async function parseWebVtt(text: string): Promise<VTTCue[]> {
  const video = document.createElement('video');
  const element = video.appendChild(document.createElement('track'));
  element.src = URL.createObjectURL(new Blob([text], { type: 'text/vtt' }));
  element.track.mode = 'hidden';
  try {
    await new Promise((onload, onerror) => Object.assign(element, { onload, onerror }));
    return Array.from(element.track.cues ?? []) as VTTCue[];
  } finally {
    URL.revokeObjectURL(element.src);
    video.replaceChildren();
  }
}

export class StreamSubtitles {
  /** A track of `addTextTrack` could never be removed, so each belongs to a `<track>` with no source. */
  private tracks: { element: HTMLTrackElement; known: Map<string, VTTCue> }[] = [];
  private chosen = '';

  constructor(
    private readonly video: HTMLVideoElement,
    private readonly host: StreamSubtitlesHost,
  ) {
    video.textTracks.addEventListener('change', () => this.choose());
  }

  replace(found: SubtitleInfo[]): void {
    for (const { element } of this.tracks) element.remove();
    const showing = Array.from(this.video.textTracks).some(({ mode }) => mode === 'showing');
    const shown = showing ? undefined : found.find(({ isDefault }) => isDefault);
    this.chosen = '';
    this.tracks = found.map((info, index) => {
      const { language = '', name = language || `Subtitles ${index + 1}` } = info;
      const element = Object.assign(document.createElement('track'), { label: name, srclang: language });
      this.video.append(element);
      setFirstMode(element.track, info === shown ? 'showing' : 'disabled');
      return { element, known: new Map() };
    });
    this.choose();
  }

  async add({ track, text, offset }: Cues): Promise<void> {
    const { element, known } = this.tracks[track];
    const cues = await parseWebVtt(text).catch(() =>
      this.host.warn(`A file of the subtitles “${element.label}” could not be read as WebVTT`),
    );
    for (const cue of cues ?? []) {
      cue.startTime += offset / 1e6;
      cue.endTime += offset / 1e6;
      // WebVTT counts in milliseconds. A cue that spans several files is repeated in each.
      const key = JSON.stringify([Math.round(1000 * cue.startTime), Math.round(1000 * cue.endTime), cue.text]);
      if (known.has(key)) continue;
      element.track.addCue(cue);
      known.set(key, cue);
    }
    // A live stream would gather cues without end.
    const earliest = this.host.earliest();
    for (const [key, cue] of known) {
      if (cue.endTime >= earliest) continue;
      cue.track?.removeCue(cue);
      known.delete(key);
    }
    this.host.cuesAdded();
  }

  private choose(): void {
    const wanted = this.tracks.flatMap(({ element }, index) => (element.track.mode === 'disabled' ? [] : [index]));
    if (`${wanted}` === this.chosen) return;
    this.chosen = `${wanted}`;
    this.host.choose(wanted);
  }
}
