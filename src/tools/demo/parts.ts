// Draws a map of the picture for the demo's statistics, on which the parts that are being decoded are lit.
import type { PlayerStats } from '../../player/protocol.js';
import { byId } from './elements.js';

function percent(fraction: number): string {
  return `${100 * fraction}%`;
}

/** `aspect` is the picture's width over its height. */
export function showParts({ decodedParts }: PlayerStats, aspect: number): void {
  const map = byId('parts');
  map.style.setProperty('--aspect', `${aspect}`);
  map.replaceChildren(
    ...decodedParts.map((part) => {
      const element = document.createElement('span');
      for (const [side, fraction] of Object.entries(part)) element.style.setProperty(side, percent(fraction));
      return element;
    }),
  );
}
