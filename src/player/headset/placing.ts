// Turns WebXR's poses and projection matrices into views and placed squares. WebXR's matrices are stored by column, and
// its z points backwards, where that of `present/geometry.ts` points ahead.
import type { Orientation } from '../../metadata/projection.js';
import { axesOf, dot, type Vector } from '../../present/geometry.js';

const DEGREES = 180 / Math.PI;
/** A flat video is fitted into a square this many metres ahead, which spans this many degrees. */
const SCREEN_DISTANCE = 3;
const SCREEN_DEGREES = 60;
/** The square that shows a sphere is this much wider than the eye's field, so that rounding leaves no edge bare. */
const OVERLAP = 1.01;
/** The tangent of half the widest field that a view can have. */
const MAX_TANGENT = Math.tan(179 / 2 / DEGREES);

/** A square on which the view shader draws. */
export interface Square {
  /** Takes its corners, at ±1, to clip space. */
  matrix: Float32Array;
  /** About how many of the display's pixels lie along a side. */
  pixels: number;
}

/** The tangents of the angles from an eye's axis to the edges of its field. They need not be symmetric. */
function tangentsOf({ projectionMatrix: matrix }: XRView): { across: number[]; up: number[] } {
  const edges = (scale: number, shift: number): number[] => [(shift - 1) / scale, (shift + 1) / scale];
  return { across: edges(matrix[0], matrix[8]), up: edges(matrix[5], matrix[9]) };
}

/** Where a pose's right, up and ahead point. */
function axesIn({ matrix: m }: XRRigidTransform): Vector[] {
  return [
    [m[0], m[1], -m[2]],
    [m[4], m[5], -m[6]],
    [-m[8], -m[9], m[10]],
  ];
}

/** `heading` is the yaw that lies straight ahead of the viewer. At a pole, the roll makes up for whatever the yaw is. */
export function orientationOf(pose: XRRigidTransform, heading: number): Orientation {
  const [, up, [x, y, z]] = axesIn(pose);
  const [yaw, pitch] = [Math.atan2(x, z) * DEGREES, Math.atan2(y, Math.hypot(x, z)) * DEGREES];
  const [levelRight, levelUp] = axesOf({ yaw, pitch, roll: 0 });
  const turned = yaw + heading;
  return {
    yaw: turned - 360 * Math.round(turned / 360),
    pitch,
    roll: Math.atan2(dot(up, levelRight), dot(up, levelUp)) * DEGREES,
  };
}

export function fovOf(tangent: number): number {
  return 2 * Math.atan(tangent) * DEGREES;
}

/** The tangents of half the narrowest field about the head's axis that holds all eyes' fields. An eye may be canted. */
export function fieldOf(head: XRViewerPose): [across: number, up: number] {
  const headAxes = axesIn(head.transform);
  const corners = head.views.flatMap((eye) => {
    const { across, up } = tangentsOf(eye);
    const toHead = headAxes.map((axis) => axesIn(eye.transform).map((own) => dot(axis, own)));
    return across.flatMap((x) => up.map((y) => toHead.map((row) => dot(row, [x, y, 1]))));
  });
  const widest = (side: number): number =>
    Math.min(MAX_TANGENT, Math.max(...corners.map((ray) => (ray[2] > 0 ? Math.abs(ray[side]) / ray[2] : Infinity))));
  return [widest(0), widest(1)];
}

/** `half` is half the square's side, and `toEye` leads from the space in which it is `distance` ahead. */
function squareAhead(eye: XRView, viewport: XRViewport, half: number, distance: number, toEye?: DOMMatrix): Square {
  const { projectionMatrix } = eye;
  const matrix = new DOMMatrix([...projectionMatrix]).multiply(toEye).translate(0, 0, -distance).scale(half, half);
  return { matrix: matrix.toFloat32Array(), pixels: (viewport.width * projectionMatrix[0] * half) / distance };
}

/** A square that turns with the eye and fills its field. A sphere is infinitely far, so the eye's place has no part. */
export function windowFor(eye: XRView, viewport: XRViewport): Square & { fov: number } {
  const { across, up } = tangentsOf(eye);
  const half = Math.min(MAX_TANGENT, OVERLAP * Math.max(...[...across, ...up].map(Math.abs)));
  return { ...squareAhead(eye, viewport, half, 1), fov: fovOf(half) };
}

/** A square that stands still in the room. */
export function screenFor(eye: XRView, viewport: XRViewport): Square {
  const half = SCREEN_DISTANCE * Math.tan(SCREEN_DEGREES / 2 / DEGREES);
  return squareAhead(eye, viewport, half, SCREEN_DISTANCE, new DOMMatrix([...eye.transform.inverse.matrix]));
}
