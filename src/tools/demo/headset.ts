// Runs the demo's button for a headset, which is there only while the browser knows of one.
import { reasonOf } from '../../base/errors.js';
import { start } from './autoplay.js';
import { byId, video } from './elements.js';
import { warn } from './messages.js';

const button = byId('headset');

async function offer(): Promise<void> {
  button.hidden = !(await navigator.xr?.isSessionSupported('immersive-vr').catch(() => false));
}

export function watchHeadset(): void {
  offer();
  navigator.xr?.addEventListener('devicechange', offer);
  video.addEventListener('vrchange', () => {
    button.textContent = video.inVR ? 'Leave the headset' : 'Watch in the headset';
  });
  button.addEventListener('click', () => {
    (video.inVR ? video.exitVR() : video.enterVR().then(start)).catch((error) => warn(reasonOf(error)));
  });
}
