// Shows 360° video in Photo Sphere Viewer, which takes the element's stream as its source.
import '@photo-sphere-viewer/core/index.css';
import '@photo-sphere-viewer/video-plugin/index.css';
import 'shadec/player';
import { Viewer } from '@photo-sphere-viewer/core';
import { EquirectangularVideoAdapter } from '@photo-sphere-viewer/equirectangular-video-adapter';
import { VideoPlugin } from '@photo-sphere-viewer/video-plugin';

const player = Object.assign(document.createElement('shadec-video'), { src: 'video.mp4' });
const viewer = new Viewer({
  container: document.body.appendChild(document.createElement('div')),
  size: { width: '640px', height: '320px' },
  // The player makes the sound itself, and a stream has no timeline for the viewer's controls to show.
  adapter: EquirectangularVideoAdapter.withConfig({ autoplay: true, muted: true }),
  plugins: [VideoPlugin.withConfig({ progressbar: false, bigbutton: false })],
  navbar: false,
  panorama: { source: player.captureStream() },
});

viewer.addEventListener('ready', () => player.play());
player.addEventListener('ended', () => {
  document.title = 'done';
});
