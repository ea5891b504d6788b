// Moves the view of 360° video by drag, pinch, wheel and keys. The element loads this with its first such video.
import { flingOf, recent, type Sample } from './inertia.js';
import type { Looking } from './looking.js';

/** The degrees that one press of a key turns or zooms. */
const KEY_STEP = 5;
/** In CSS pixels. A pointer that has moved further was not a click. */
const DRAG = 4;
const PRIMARY_BUTTON = 0;
/** The factor on the field of view for each pixel that the wheel scrolls. Some wheels count in lines. */
const ZOOM_PER_PIXEL = 1.001;
const PIXELS_PER_LINE = 30;

/** By key: the turn to the right, the tilt up, and the zoom. */
// biome-ignore format: a table
const KEYS: Record<string, [number, number, number] | undefined> = {
  ArrowLeft: [-1, 0, 0], ArrowRight: [1, 0, 0], ArrowUp: [0, 1, 0], ArrowDown: [0, -1, 0],
  a: [-1, 0, 0], d: [1, 0, 0], w: [0, 1, 0], s: [0, -1, 0], '+': [0, 0, -1], '=': [0, 0, -1], '-': [0, 0, 1],
};

export class Gestures {
  private readonly pointers = new Map<number, PointerEvent>();
  private travelled = 0;
  /** The latest places of a pointer that drags. A pinch has none, even once it is down to one finger. */
  private trail: Sample[] | undefined;

  /** It listens to the element until `signal` is aborted. */
  constructor(
    private readonly element: HTMLElement,
    private readonly looking: Looking,
    signal?: AbortSignal,
  ) {
    const on = <Type extends keyof HTMLElementEventMap>(
      type: Type,
      listener: (event: HTMLElementEventMap[Type]) => unknown,
    ): void => element.addEventListener(type, listener, { passive: false, ...(signal && { signal }) });
    on('pointerdown', (event) => {
      if (!this.pointers.size) this.travelled = 0;
      if (!this.looking.enabled || event.button !== PRIMARY_BUTTON || !this.isOnPicture(event)) return;
      this.looking.stop();
      this.pointers.set(event.pointerId, event);
      this.trail = this.pointers.size > 1 ? undefined : [event];
    });
    on('pointermove', (event) => this.drag(event));
    on('pointerup', (event) => this.release(event));
    for (const type of ['pointercancel', 'pointerleave'] as const)
      on(type, ({ pointerId }) => this.pointers.delete(pointerId));
    signal?.addEventListener('abort', () => this.looking.stop());
    // The end of a drag must not pause the video.
    on('click', (event) => this.dragged && event.stopPropagation());
    on('wheel', (event) => this.zoom(event));
    // Controls round the element act on `keyup`, so a key that moves the view is kept from them then too.
    for (const type of ['keydown', 'keyup'] as const) on(type, (event) => this.press(event));
  }

  /** The latest press of a pointer has moved too far to be a click. */
  get dragged(): boolean {
    return this.travelled > DRAG;
  }

  /** An event from one of the element's own controls is meant for that control. */
  private isOnPicture(event: Event): boolean {
    const origin = event.composedPath()[0] as Element;
    return origin === this.element || origin.classList.contains('spherical');
  }

  private drag(event: PointerEvent): void {
    const { pointers, looking, element } = this;
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    pointers.set(event.pointerId, event);
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    this.travelled += Math.hypot(dx, dy);
    if (this.dragged && event.isTrusted) element.setPointerCapture(event.pointerId);
    this.looking.stop();
    // A browser sends one move a frame. Where frames are few, the speed shows only in the moves that it has merged.
    this.trail &&= recent([...this.trail, ...(event.getCoalescedEvents?.() ?? []), event], event.timeStamp);
    if (other) {
      const span = ({ clientX, clientY }: PointerEvent): number =>
        Math.hypot(clientX - other.clientX, clientY - other.clientY) || 1;
      this.looking.set({ fov: (looking.view.fov * span(last)) / span(event) });
    } else this.looking.pan(dx, dy);
  }

  private release({ pointerId, timeStamp }: PointerEvent): void {
    const fling = this.pointers.delete(pointerId) && this.trail && flingOf(this.trail, timeStamp);
    if (fling) this.looking.coast(fling);
  }

  private zoom(event: WheelEvent): void {
    if (!this.looking.enabled || !this.isOnPicture(event)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_LINE);
    this.looking.stop();
    this.looking.set({ fov: this.looking.view.fov * ZOOM_PER_PIXEL ** pixels });
  }

  private press(event: KeyboardEvent): void {
    const step = Object.hasOwn(KEYS, event.key) ? KEYS[event.key] : undefined;
    if (!this.looking.enabled || !this.isOnPicture(event) || !step || event.ctrlKey || event.metaKey || event.altKey)
      return;
    event.preventDefault();
    event.stopPropagation();
    const { yaw, pitch, fov } = this.looking.view;
    if (event.type !== 'keydown') return;
    this.looking.stop();
    this.looking.set({
      yaw: yaw + KEY_STEP * step[0],
      pitch: pitch + KEY_STEP * step[1],
      fov: fov + KEY_STEP * step[2],
    });
  }
}
