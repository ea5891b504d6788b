// Runs the page of `shadec play` and of the demo: it opens the served or a dropped file, and shows the statistics.
import 'media-chrome';
import '../../player/index.js';
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';

const video = document.querySelector('shadec-video') as HTMLElementTagNameMap['shadec-video'];
const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;
const PATHS = { native: 'The browser’s decoder', webgpu: 'Shadec on WebGPU', cpu: 'Shadec on the CPU' };

function say(text: string, failed = false): void {
  Object.assign(byId('message'), { textContent: text, className: failed ? 'failed' : '' });
}

function show(source: File | string, name: string): void {
  byId('name').textContent = name;
  document.title = `${name} – Shadec`;
  say('');
  if (typeof source === 'string') video.src = source;
  else video.srcObject = source;
  video.play().catch(() => {});
}

function showStats(): void {
  const { stats, videoWidth, videoHeight, activeProjection } = video;
  byId('stats').hidden = !stats || !byId<HTMLInputElement>('overlay').checked;
  if (!stats?.path) return;
  const layers = stats.maxTemporalId < MAX_TEMPORAL_ID ? `, layers 0–${stats.maxTemporalId}` : '';
  const rows = {
    Path: PATHS[stats.path],
    On: stats.detail,
    Video: `${videoWidth}×${videoHeight}${activeProjection ? `, ${activeProjection.type}` : ''}`,
    'Frame rate': `${video.paused ? 0 : stats.frameRate}/s${layers}`,
    Dropped: `${stats.droppedFrames} of ${stats.droppedFrames + stats.presentedFrames}`,
    ...Object.fromEntries(Object.entries(stats.stages).map(([stage, ms]) => [stage, `${ms.toFixed(1)} ms`])),
  };
  const cell = (tag: string, textContent: string): HTMLElement =>
    Object.assign(document.createElement(tag), { textContent });
  byId('stats').replaceChildren(
    ...Object.entries(rows).flatMap(([name, value]) => [cell('dt', name), cell('dd', value)]),
  );
}

function open(files: FileList | null | undefined): void {
  if (files?.[0]) show(files[0], files[0].name);
}

setInterval(showStats, 250);
video.addEventListener('error', () => say(video.error?.message ?? '', true));
video.addEventListener('notice', (event) => say((event as CustomEvent).detail.message));
byId<HTMLInputElement>('file').addEventListener('change', () => open(byId<HTMLInputElement>('file').files));
byId<HTMLSelectElement>('projection').addEventListener('change', () => {
  video.projection = byId<HTMLSelectElement>('projection').value;
});
byId<HTMLInputElement>('gyroscope').addEventListener('change', async () => {
  // Safari gives the device's orientation only after the viewer has allowed it.
  await (globalThis.DeviceOrientationEvent as { requestPermission?(): Promise<unknown> })
    ?.requestPermission?.()
    .catch(() => {});
  video.gyroscope = byId<HTMLInputElement>('gyroscope').checked;
});
for (const type of ['dragover', 'dragleave', 'drop'] as const) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle('dropping', type === 'dragover');
    if (type === 'drop') open(event.dataTransfer?.files);
  });
}

const { url, name, loop } = await (await fetch('source.json')).json();
video.loop = loop;
show(url, name);
