// Fills the demo's menus of quality and of sound tracks. Each is there only while it has a choice to offer.
import { byId, video } from './elements.js';

/** The `selectedIndex` with which the player chooses the rendition. */
const AUTOMATIC = -1;

const quality = byId<HTMLSelectElement>('quality');
const sound = byId<HTMLSelectElement>('sound');

function fill(menu: HTMLSelectElement, choices: number, options: HTMLOptionElement[]): void {
  menu.replaceChildren(...options);
  (menu.parentElement as HTMLElement).hidden = choices < 2;
}

function nameOf({ height, bitrate }: { height?: number; bitrate?: number }, index: number): string {
  const rate =
    bitrate && (bitrate < 1e6 ? `${Math.round(bitrate / 1e3)} kbit/s` : `${(bitrate / 1e6).toFixed(1)} Mbit/s`);
  return [height && `${height}p`, rate].filter(Boolean).join(', ') || `Rendition ${index + 1}`;
}

function showQualities(): void {
  const renditions = [...video.videoRenditions];
  const options = renditions.map((rendition, index) => new Option(nameOf(rendition, index), `${index}`));
  fill(quality, renditions.length, [new Option('Automatic', `${AUTOMATIC}`), ...options]);
  quality.value = `${video.videoRenditions.selectedIndex}`;
}

function showSoundTracks(): void {
  const options = [...video.audioTracks].map(({ label, enabled }) => new Option(label, label, enabled, enabled));
  fill(sound, options.length, options);
}

export function watchMenus(): void {
  for (const type of ['addrendition', 'removerendition', 'change'])
    video.videoRenditions.addEventListener(type, showQualities);
  for (const type of ['addtrack', 'removetrack', 'change']) video.audioTracks.addEventListener(type, showSoundTracks);
  quality.addEventListener('change', () => {
    video.videoRenditions.selectedIndex = Number(quality.value);
  });
  sound.addEventListener('change', () => {
    video.audioTracks[sound.selectedIndex].enabled = true;
  });
}
