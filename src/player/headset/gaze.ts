// Says where the head looks, in the terms of the command that tells the worker what is in view.
import type { View } from '../../present/options.js';
import { fieldOf, fovOf, orientationOf } from './placing.js';

/** A head is never quite still, so a change of fewer degrees than this is not told. */
const SLACK = 0.25;
/** The degrees by which the field is widened, which covers that much in yaw, pitch and roll at once. */
const WIDENING = 2;
/** A field's shape is told as the size of a canvas, with this many pixels along its longer side. */
const LONGER_SIDE = 2048;

export interface Gaze {
  width: number;
  height: number;
  view: Required<View>;
}

/** Gives `last` itself if the head has hardly moved since. */
export function gazeOf(head: XRViewerPose, heading: number, last: Gaze | undefined): Gaze {
  const field = fieldOf(head);
  const longer = Math.max(...field);
  const [width, height] = field.map((tangent) => Math.ceil((LONGER_SIDE * tangent) / longer));
  const view = { ...orientationOf(head.transform, heading), fov: Math.min(179, fovOf(longer) + WIDENING) };
  const isNear = (angle: keyof View): boolean => last !== undefined && Math.abs(view[angle] - last.view[angle]) < SLACK;
  return last && (['yaw', 'pitch', 'roll', 'fov'] as const).every(isNear) ? last : { width, height, view };
}
