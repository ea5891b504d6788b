// This file places the viewer and the faces of a cube map in 360° video. Directions have x to the right, y up and z
// ahead.

import { clamp } from '../base/arithmetic.js';
import type { CubeFace, CubeMapProjection, Orientation, Projection } from '../metadata/projection.js';
import type { Crop } from '../work/picture-work.js';
import type { Eye, View } from './options.js';

export type Vector = number[];

export function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

function negate(vector: Vector): Vector {
  return vector.map((value) => -value);
}

/** Where right, up and ahead point after turning. */
export function axesOf({ yaw, pitch, roll }: Orientation): Vector[] {
  const turn = (a: Vector, b: Vector, degrees: number): Vector[] => {
    const [sin, cos] = [Math.sin((degrees * Math.PI) / 180), Math.cos((degrees * Math.PI) / 180)];
    return [a.map((value, i) => cos * value + sin * b[i]), b.map((value, i) => cos * value - sin * a[i])];
  };
  const [level, side] = turn([0, 0, 1], [1, 0, 0], yaw);
  const [ahead, above] = turn(level, [0, 1, 0], pitch);
  const [up, right] = turn(above, side, roll);
  return [right, up, ahead];
}

/** The point (x, y) of a screen, which runs from −1 to 1 rightwards and upwards, looks along x·right + y·up + ahead. */
export function viewRays({ yaw = 0, pitch = 0, roll = 0, fov = 90 }: View, width: number, height: number): Vector[] {
  const unit = Math.tan((clamp(fov, 1, 179) * Math.PI) / 360) / Math.max(width, height);
  const scales = [unit * width, unit * height, 1];
  return axesOf({ yaw, pitch, roll }).map((axis, i) => axis.map((value) => value * scales[i]));
}

/** An eye's part of a picture, without guard bands. */
export function eyeArea(crop: Crop, projection: Projection | undefined, eye: Eye = 'left'): Crop {
  const area = { ...crop };
  const second = (projection?.rightEyeFirst ? 'left' : 'right') === eye ? 1 : 0;
  if (projection?.stereo === 'side-by-side')
    Object.assign(area, { width: crop.width >> 1, left: crop.left + second * (crop.width >> 1) });
  if (projection?.stereo === 'top-bottom')
    Object.assign(area, { height: crop.height >> 1, top: crop.top + second * (crop.height >> 1) });
  if (projection?.type !== 'equirectangular') return area;
  const { left, right } = projection.guardBands;
  return left + right < area.width ? { ...area, left: area.left + left, width: area.width - left - right } : area;
}

/** The normal of each upright face, and where its right and its bottom lie. */
// biome-ignore format: a table
const FACES: Record<CubeFace['side'], Vector[]> = {
  front: [[0, 0, 1], [1, 0, 0], [0, -1, 0]],
  right: [[1, 0, 0], [0, 0, -1], [0, -1, 0]],
  back: [[0, 0, -1], [-1, 0, 0], [0, -1, 0]],
  left: [[-1, 0, 0], [0, 0, 1], [0, -1, 0]],
  top: [[0, 1, 0], [1, 0, 0], [0, 0, 1]],
  bottom: [[0, -1, 0], [1, 0, 0], [0, 0, -1]],
};

/** Along one side of the picture, the start and the length of each face. */
function divide(
  start: number,
  length: number,
  count: number,
  { guardBand, padding }: CubeMapProjection,
): [number, number][] {
  // A hemisphere is one whole face between two half faces on either side. Guard bands lie before the faces of `breaks`.
  const shares = count === 5 ? [0.5, 0.5, 1, 0.5, 0.5] : Array<number>(count).fill(1);
  const breaks = count === 5 ? [1, 4] : count % 2 ? [] : [count / 2];
  const outer = guardBand.exterior ? guardBand.samples : 0;
  const whole =
    (length - 2 * outer - 2 * guardBand.samples * breaks.length) / shares.reduce((sum, share) => sum + share);
  let end = start + outer;
  return shares.map((share, i) => {
    end += share * whole + (breaks.includes(i) ? 2 * guardBand.samples : 0);
    return [end - share * whole + padding, Math.max(2, share * whole - 2 * padding)];
  });
}

/** A start and a length on a face's axis, which runs from −1 to 1. No direction falls within these. */
const NOT_HELD = [9, 1];

/** Six rows of four for each of the six faces, as the shader takes them. */
export function faceRows(cube: CubeMapProjection, area: Crop): number[] {
  const { faces, columns, rows } = cube;
  const across = divide(area.left, area.width, columns, cube);
  const along = divide(area.top, area.height, rows, cube);
  return Object.entries(FACES).flatMap(([side, upright]) => {
    const index = faces.findIndex((face) => face.side === side);
    const { turns = 0, curve } = faces[index] ?? {};
    let [normal, right, down] = upright;
    for (let i = 0; i < turns; i++) [right, down] = [negate(down), right];
    // A hemisphere has the halves that adjoin its middle face, and nothing of the face opposite.
    const held = [right, down].map((axis) => {
      const towards = faces.length === 5 ? dot(axis, FACES[faces[2].side][0]) : 0;
      return index < 0 ? NOT_HELD : towards ? [Math.min(towards, 0), 1] : [-1, 2];
    });
    const [[left, width], [top, height]] = [
      across[Math.max(index, 0) % columns],
      along[Math.floor(Math.max(index, 0) / columns)],
    ];
    const bend = curve ? [curve.u, +curve.uAffectedByV, curve.v, +curve.vAffectedByU] : [0, 0, 0, 0];
    return [
      ...normal,
      0,
      ...right,
      0,
      ...down,
      0,
      left,
      top,
      width,
      height,
      held[0][0],
      held[1][0],
      held[0][1],
      held[1][1],
      ...bend,
    ];
  });
}
