// Runs the page of `shadec play` and of the demo. It opens the served video, a chosen or dropped file, or an address.
import 'media-chrome';
import '../../player/index.js';
import { reasonOf } from '../../base/errors.js';
import { explainSilence, start, watchSilence } from './autoplay.js';
import { byId, video } from './elements.js';
import type { FirstSource } from './first-source.js';
import { watchHeadset } from './headset.js';
import { watchMenus } from './menus.js';
import { clearMessages, fail, watchMessages } from './messages.js';
import { showStatistics } from './statistics.js';
import { forgetView, watchView } from './view.js';

const REFRESH_MS = 250;

const file = byId<HTMLInputElement>('file');
const address = byId<HTMLInputElement>('address');
const loop = byId<HTMLInputElement>('loop');
/** The viewer has opened something, which the page's first video must not replace if it comes late. */
let chosen = false;

/** Leaves nothing of the video before. */
function begin(name: string): void {
  chosen = true;
  video.srcObject = null;
  video.removeAttribute('src');
  video.removeAttribute('latency');
  video.loop = loop.checked = false;
  forgetView();
  clearMessages();
  byId('name').textContent = name;
  document.title = `${name} – Shadec`;
}

function show(source: Blob | string, name: string): void {
  begin(name);
  if (typeof source !== 'string') video.srcObject = source;
  else {
    if (/^wss?:/i.test(source)) video.latency = 'realtime';
    video.src = source;
  }
  start();
}

function openAddress(text: string): void {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The name leaves out a password and a query, which may hold a token.
  if (url && /^(http|ws)s?:$/.test(url.protocol)) show(url.href, url.pathname.split('/').at(-1) || url.host);
  else {
    begin('No video');
    fail('An address must start with https://, http://, wss:// or ws://');
  }
}

async function openFirst(): Promise<void> {
  const get = async (url: string): Promise<Response> => {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`the server answered ${response.status} for ${url}`);
    return response;
  };
  const first: FirstSource = await (await get('source.json')).json();
  const source = first.whole ? await (await get(first.url)).blob() : first.url;
  if (chosen) return;
  show(source, first.name);
  video.loop = loop.checked = first.loop;
}

for (const watch of [watchMessages, watchView, watchHeadset, watchMenus, watchSilence]) watch();
for (const refresh of [showStatistics, explainSilence]) setInterval(refresh, REFRESH_MS);
byId('overlay').addEventListener('change', showStatistics);
loop.addEventListener('change', () => {
  video.loop = loop.checked;
});
file.addEventListener('change', () => {
  const picked = file.files?.[0];
  // An input that still held the file would not report that it was picked again.
  file.value = '';
  if (picked) show(picked, picked.name);
});
byId('source').addEventListener('submit', (event) => {
  event.preventDefault();
  if (address.value.trim()) openAddress(address.value.trim());
  else address.focus();
});
for (const type of ['dragover', 'dragleave', 'drop'] as const) {
  addEventListener(type, (event) => {
    // Dragged text is left to the address field.
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    document.body.classList.toggle('dropping', type === 'dragover');
    const [dropped] = type === 'drop' ? event.dataTransfer.files : [];
    if (dropped) show(dropped, dropped.name);
  });
}
openFirst().catch((error) => chosen || fail(reasonOf(error)));
