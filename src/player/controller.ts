// Builds the controls out of media-chrome's elements. It is loaded only when they are asked for. That library defines
// no element that the page has defined already, so a page's own copy is used where there is one.
import 'media-chrome';
import 'media-chrome/menu';
import type { MediaController } from 'media-chrome';
import { headsetButton, type Wearable } from './headset/button.js';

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

const STYLE = `
media-controller { position: absolute; inset: 0; --media-background-color: transparent; --media-control-padding: 6px; outline-offset: -2px }
media-control-bar span { flex: 1; background: var(--media-control-background, rgb(20 20 30 / .7)) }
media-time-range { height: 24px }
media-time-display { white-space: nowrap }
media-error-dialog > * { margin: 0 0 .3em; padding: 0; background: none; text-align: start; overflow-wrap: anywhere }
.headset svg { width: 24px; height: 24px }
[anchor] { z-index: 2 }
media-controller:not([breakpointmd]) media-volume-range, media-controller:not([breakpointsm]) [showduration],
media-controller[breakpointsm]:not(.unseekable) [notoggle], .unseekable :is(.seeking, [showduration], media-playback-rate-button),
media-captions-menu-button:not([mediasubtitleslist]), media-audio-track-menu-button[mediaaudiotrackunavailable],
media-rendition-menu-button[mediarenditionunavailable], .headset[hidden] { display: none }`;

/** A `<video>` does not take its volume or its subtitles from what the viewer chose for another. */
const NO_PREFERENCES = ['nomutedpref', 'novolumepref', 'nosubtitleslangpref'];

/** Puts a controller into the element's shadow tree, where it stays until `signal` is aborted. */
export function addController(element: HTMLElement & Wearable, signal: AbortSignal): MediaController {
  const root = element.shadowRoot as ShadowRoot;
  const style = new CSSStyleSheet();
  style.replaceSync(STYLE);
  root.adoptedStyleSheets = [...root.adoptedStyleSheets, style];
  const controller = document.createElement('media-controller') as MediaController;
  for (const name of NO_PREFERENCES) controller.toggleAttribute(name, true);
  controller.innerHTML = CONTROLS;
  controller.querySelector('media-fullscreen-button')?.before(headsetButton(element, signal));
  controller.fullscreenElement = element;
  root.append(controller);
  // A controller looks for its media among its children, but this one lies inside its media.
  const control = (media: HTMLElement | undefined): void =>
    controller.mediaStore.dispatch({ type: 'mediaelementchangerequest', detail: media as HTMLMediaElement });
  control(element);
  signal.addEventListener('abort', () => {
    control(undefined);
    controller.remove();
    root.adoptedStyleSheets = root.adoptedStyleSheets.filter((sheet) => sheet !== style);
  });
  return controller;
}
