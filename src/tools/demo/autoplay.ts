// Starts the demo's video, and explains why it is silent where the browser allows no sound before the viewer's first click.
import { byId, video } from './elements.js';

/** How `silenceReason` says that a click would help. Its other reasons come as notices too. */
const NEEDS_CLICK = /allows no sound/;

const button = byId('unmute');
/** Pressing the button may bring the sound at once. If it then went, the click would reach the video and pause it. */
let pressed = false;

export function start(): void {
  // A failure comes as an `error` event too, and a pause or another source is no failure.
  video.play().catch(() => {});
}

export function explainSilence(): void {
  if (!pressed) button.hidden = !NEEDS_CLICK.test(video.silenceReason ?? '');
}

export function watchSilence(): void {
  for (const type of ['pointerdown', 'pointercancel', 'click']) {
    addEventListener(type, ({ target }) => {
      pressed = type === 'pointerdown' && button.contains(target as Node);
    });
  }
  button.addEventListener('click', () => {
    video.muted = false;
    start();
  });
}
