// Maps between directions in 360° video and places on the element, in agreement with `viewRays` of `src/present`.
import { axesOf, dot } from '../present/geometry.js';
import type { View } from '../present/options.js';

export const RADIANS = Math.PI / 180;
/** A direction at a right angle to the view has no place. It is given this depth, which puts it far outside. */
const MIN_DEPTH = 1e-9;

/** In degrees, to the right and upwards. */
export interface ViewDirection {
  yaw: number;
  pitch: number;
}

/** Where a direction is drawn. */
export interface ViewPoint {
  /** In CSS pixels from the top left corner of the element, inside its border. */
  x: number;
  y: number;
  /** It is ahead of the viewer, and within the eye's part of the element. */
  visible: boolean;
  /** It is behind the viewer. `x` and `y` then only say on which side of the centre it lies. */
  behind: boolean;
}

/** The size of one eye's part of the element in CSS pixels, and how many such parts lie side by side. */
export interface Viewport {
  width: number;
  height: number;
  eyes: number;
}

/** The distance from the viewer to the screen, in CSS pixels. */
export function focalLength(fov: number, { width, height }: Viewport): number {
  return Math.max(width, height) / 2 / Math.tan((fov * RADIANS) / 2);
}

export function project(
  view: Required<View>,
  viewport: Viewport,
  direction: ViewDirection,
  rightEye: boolean,
): ViewPoint {
  const { width, height, eyes } = viewport;
  const [, , ray] = axesOf({ ...direction, roll: 0 });
  const [right, up, ahead] = axesOf(view).map((axis) => dot(axis, ray));
  const scale = focalLength(view.fov, viewport) / Math.max(Math.abs(ahead), MIN_DEPTH);
  const behind = ahead < 0;
  return {
    x: width * (rightEye ? eyes - 0.5 : 0.5) + right * scale,
    y: height / 2 - up * scale,
    visible: !behind && Math.abs(right * scale) <= width / 2 && Math.abs(up * scale) <= height / 2,
    behind,
  };
}

/** A place in the right eye's part, or beyond it, is taken as that eye sees it. */
export function unproject(view: Required<View>, viewport: Viewport, x: number, y: number): ViewDirection {
  const { width, height, eyes } = viewport;
  const seen = [x - width * (x < width ? 0.5 : eyes - 0.5), height / 2 - y, focalLength(view.fov, viewport)];
  const axes = axesOf(view);
  const [right, up, ahead] = seen.map((_, i) =>
    dot(
      seen,
      axes.map((axis) => axis[i]),
    ),
  );
  return { yaw: Math.atan2(right, ahead) / RADIANS, pitch: Math.atan2(up, Math.hypot(right, ahead)) / RADIANS };
}
