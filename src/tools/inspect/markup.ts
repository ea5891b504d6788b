// Holds what the figures of the inspector's page share: escaping, keys, and the values that the page's script shows.

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** An entry of a key. `kind` is the class that colours both the sample and what it stands for. */
export function keyEntry(shape: 'area' | 'stroke' | 'dot', kind: string, text: string): string {
  const sample = {
    area: '<rect x="3" y="1" width="14" height="14" rx="3"',
    stroke: '<path d="M1 8H19"',
    dot: '<circle cx="10" cy="8" r="5.5"',
  }[shape];
  return `<span><svg width="20" height="16" aria-hidden="true">${sample} class="${kind}"/></svg>${text}</span>`;
}

export function key(entries: string[]): string {
  return `<div class="key">${entries.join('')}</div>`;
}

/** Data for the page's script, which the browser never runs. */
export function dataBlock(data: unknown): string {
  return `<script type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>`;
}
