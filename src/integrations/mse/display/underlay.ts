// Holds the canvas straight behind a `<video>`, in a box that copies the element's own. The box is out of the flow and
// in a shadow tree, so the page's layout and style sheets do not meet it.
import { align, escapedClip } from './geometry.js';
import type { Cleared } from './styling.js';

/** What the box takes from the element's computed style. */
// biome-ignore format: a table
const COPIED = [
  'width', 'height', 'box-sizing', 'padding', 'border-width', 'border-radius',
  'transform', 'transform-origin', 'translate', 'rotate', 'scale', 'backface-visibility',
  'visibility', 'opacity', 'filter', 'clip-path', 'mask', 'image-rendering',
  'background-size', 'background-position', 'background-repeat', 'background-origin', 'background-clip',
];

function div(style: string): HTMLDivElement {
  const made = document.createElement('div');
  made.style.cssText = `pointer-events: none; ${style}`;
  return made;
}

/** Those that have been closed while their elements are in fullscreen, and would lose their place in the top layer. */
const parked = new WeakMap<HTMLVideoElement, Underlay>();

export class Underlay {
  canvas = document.createElement('canvas');
  private readonly host = document.createElement('shadec-picture');
  private readonly root = this.host.attachShadow({ mode: 'open' });
  /** It has the element's place in the order of painting, and the clip of its ancestors. */
  private readonly frame = div('left: 0; top: 0; width: 100%; height: 100%; contain: layout');
  private readonly box = div(
    'position: absolute; border: solid transparent; overflow: clip; overflow-clip-margin: content-box',
  );
  /**
   * Nothing of the page can be seen behind an element that is in fullscreen, except what entered the top layer before
   * it. So this waits there, empty, since the browser's own fullscreen button gives no notice.
   */
  private readonly topLayer = div('inset: 0; margin: 0; padding: 0; border: 0; overflow: hidden; background: #000');
  /** It takes the place of the canvas until the first picture, since the browser drops its own when the clock starts. */
  private readonly poster = document.createElement('img');
  /** The styles that were last set, as text. */
  private copied = '';

  private constructor(private readonly element: HTMLVideoElement) {
    this.host.style.cssText = 'all: initial !important; display: contents !important';
    // Rules that space siblings, such as Tailwind's, often pass over those with this attribute.
    this.host.hidden = true;
    this.host.ariaHidden = 'true';
    this.topLayer.popover = 'manual';
    this.box.append(this.canvas);
    this.frame.append(this.box);
    this.root.append(this.frame, this.topLayer);
  }

  static of(element: HTMLVideoElement): Underlay {
    const underlay = parked.get(element) ?? new Underlay(element);
    parked.delete(element);
    return underlay;
  }

  /** Replaces the canvas, which also clears the picture. */
  newCanvas(): OffscreenCanvas {
    const canvas = document.createElement('canvas');
    canvas.style.cssText = this.canvas.style.cssText;
    this.canvas.replaceWith(canvas);
    this.canvas = canvas;
    return canvas.transferControlToOffscreen();
  }

  /** Shows the image at `url` in the place of the canvas, or with an empty one the canvas again. */
  showPoster(url: string): void {
    const { poster } = this;
    if (!url) {
      poster.remove();
      return;
    }
    if (poster.src !== url) Object.assign(poster, { src: url, alt: '' });
    poster.style.cssText = `display: block; width: 100%; height: 100%; object-position: inherit;
      object-fit: ${getComputedStyle(this.element).objectFit}`;
    if (!poster.parentNode) this.box.prepend(poster);
  }

  /** Gets above what has entered the top layer since, such as a dialog that holds the element. */
  raise(): void {
    if (!this.host.isConnected || this.element.matches(':fullscreen')) return;
    this.topLayer.togglePopover(false);
    this.topLayer.togglePopover(true);
  }

  /** Follows the element, or without `cleared` hides. Returns whether anything has changed. */
  place(cleared: Cleared | undefined): boolean {
    const { element, frame, box, topLayer } = this;
    this.attach();
    const isFullscreen = element.matches(':fullscreen');
    const parent = isFullscreen ? topLayer : this.root;
    if (frame.parentNode !== parent) parent.append(frame);
    const style = getComputedStyle(element);
    const isShown = cleared !== undefined && element.checkVisibility();
    const values = isShown ? COPIED.map((name) => style.getPropertyValue(name)) : [];
    const outer = {
      display: isShown ? 'block' : 'none',
      position: style.position === 'fixed' ? 'fixed' : 'absolute',
      zIndex: style.zIndex,
      mixBlendMode: style.mixBlendMode,
    };
    const copied = JSON.stringify([values, outer, cleared, isFullscreen]);
    const isRestyled = copied !== this.copied;
    if (isRestyled) {
      this.copied = copied;
      for (const [i, value] of values.entries()) box.style.setProperty(COPIED[i], value);
      Object.assign(box.style, cleared);
      Object.assign(frame.style, outer);
      topLayer.style.width = topLayer.style.height = isFullscreen && isShown ? '100%' : '0';
    }
    if (!isShown) return isRestyled;
    frame.style.clipPath = escapedClip(frame, element);
    return align(box, element) || isRestyled;
  }

  /** In fullscreen it stays, hidden, for the element's next source. */
  close(): void {
    const { element } = this;
    if (!element.matches(':fullscreen')) {
      this.host.remove();
      return;
    }
    this.place(undefined);
    parked.set(element, this);
    const leave = (): void => {
      if (parked.get(element) === this) Underlay.of(element).close();
    };
    element.ownerDocument.addEventListener('fullscreenchange', leave, { once: true });
  }

  /** Goes before the element. A component may take all that is in a slot for its media, so there it goes before the slot. */
  private attach(): void {
    const { element, host } = this;
    let next: Element = element;
    while (next.assignedSlot) next = next.assignedSlot;
    if (!element.isConnected) host.remove();
    else if (host.nextElementSibling !== next) {
      if (next.slot) host.slot = next.slot;
      else host.removeAttribute('slot');
      next.before(host);
      this.topLayer.togglePopover(true);
    }
  }
}
