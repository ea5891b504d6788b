// Builds the controls that the `controls` attribute asks for, out of media-chrome's elements. That library is loaded
// only then. It defines no element that the page has defined already, so a page's own copy is used where there is one.
import type { MediaController } from 'media-chrome';

const CONTROLS = `
<media-loading-indicator slot="centered-chrome" noautohide></media-loading-indicator>
<media-error-dialog slot="dialog"><h3>This cannot be played</h3><p></p></media-error-dialog>
<media-captions-menu anchor="auto" hidden></media-captions-menu>
<media-audio-track-menu anchor="auto" hidden></media-audio-track-menu>
<media-rendition-menu anchor="auto" hidden></media-rendition-menu>
<media-control-bar class="seeking"><media-time-range></media-time-range></media-control-bar>
<media-control-bar>
  <media-play-button></media-play-button>
  <media-mute-button></media-mute-button>
  <media-volume-range></media-volume-range>
  <media-time-display showduration></media-time-display>
  <media-time-display notoggle></media-time-display>
  <span></span>
  <media-playback-rate-button></media-playback-rate-button>
  <media-captions-menu-button></media-captions-menu-button>
  <media-audio-track-menu-button></media-audio-track-menu-button>
  <media-rendition-menu-button></media-rendition-menu-button>
  <media-fullscreen-button></media-fullscreen-button>
</media-control-bar>`;

export const CONTROLS_STYLE = `
media-controller { position: absolute; inset: 0; --media-background-color: transparent; --media-control-padding: 6px; outline-offset: -2px }
media-control-bar span { flex: 1; background: var(--media-control-background, rgb(20 20 30 / .7)) }
media-time-range { height: 24px }
media-time-display { white-space: nowrap }
media-error-dialog > * { margin: 0 0 .3em; padding: 0; background: none; text-align: start; overflow-wrap: anywhere }
[anchor] { z-index: 2 }
media-controller:not([breakpointmd]) media-volume-range, media-controller:not([breakpointsm]) [showduration],
media-controller[breakpointsm]:not(.unseekable) [notoggle], .unseekable :is(.seeking, [showduration], media-playback-rate-button),
media-captions-menu-button:not([mediasubtitleslist]), media-audio-track-menu-button[mediaaudiotrackunavailable],
media-rendition-menu-button[mediarenditionunavailable] { display: none }`;

/** A `<video>` does not take its volume or its subtitles from what the viewer chose for another. */
const NO_PREFERENCES = ['nomutedpref', 'novolumepref', 'nosubtitleslangpref'];
const NO_ARROW_KEYS = 'noarrowleft noarrowright noarrowup noarrowdown';

interface Failing {
  readonly error: { code: number; message: string } | null;
}

export class Controls {
  private controller: MediaController | undefined;
  private wanted = false;
  private spherical = false;

  constructor(private readonly element: HTMLElement & Pick<HTMLMediaElement, 'readyState' | 'seekable'> & Failing) {
    for (const type of ['loadedmetadata', 'emptied', 'error']) element.addEventListener(type, () => this.fitSource());
  }

  /** It rejects if the library cannot be loaded. A controller works only in a document, so elsewhere there is none. */
  async show(wanted: boolean): Promise<void> {
    this.wanted = wanted;
    if (wanted) await Promise.all([import('media-chrome'), import('media-chrome/menu')]);
    if (this.wanted && this.element.isConnected) this.controller ??= this.build();
    else {
      this.controller?.mediaStore.dispatch({ type: 'mediaelementchangerequest', detail: undefined });
      this.controller?.remove();
      this.controller = undefined;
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
    const [title, message] = Array.from(controller.querySelectorAll('media-error-dialog > *'));
    title.slot = `error-${error?.code}-title`;
    message.slot = `error-${error?.code}-message`;
    message.textContent = error?.message ?? '';
  }

  private build(): MediaController {
    const { element } = this;
    const controller = document.createElement('media-controller') as MediaController;
    for (const name of NO_PREFERENCES) controller.toggleAttribute(name, true);
    controller.innerHTML = CONTROLS;
    controller.fullscreenElement = element;
    element.shadowRoot?.append(controller);
    // A controller looks for its media among its children, but this one lies inside its media.
    controller.mediaStore.dispatch({
      type: 'mediaelementchangerequest',
      detail: element as unknown as HTMLMediaElement,
    });
    return controller;
  }
}
