// Shows the controls that the `controls` attribute asks for, and keeps them in step with the source.
import type { MediaController, MediaTimeRange } from 'media-chrome';
import type { Wearable } from './headset/button.js';

const NO_ARROW_KEYS = 'noarrowleft noarrowright noarrowup noarrowdown';

interface Failing {
  readonly error: { code: number; message: string } | null;
}

export class Controls {
  private controller: MediaController | undefined;
  private removal: AbortController | undefined;
  private wanted = false;
  private spherical = false;

  constructor(
    private readonly element: HTMLElement & Pick<HTMLMediaElement, 'readyState' | 'seekable'> & Failing & Wearable,
  ) {
    for (const type of ['loadedmetadata', 'emptied', 'error']) element.addEventListener(type, () => this.fitSource());
  }

  /** It rejects if the library cannot be loaded. A controller works only in a document, so elsewhere there is none. */
  async show(wanted: boolean): Promise<void> {
    this.wanted = wanted;
    const builder = wanted ? await import('./controller.js') : undefined;
    if (!this.wanted || !this.element.isConnected) {
      this.removal?.abort();
      this.controller = undefined;
    } else if (builder && !this.controller) {
      this.removal = new AbortController();
      this.controller = builder.addController(this.element, this.removal.signal);
    }
    this.setSpherical(this.spherical);
    this.fitSource();
  }

  /** In a 360° video the arrow keys move the view, and do not seek. */
  setSpherical(spherical: boolean): void {
    this.spherical = spherical;
    this.controller?.classList.toggle('spherical', spherical);
    this.controller?.setAttribute('hotkeys', spherical ? NO_ARROW_KEYS : '');
  }

  /** Hides what is of no use without seeking, and puts the player's own error in place of the library's general one. */
  private fitSource(): void {
    const { controller, element } = this;
    if (!controller) return;
    const { error, readyState, seekable } = element;
    controller.classList.toggle('unseekable', readyState > 0 && !seekable.length);
    // Without a duration the library does not move its bar, which would stay where the last source left it.
    const bar = controller.querySelector<MediaTimeRange>('media-time-range');
    if (bar && !readyState) {
      bar.range.valueAsNumber = 0;
      bar.updateBar();
    }
    const [title, message] = Array.from(controller.querySelectorAll('media-error-dialog > *'));
    title.slot = `error-${error?.code}-title`;
    message.slot = `error-${error?.code}-message`;
    message.textContent = error?.message ?? '';
  }
}
