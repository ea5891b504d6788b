// This file finds the rectangles of a 360° picture that a view reads. It cuts the picture into cells, and keeps each whose
// directions come within the margin of the view's frustum. Large blocks of cells are kept or left out at once.

import { clamp } from '../base/arithmetic.js';
import type { CubeMapProjection, EquirectangularProjection, Orientation, Projection } from '../metadata/projection.js';
import type { Crop } from '../work/picture-work.js';
import { axesOf, dot, eyeArea, faceRows, type Vector } from './geometry.js';
import type { Eye } from './options.js';

/** Where a viewer looks, and the whole angles across and down the view, in degrees. */
export interface Sight extends Orientation {
  horizontal: number;
  vertical: number;
}

/** A picture's size after cropping, and how it maps to the sphere. A frame has all of this. */
export interface Packing {
  width: number;
  height: number;
  displayArea?: Crop | undefined;
  projection: Projection | undefined;
}

/** A rectangle that is one smooth piece of the sphere. */
interface Patch {
  area: Crop;
  /** It is cut into at most so many cells across and down. */
  cells: [number, number];
  /** The direction of a place in the area, which runs from 0 to 1, in the projection's own axes. Its length is any. */
  direction(u: number, v: number): Vector;
}

const RADIANS = Math.PI / 180;
/** Interpolation reads a sample from this far away, in luma samples. Subsampled chroma reaches furthest. */
const REACH = 3;
/** Cells are 3° to 6° wide. The search starts with blocks of `BLOCK` cells each way. */
const CELLS_ROUND = 128;
const BLOCK = 8;
/** The numbers that `faceRows` has for each face. */
const FACE_LENGTH = 24;

/** Places outside the area go on across the seam and over the poles, as interpolation does. */
function equirectangularPatch({ bounds }: EquirectangularProjection, area: Crop): Patch {
  const [across, down] = [1 - bounds.left - bounds.right, 1 - bounds.top - bounds.bottom];
  return {
    area,
    cells: [CELLS_ROUND * across, (CELLS_ROUND / 2) * down],
    direction(u, v) {
      const longitude = (bounds.left + u * across - 0.5) * 2 * Math.PI;
      const latitude = (0.5 - bounds.top - v * down) * Math.PI;
      return [Math.cos(latitude) * Math.sin(longitude), Math.sin(latitude), Math.cos(latitude) * Math.cos(longitude)];
    },
  };
}

function cubePatches(cube: CubeMapProjection, area: Crop): Patch[] {
  const rows = faceRows(cube, area);
  // H.274, 8.15. A plain face has no curve.
  const bend = (p: number, other: number, curve: number, affected: number): number =>
    cube.mapping === 'equi-angular'
      ? Math.tan((p * Math.PI) / 4)
      : p / (1 + curve * (1 - affected * other * other) * (1 - p * p));
  return Array.from({ length: rows.length / FACE_LENGTH }, (_, face) => face * FACE_LENGTH).flatMap((first) => {
    const [normal, right, down, [left, top, width, height], held, curve] = [0, 4, 8, 12, 16, 20].map((offset) =>
      rows.slice(first + offset, first + offset + 4),
    );
    // A hemisphere holds nothing of one face.
    if (held[0] > 1) return [];
    const direction = (u: number, v: number): Vector => {
      const [p, q] = [held[0] + clamp(u, 0, 1) * held[2], held[1] + clamp(v, 0, 1) * held[3]];
      const [x, y] = [bend(p, q, curve[0], curve[1]), bend(q, p, curve[2], curve[3])];
      return [0, 1, 2].map((i) => normal[i] + x * right[i] + y * down[i]);
    };
    const cells: Patch['cells'] = [(CELLS_ROUND / 8) * held[2], (CELLS_ROUND / 8) * held[3]];
    return [{ area: { left, top, width, height }, cells, direction }];
  });
}

function angleBetween(a: Vector, b: Vector): number {
  return Math.acos(clamp(dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)), -1, 1));
}

/** Gives the angle by which a direction in the projection's axes lies outside the frustum. Inside it is negative. */
function distanceFrom(sight: Sight, rotation: Orientation): (direction: Vector) => number {
  const own = axesOf(rotation);
  const [right, up, ahead] = axesOf(sight).map((axis) => own.map((other) => dot(axis, other)));
  const [h, v] = [sight.horizontal, sight.vertical].map((angle) => (clamp(angle, 0, 179.9) * RADIANS) / 2);
  const [sinH, cosH, sinV, cosV] = [Math.sin(h), Math.cos(h), Math.sin(v), Math.cos(v)];
  const corner = [sinH / cosH, sinV / cosV, 1];
  return (direction) => {
    const length = Math.sqrt(dot(direction, direction));
    // The frustum is symmetrical, so its upper right quarter stands for all four.
    const [x, y] = [Math.abs(dot(direction, right)) / length, Math.abs(dot(direction, up)) / length];
    const z = dot(direction, ahead) / length;
    // These are the sines of the angles to the planes of the two edges.
    const [beside, above] = [x * cosH - z * sinH, y * cosV - z * sinV];
    if (beside <= 0 && above <= 0) return Math.asin(Math.max(beside, above, -1));
    if (beside > 0 && y <= corner[1] * (z + beside * sinH)) return Math.asin(Math.min(beside, 1));
    if (above > 0 && x <= corner[0] * (z + above * sinV)) return Math.asin(Math.min(above, 1));
    return angleBetween([x, y, z], corner);
  };
}

/** The edges of the cells along one side. They are multiples of a power of two, so no cell lies across two CTUs. */
function edgesOf(start: number, length: number, cells: number, limit: number): number[] {
  const step = 2 ** Math.max(1, Math.ceil(Math.log2(length / Math.max(cells, 1))));
  // Both ends are even, so that they hold whole chroma samples.
  const [first, last] = [Math.max(0, 2 * Math.floor(start / 2)), Math.min(limit, 2 * Math.ceil((start + length) / 2))];
  const edges = [first];
  for (let edge = first; edge < last; edges.push(edge)) edge = Math.min(last, step * (Math.floor(edge / step) + 1));
  return edges;
}

/** Joins the marked cells of each row into runs, and equal runs of successive rows into rectangles. */
function rectanglesOf(marks: Uint8Array[], xs: number[], ys: number[]): Crop[] {
  const rectangles: Crop[] = [];
  marks.forEach((row, y) => {
    for (let start = row.indexOf(1), end = 0; start >= 0; start = row.indexOf(1, end)) {
      end = row.indexOf(0, start);
      const run = { left: xs[start], top: ys[y], width: xs[end] - xs[start], height: ys[y + 1] - ys[y] };
      const above = rectangles.find(
        ({ left, top, width, height }) => left === run.left && width === run.width && top + height === run.top,
      );
      if (above) above.height += run.height;
      else rectangles.push(run);
    }
  });
  return rectangles;
}

/** The cells of a patch that have a direction for which `distance` is not positive. */
function search({ area, cells, direction }: Patch, packing: Packing, distance: (to: Vector) => number): Crop[] {
  const xs = edgesOf(area.left, area.width, cells[0], packing.width);
  const ys = edgesOf(area.top, area.height, cells[1], packing.height);
  // A row ends with a cell that is never marked.
  const marks = ys.slice(1).map(() => new Uint8Array(xs.length));
  const visit = (x: number, y: number, size: number): void => {
    const [endX, endY] = [Math.min(x + size, xs.length - 1), Math.min(y + size, ys.length - 1)];
    if (x >= endX || y >= endY) return;
    const us = [xs[x] - REACH, xs[endX] + REACH].map((edge) => (edge - area.left) / area.width);
    const vs = [ys[y] - REACH, ys[endY] + REACH].map((edge) => (edge - area.top) / area.height);
    const centre = direction((us[0] + us[1]) / 2, (vs[0] + vs[1]) / 2);
    // No place in a block is further from its centre than a corner is.
    let radius = 0;
    for (const u of us) for (const v of vs) radius = Math.max(radius, angleBetween(centre, direction(u, v)));
    const away = distance(centre);
    if (away > radius) return;
    if (size === 1 || away < -radius) for (let row = y; row < endY; row++) marks[row].fill(1, x, endX);
    else for (const i of [0, size / 2]) for (const j of [0, size / 2]) visit(x + i, y + j, size / 2);
  };
  for (let y = 0; y < ys.length; y += BLOCK) for (let x = 0; x < xs.length; x += BLOCK) visit(x, y, BLOCK);
  return rectanglesOf(marks, xs, ys);
}

/**
 * The rectangles, in luma samples of the cropped picture, that hold all that these eyes see within `margin` degrees of the
 * view. A picture that is shown flat needs each eye's whole part. The list is empty if the viewer faces no part of it.
 */
export function regionInView(sight: Sight, margin: number, packing: Packing, eyes: Eye[] = ['left']): Crop[] {
  const { width, height, projection, displayArea = { left: 0, top: 0, width, height } } = packing;
  const isPacked = projection !== undefined && projection.stereo !== 'mono';
  const areas = (isPacked ? eyes : eyes.slice(0, 1)).map((eye) => eyeArea(displayArea, projection, eye));
  if (projection?.type !== 'equirectangular' && projection?.type !== 'cubemap') return areas;
  const distance = distanceFrom(sight, projection.rotation);
  return areas
    .flatMap((area) =>
      projection.type === 'cubemap' ? cubePatches(projection, area) : equirectangularPatch(projection, area),
    )
    .flatMap((patch) => search(patch, packing, (direction) => distance(direction) - margin * RADIANS));
}
