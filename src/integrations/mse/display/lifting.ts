// The canvas and its `<video>` are positioned, so they are painted after all that is not. This lifts above them again
// what the page has laid over a video in the flow, as by a shared grid cell or a negative margin.
import { parentOf } from './geometry.js';

const LIFTED = { isolation: 'isolate' };
const TRANSPARENT = 'rgba(0, 0, 0, 0)';
/** In CSS pixels. Neighbours may overlap by this much through layout's rounding. */
const TOUCHING = 1;

/** Whether an element is painted in the order of the flow. These are the usual reasons why it is not. */
export function isInFlow({ position, zIndex, transform, opacity }: CSSStyleDeclaration): boolean {
  return position === 'static' && zIndex === 'auto' && transform === 'none' && opacity === '1';
}

/** Such a background is painted before any video in the flow, and would hide the picture if it were lifted. */
function hasBlockBackground(element: Element): boolean {
  const { display, backgroundColor, backgroundImage } = getComputedStyle(element);
  return !display.startsWith('inline') && (backgroundColor !== TRANSPARENT || backgroundImage !== 'none');
}

/** The later siblings of an element in the flow, and of its ancestors there, that lie over it. */
function* overlaysOf(element: Element): Generator<Element> {
  const own = element.getBoundingClientRect();
  for (let [node, parent] = [element, parentOf(element)]; parent; [node, parent] = [parent, parentOf(parent)]) {
    const style = getComputedStyle(parent);
    const hasItems = /flex|grid/.test(style.display);
    // What follows a float only flows around it.
    if (!hasItems && getComputedStyle(node).float !== 'none') return;
    for (let next = node.nextElementSibling; next; next = next.nextElementSibling) {
      const { left, top, right, bottom } = next.getBoundingClientRect();
      // Only a grid goes back up, so the rest of a long page need not be measured.
      if (top >= own.bottom && !style.display.includes('grid')) break;
      const width = Math.min(right, own.right) - Math.max(left, own.left);
      const height = Math.min(bottom, own.bottom) - Math.max(top, own.top);
      if (Math.min(width, height) > TOUCHING && (hasItems || !hasBlockBackground(next))) yield next;
    }
    if (!isInFlow(style)) return;
  }
}

export class Lifting {
  private readonly lifted = new Map<Element, Animation>();

  /** Lifts what lies over `element`, and lets down all else. */
  liftOver(element: Element | undefined): void {
    const { lifted } = this;
    const overlays = new Set(element && overlaysOf(element));
    for (const [overlay, animation] of lifted) {
      if (overlays.has(overlay)) continue;
      animation.cancel();
      lifted.delete(overlay);
    }
    for (const overlay of overlays) {
      const animation = lifted.get(overlay) ?? overlay.animate([LIFTED, LIFTED], { fill: 'both' });
      animation.persist();
      animation.finish();
      lifted.set(overlay, animation);
    }
  }
}
