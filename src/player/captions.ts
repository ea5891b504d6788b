// Shows `<track>` captions. Copies of the tracks go into a real `<video>` with no source, which loads and parses them;
// as its time never moves, the active cues are chosen here.
import { Clearance } from './clearance.js';
import { layOut } from './cue-layout.js';

/** Once one track shows, Chromium also shows another whose mode no script has changed. So the mode is always changed. */
export function setFirstMode(track: TextTrack, mode: TextTrackMode): void {
  track.mode = 'hidden';
  track.mode = mode;
}

export class Captions {
  private readonly copies = new Map<HTMLTrackElement, HTMLTrackElement>();
  private readonly active = new WeakMap<TextTrack, TextTrackCue[]>();
  private readonly clearance: Clearance;
  private shown: TextTrackCue[] = [];

  constructor(
    private readonly element: HTMLElement,
    private readonly video: HTMLVideoElement,
    private readonly box: HTMLElement,
    private readonly time: () => number,
  ) {
    this.clearance = new Clearance(element, box);
    new MutationObserver(() => this.copyTracks()).observe(element, {
      childList: true,
      subtree: true,
      attributeFilter: ['src', 'kind', 'label', 'srclang'],
    });
    video.textTracks.addEventListener('change', () => this.update());
  }

  /** Brings the copies into line with the element's `<track>` children. */
  copyTracks(): void {
    const { copies } = this;
    const wanted = [...this.element.querySelectorAll<HTMLTrackElement>(':scope > track')];
    for (const [original, copy] of copies) {
      if (wanted.includes(original) && original.isEqualNode(copy)) continue;
      copy.remove();
      copies.delete(original);
    }
    for (const original of wanted.filter((track) => !copies.has(track))) {
      const copy = this.video.appendChild(original.cloneNode() as HTMLTrackElement);
      for (const type of ['load', 'error'])
        copy.addEventListener(type, () => {
          this.update();
          original.dispatchEvent(new Event(type));
        });
      // A script that asks its `<track>` for the track must get the one that is loaded and shown.
      for (const name of ['track', 'readyState'] as const)
        Object.defineProperty(original, name, { get: () => copy[name], configurable: true });
      const enabled = /subtitles|captions/.test(copy.kind) ? 'showing' : 'hidden';
      setFirstMode(copy.track, original.default ? enabled : 'disabled');
      copies.set(original, copy);
    }
    this.update();
  }

  /** Finds the cues of the present time, fires their events where they differ, and draws those of showing tracks. */
  update(): void {
    const time = this.time();
    const same = (a: TextTrackCue[], b: TextTrackCue[]): boolean =>
      a.length === b.length && a.every((cue, i) => cue === b[i]);
    const shown: TextTrackCue[] = [];
    for (const track of Array.from(this.video.textTracks)) {
      const cues = Array.from(track.cues ?? []).filter(({ startTime, endTime }) => startTime <= time && time < endTime);
      if (track.mode === 'showing' && /subtitles|captions/.test(track.kind)) shown.push(...cues);
      const before = this.active.get(track) ?? [];
      if (same(cues, before)) continue;
      this.active.set(track, cues);
      Object.defineProperty(track, 'activeCues', { value: cues, configurable: true });
      for (const cue of before.filter((old) => !cues.includes(old))) cue.dispatchEvent(new Event('exit'));
      for (const cue of cues.filter((now) => !before.includes(now))) cue.dispatchEvent(new Event('enter'));
      track.dispatchEvent(new Event('cuechange'));
    }
    if (same(shown, this.shown)) return;
    this.shown = shown;
    this.box.replaceChildren(...shown.map((cue) => layOut(cue as VTTCue)));
    this.clearance.follow(shown.length > 0);
  }
}
