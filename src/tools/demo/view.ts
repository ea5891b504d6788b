// Runs the demo's controls of the view: the projection, the eyes, the reset, what is decoded, and following the device.
import { isSpherical } from '../../player/projections.js';
import { byId, video } from './elements.js';

/** The element's own first view. */
const START = { yaw: video.yaw, pitch: video.pitch, fov: video.fov };

const projection = byId<HTMLSelectElement>('projection');
const eyes = byId<HTMLSelectElement>('eyes');
const whole = byId<HTMLInputElement>('whole');
const gyroscope = byId<HTMLInputElement>('gyroscope');

/** The controls of the view are there only for video that has one. */
function showViewControls(): void {
  const { activeProjection, stats } = video;
  document.body.classList.toggle('looking', isSpherical(activeProjection ?? undefined));
  (eyes.parentElement as HTMLElement).hidden = !stats?.layeredStereo && (activeProjection?.stereo ?? 'mono') === 'mono';
}

/** Takes back all that the viewer chose for the video before. */
export function forgetView(): void {
  projection.value = '';
  video.removeAttribute('projection');
  video.stereoView = eyes.value = '';
  (eyes.parentElement as HTMLElement).hidden = true;
  Object.assign(video, START);
  document.body.classList.remove('looking');
}

export function watchView(): void {
  for (const type of ['loadeddata', 'timeupdate']) video.addEventListener(type, showViewControls);
  byId('reset').addEventListener('click', () => video.lookAt(START));
  eyes.addEventListener('change', () => {
    video.stereoView = eyes.value;
  });
  whole.addEventListener('change', () => {
    video.wholePicture = whole.checked;
  });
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
