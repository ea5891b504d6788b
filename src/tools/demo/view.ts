// Runs the demo's controls of the 360° view: the projection, the reset, and following the device.
import { isSpherical } from '../../player/projections.js';
import { byId, video } from './elements.js';

/** The element's own first view. */
const START = { yaw: video.yaw, pitch: video.pitch, fov: video.fov };

const projection = byId<HTMLSelectElement>('projection');
const gyroscope = byId<HTMLInputElement>('gyroscope');

/** The controls of the view are there only for video that has one. */
function showViewControls(): void {
  document.body.classList.toggle('looking', isSpherical(video.activeProjection ?? undefined));
}

/** Takes back all that the viewer chose for the video before. */
export function forgetView(): void {
  projection.value = '';
  video.removeAttribute('projection');
  Object.assign(video, START);
  document.body.classList.remove('looking');
}

export function watchView(): void {
  for (const type of ['loadeddata', 'timeupdate']) video.addEventListener(type, showViewControls);
  byId('reset').addEventListener('click', () => Object.assign(video, START));
  projection.addEventListener('change', () => {
    if (projection.value) video.projection = projection.value;
    else video.removeAttribute('projection');
    showViewControls();
  });
  gyroscope.addEventListener('change', async () => {
    // Safari gives the device's orientation only after the viewer has allowed it.
    const answer = await (globalThis.DeviceOrientationEvent as { requestPermission?(): Promise<string> })
      ?.requestPermission?.()
      .catch(() => 'denied');
    if (answer === 'denied') gyroscope.checked = false;
    video.gyroscope = gyroscope.checked;
  });
}
