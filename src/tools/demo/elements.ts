// Finds and makes the elements of the demo's page.

export const video = document.querySelector('shadec-video') as HTMLElementTagNameMap['shadec-video'];

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** The text may come from a file, so it is never parsed as HTML. */
export function withText(tag: string, textContent: string): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent });
}
