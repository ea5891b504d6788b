// The button of the controls that enters and leaves a headset. It shows only while the browser knows of one.
import type { MediaChromeButton } from 'media-chrome';
import { reasonOf } from '../../base/errors.js';
import type { PlayerNotice } from '../event-map.js';

const GOGGLES = `<svg aria-hidden="true" viewBox="0 0 24 24"><path fill-rule="evenodd" d="M4 6h16a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2h-5l-2-3h-2l-2 3H4a2 2 0 0 1-2-2V8a2 2 0 0 1 2-2zm3 4a2 2 0 1 0 0 4 2 2 0 0 0 0-4zm10 0a2 2 0 1 0 0 4 2 2 0 0 0 0-4z"/></svg>`;

export interface Wearable extends EventTarget {
  readonly inVR: boolean;
  enterVR(): Promise<void>;
  exitVR(): Promise<void>;
}

/** It follows the element and the devices until `signal` is aborted. */
export function headsetButton(element: Wearable, signal: AbortSignal): HTMLElement {
  const button = document.createElement('media-chrome-button') as MediaChromeButton;
  Object.assign(button, { className: 'headset', hidden: true, innerHTML: GOGGLES });
  // The library calls this for a key as well as for a click.
  button.handleClick = () =>
    (element.inVR ? element.exitVR() : element.enterVR()).catch((error) => {
      const detail: PlayerNotice = { code: 'notice', message: `The headset could not be entered: ${reasonOf(error)}` };
      element.dispatchEvent(new CustomEvent('notice', { detail }));
    });
  const label = (): void => {
    button.title = button.ariaLabel = element.inVR ? 'Exit VR' : 'Enter VR';
  };
  const offer = async (): Promise<void> => {
    // An iframe that may not use a headset is refused the answer.
    button.hidden = !(await navigator.xr?.isSessionSupported('immersive-vr').catch(() => false));
  };
  element.addEventListener('vrchange', label, { signal });
  navigator.xr?.addEventListener('devicechange', offer, { signal });
  label();
  offer();
  return button;
}
