// Starts the demo's video, and explains why it is silent where the browser allows no sound before the viewer's first click.
import { byId, video } from './elements.js';

/** How `silenceReason` says that a click would help. Its other reasons come as notices too. */
const NEEDS_CLICK = /allows no sound/;

export function start(): void {
  // A failure comes as an `error` event too, and a pause or another source is no failure.
  video.play().catch(() => {});
}

export function explainSilence(): void {
  byId('unmute').hidden = !NEEDS_CLICK.test(video.silenceReason ?? '');
}

export function watchSilence(): void {
  byId('unmute').addEventListener('click', () => {
    video.muted = false;
    start();
  });
}
