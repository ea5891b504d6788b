// Holds the view of 360° video, and moves it for scripts, for the gestures and with the device's orientation.
import type { View } from '../present/options.js';
import { ANGLES, changedView, checkFinite, wrap } from './angles.js';
import { Animator, shunsMotion } from './animation.js';
import type { Fling } from './inertia.js';
import { focalLength, RADIANS, type Viewport } from './lens.js';

export interface LookAtOptions {
  /** In milliseconds. The default is 1000, and 0 jumps. */
  duration?: number;
}

const DEFAULT_DURATION_MS = 1000;

/** Where the back of a device points. */
function headingOf({ alpha, beta, gamma }: DeviceOrientationEvent): [yaw: number, pitch: number] {
  const [a, b, c] = [alpha, beta, gamma].map((degrees) => (degrees ?? 0) * RADIANS);
  const east = -Math.cos(a) * Math.sin(c) - Math.sin(a) * Math.sin(b) * Math.cos(c);
  const north = -Math.sin(a) * Math.sin(c) + Math.cos(a) * Math.sin(b) * Math.cos(c);
  return [Math.atan2(east, north) / RADIANS, Math.asin(-Math.cos(b) * Math.cos(c)) / RADIANS];
}

export class Looking {
  view: Required<View> = { yaw: 0, pitch: 0, roll: 0, fov: 90 };
  /** Gestures and the device count only while the video is spherical. */
  enabled = false;
  /** How many eyes are shown side by side. */
  eyes = 1;
  private readonly animator = new Animator();
  private heading: [number, number] | undefined;

  constructor(
    private readonly element: HTMLElement,
    private readonly onChange: () => void,
  ) {}

  /** There is none while the video is flat, or the element has no size. */
  get viewport(): Viewport | undefined {
    const { element, eyes } = this;
    const [width, height] = [element.clientWidth / eyes, element.clientHeight];
    return this.enabled && width && height ? { width, height, eyes } : undefined;
  }

  /** A change ends any movement. Setting what is there already does not, so a page may echo the view back. */
  set(changes: View): void {
    const view = changedView(this.view, changes);
    if (ANGLES.some((name) => view[name] !== this.view[name])) this.animator.stop();
    this.move(view);
  }

  /** The promise says whether the view arrived. The angles that `target` leaves out stay free to follow the device. */
  async lookAt(target: View, options: LookAtOptions = {}): Promise<boolean> {
    const names = ANGLES.filter((name) => target?.[name] !== undefined);
    if (!names.length) throw new TypeError('lookAt needs an object with yaw, pitch, roll or fov');
    if (typeof options !== 'object') throw new TypeError('the options of lookAt must be an object, as { duration }');
    const duration = options?.duration ?? DEFAULT_DURATION_MS;
    checkFinite({ duration });
    if (duration < 0) throw new RangeError('duration must not be negative');
    const from = this.view;
    const to = changedView(from, Object.fromEntries(names.map((name) => [name, target[name]])));
    return this.animator.run(duration, (share) => {
      // It starts and ends at rest. Counting back from the target makes the last step exact.
      const left = 1 - share * share * (3 - 2 * share);
      const changes: View = {};
      for (const name of names) {
        const way = to[name] - from[name];
        changes[name] = to[name] - left * (name === 'yaw' || name === 'roll' ? wrap(way) : way);
      }
      if (share) this.move(changes);
    });
  }

  /** It adds the device's turns to the view, so that dragging works at the same time. */
  followDevice(wanted: boolean): void {
    this.heading = undefined;
    if (wanted) addEventListener('deviceorientation', this.turn);
    else removeEventListener('deviceorientation', this.turn);
  }

  /** Moves the picture by so many CSS pixels. */
  pan(dx: number, dy: number): void {
    const { view, viewport } = this;
    if (!viewport) return;
    const degreesPerPixel = 1 / focalLength(view.fov, viewport) / RADIANS;
    const [sin, cos] = [Math.sin, Math.cos].map((of) => of(view.roll * RADIANS) * degreesPerPixel);
    this.move({ yaw: view.yaw - dx * cos + dy * sin, pitch: view.pitch + dx * sin + dy * cos });
  }

  /** Lets a drag run out. */
  coast(fling: Fling): void {
    if (shunsMotion()) return;
    let done = 0;
    void this.animator.run(fling.duration, (share) => {
      if (share) this.pan(...fling.between(done, share));
      done = share;
    });
  }

  /** Ends a `lookAt` or a drag's inertia where it is. */
  stop(): void {
    this.animator.stop();
  }

  private move(changes: View): void {
    this.view = changedView(this.view, changes);
    this.onChange();
  }

  private readonly turn = (event: DeviceOrientationEvent): void => {
    if (event.alpha === null) return;
    const [yaw, pitch] = headingOf(event);
    const [lastYaw, lastPitch] = this.heading ?? [yaw, this.view.pitch];
    this.heading = [yaw, pitch];
    if (this.enabled) this.move({ yaw: this.view.yaw + yaw - lastYaw, pitch: this.view.pitch + pitch - lastPitch });
  };
}
