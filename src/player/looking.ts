// Holds the view of 360° video, and moves it by drag, pinch, wheel, keys and the device's orientation.
import { clamp } from '../base/arithmetic.js';
import type { View } from '../present/options.js';

/** The degrees that one press of a key turns or zooms. */
const KEY_STEP = 5;
/** In CSS pixels. A pointer that has moved further was not a click. */
const DRAG = 4;
const RADIANS = Math.PI / 180;
const PRIMARY_BUTTON = 0;
/** The limits of the field of view, in degrees. */
const MIN_FOV = 10;
const MAX_FOV = 150;
/** The factor on the field of view for each pixel that the wheel scrolls. Some wheels count in lines. */
const ZOOM_PER_PIXEL = 1.001;
const PIXELS_PER_LINE = 30;

/** By key: the turn to the right, the tilt up, and the zoom. */
// biome-ignore format: a table
const KEYS: Record<string, [number, number, number] | undefined> = {
  ArrowLeft: [-1, 0, 0], ArrowRight: [1, 0, 0], ArrowUp: [0, 1, 0], ArrowDown: [0, -1, 0],
  a: [-1, 0, 0], d: [1, 0, 0], w: [0, 1, 0], s: [0, -1, 0], '+': [0, 0, -1], '=': [0, 0, -1], '-': [0, 0, 1],
};

/** Where the back of a device points. */
function headingOf({ alpha, beta, gamma }: DeviceOrientationEvent): [yaw: number, pitch: number] {
  const [a, b, c] = [alpha, beta, gamma].map((degrees) => (degrees ?? 0) * RADIANS);
  const east = -Math.cos(a) * Math.sin(c) - Math.sin(a) * Math.sin(b) * Math.cos(c);
  const north = -Math.sin(a) * Math.sin(c) + Math.cos(a) * Math.sin(b) * Math.cos(c);
  return [Math.atan2(east, north) / RADIANS, Math.asin(-Math.cos(b) * Math.cos(c)) / RADIANS];
}

export class Looking {
  view: Required<View> = { yaw: 0, pitch: 0, roll: 0, fov: 90 };
  /** Gestures count only while the video is spherical. */
  enabled = false;
  private readonly pointers = new Map<number, PointerEvent>();
  private travelled = 0;
  private heading: [number, number] | undefined;

  /** It listens to the element until `signal` is aborted. */
  constructor(
    private readonly element: HTMLElement,
    private readonly onChange: () => void,
    signal?: AbortSignal,
  ) {
    const on = <Type extends keyof HTMLElementEventMap>(
      type: Type,
      listener: (event: HTMLElementEventMap[Type]) => unknown,
    ): void => element.addEventListener(type, listener, { passive: false, ...(signal && { signal }) });
    on('pointerdown', (event) => {
      if (!this.pointers.size) this.travelled = 0;
      if (this.enabled && event.button === PRIMARY_BUTTON && this.isOnPicture(event))
        this.pointers.set(event.pointerId, event);
    });
    on('pointermove', (event) => this.drag(event));
    for (const type of ['pointerup', 'pointercancel', 'pointerleave'] as const)
      on(type, ({ pointerId }) => this.pointers.delete(pointerId));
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

  set(changes: View): void {
    const { yaw, pitch, roll, fov } = { ...this.view, ...changes };
    if (![yaw, pitch, roll, fov].every(Number.isFinite))
      throw new TypeError('yaw, pitch, roll and fov must be finite numbers');
    this.view = {
      yaw: yaw - 360 * Math.round(yaw / 360),
      pitch: clamp(pitch, -90, 90),
      roll,
      fov: clamp(fov, MIN_FOV, MAX_FOV),
    };
    this.onChange();
  }

  /** It adds the device's turns to the view, so that dragging works at the same time. */
  followDevice(wanted: boolean): void {
    this.heading = undefined;
    if (wanted) addEventListener('deviceorientation', this.turn);
    else removeEventListener('deviceorientation', this.turn);
  }

  /** An event from one of the element's own controls is meant for that control. */
  private isOnPicture(event: Event): boolean {
    const origin = event.composedPath()[0] as Element;
    return origin === this.element || origin.classList.contains('spherical');
  }

  private readonly turn = (event: DeviceOrientationEvent): void => {
    if (event.alpha === null) return;
    const [yaw, pitch] = headingOf(event);
    const [lastYaw, lastPitch] = this.heading ?? [yaw, this.view.pitch];
    this.heading = [yaw, pitch];
    if (this.enabled) this.set({ yaw: this.view.yaw + yaw - lastYaw, pitch: this.view.pitch + pitch - lastPitch });
  };

  private drag(event: PointerEvent): void {
    const { pointers, view, element } = this;
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    pointers.set(event.pointerId, event);
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    this.travelled += Math.hypot(dx, dy);
    if (this.dragged && event.isTrusted) element.setPointerCapture(event.pointerId);
    if (other) {
      const span = ({ clientX, clientY }: PointerEvent): number =>
        Math.hypot(clientX - other.clientX, clientY - other.clientY) || 1;
      this.set({ fov: (view.fov * span(last)) / span(event) });
    } else {
      const degreesPerPixel =
        (2 * Math.tan((view.fov * RADIANS) / 2)) / RADIANS / Math.max(element.clientWidth, element.clientHeight);
      this.set({ yaw: view.yaw - dx * degreesPerPixel, pitch: view.pitch + dy * degreesPerPixel });
    }
  }

  private zoom(event: WheelEvent): void {
    if (!this.enabled || !this.isOnPicture(event)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_LINE);
    this.set({ fov: this.view.fov * ZOOM_PER_PIXEL ** pixels });
  }

  private press(event: KeyboardEvent): void {
    const step = Object.hasOwn(KEYS, event.key) ? KEYS[event.key] : undefined;
    if (!this.enabled || !this.isOnPicture(event) || !step || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    const { yaw, pitch, fov } = this.view;
    if (event.type === 'keydown')
      this.set({ yaw: yaw + KEY_STEP * step[0], pitch: pitch + KEY_STEP * step[1], fov: fov + KEY_STEP * step[2] });
  }
}
