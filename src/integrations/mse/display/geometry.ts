// Lays a box that is out of the flow exactly where an element is, whatever transforms and scrolls their ancestors have.

/** In CSS pixels: a difference that is no more than layout's rounding, and the move by which a box's axes are found. */
const TOLERANCE = 0.05;
const PROBE = 64;
/** An edge that is this far away clips nothing. */
const UNCLIPPED = 100_000;

/** The parent in the tree that is rendered, which goes through slots and shadow roots. */
export function parentOf(element: Element): Element | undefined {
  return element.assignedSlot ?? element.parentElement ?? (element.parentNode as ShadowRoot | null)?.host;
}

export function takesZIndex(element: Element): boolean {
  if (getComputedStyle(element).position !== 'static') return true;
  let parent = parentOf(element);
  while (parent && getComputedStyle(parent).display === 'contents') parent = parentOf(parent);
  return parent !== undefined && /flex|grid/.test(getComputedStyle(parent).display);
}

/** Moves `box`, which has the size and the transform of `element`, onto it. Returns whether it had to. */
export function align(box: HTMLElement, element: Element): boolean {
  const [wanted, found] = [element.getBoundingClientRect(), box.getBoundingClientRect()];
  const [dx, dy] = [wanted.x - found.x, wanted.y - found.y];
  if (Math.hypot(dx, dy) < TOLERANCE) return false;
  const [left, top] = [box.style.left, box.style.top].map((length) => Number.parseFloat(length) || 0);
  const moveBy = (x: number, y: number): unknown =>
    Object.assign(box.style, { left: `${left + x}px`, top: `${top + y}px` });
  const [across, down] = [
    [PROBE, 0],
    [0, PROBE],
  ].map(([x, y]) => {
    moveBy(x, y);
    const moved = box.getBoundingClientRect();
    return { x: (moved.x - found.x) / PROBE, y: (moved.y - found.y) / PROBE };
  });
  const determinant = across.x * down.y - across.y * down.x;
  if (determinant) moveBy((dx * down.y - dy * down.x) / determinant, (dy * across.x - dx * across.y) / determinant);
  else moveBy(0, 0);
  return determinant !== 0;
}

/**
 * An ancestor that is not positioned clips an element in the flow, but not a box beside it that is absolute. This gives
 * the `clip-path` that does the same to `frame`, an absolute box that has no transform of its own.
 */
export function escapedClip(frame: HTMLElement, element: Element): string {
  if (/absolute|fixed/.test(getComputedStyle(element).position)) return 'none';
  const { body } = element.ownerDocument;
  let [left, top, right, bottom] = [-Infinity, -Infinity, Infinity, Infinity];
  for (let ancestor = parentOf(element); ancestor && ancestor !== body; ancestor = parentOf(ancestor)) {
    const { position, overflowX, overflowY, display } = getComputedStyle(ancestor);
    if (display === 'contents') continue;
    if (position !== 'static') break;
    if (display === 'inline' || (overflowX === 'visible' && overflowY === 'visible')) continue;
    const { x, y, width } = ancestor.getBoundingClientRect();
    const scale = width / (ancestor as HTMLElement).offsetWidth || 1;
    const [innerX, innerY] = [x + scale * ancestor.clientLeft, y + scale * ancestor.clientTop];
    if (overflowX !== 'visible')
      [left, right] = [Math.max(left, innerX), Math.min(right, innerX + scale * ancestor.clientWidth)];
    if (overflowY !== 'visible')
      [top, bottom] = [Math.max(top, innerY), Math.min(bottom, innerY + scale * ancestor.clientHeight)];
  }
  if (left === -Infinity && top === -Infinity) return 'none';
  const own = frame.getBoundingClientRect();
  const scale = own.width / frame.offsetWidth || 1;
  const insets = [top - own.top, own.right - right, own.bottom - bottom, left - own.left];
  return `inset(${insets.map((inset) => `${Math.max(inset / scale, -UNCLIPPED)}px`).join(' ')})`;
}
