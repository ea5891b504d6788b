// Arithmetic on lists of disjoint rectangles, for working out which parts of a picture to copy or to blank.

import { storedArea } from '../backends/planes.js';
import type { Crop, PictureFormat } from '../work/picture-work.js';

/** A texel holds four luma samples, or two Cb-Cr pairs. */
export const TEXEL = 4;

/** A rectangle of a stored plane, which counts 16-bit values across. */
export interface PlaneArea extends Crop {
  plane: number;
}

/** What is left of `area` without `hole`: the strips above and below it, and those beside it. */
function without(area: Crop, hole: Crop): Crop[] {
  const [right, bottom] = [area.left + area.width, area.top + area.height];
  const [x0, x1] = [Math.max(area.left, hole.left), Math.min(right, hole.left + hole.width)];
  const [y0, y1] = [Math.max(area.top, hole.top), Math.min(bottom, hole.top + hole.height)];
  if (x0 >= x1 || y0 >= y1) return [area];
  return [
    { ...area, height: y0 - area.top },
    { left: area.left, top: y0, width: x0 - area.left, height: y1 - y0 },
    { left: x1, top: y0, width: right - x1, height: y1 - y0 },
    { ...area, top: y1, height: bottom - y1 },
  ].filter(({ width, height }) => width && height);
}

export function subtract(areas: Crop[], holes: Crop[]): Crop[] {
  return holes.reduce((left, hole) => left.flatMap((area) => without(area, hole)), areas);
}

export function unite(areas: Crop[], others: Crop[]): Crop[] {
  return [...subtract(areas, others), ...others];
}

/** Moves rectangles of the cropped picture to their places in the coded one. */
export function uncropped(areas: Crop[], crop: Crop): Crop[] {
  return areas.map((area) => ({ ...area, left: area.left + crop.left, top: area.top + crop.top }));
}

/**
 * Where each stored plane has some rectangles of luma samples, in 16-bit values and widened to whole texels. Only an
 * edge of the crop can lie within a texel, so that adds nothing that is shown.
 */
export function planeAreas({ chromaFormat }: PictureFormat, areas: Crop[]): PlaneArea[] {
  return (chromaFormat ? [0, 1] : [0]).flatMap((plane) =>
    areas.map((area) => {
      const { left, top, width, height } = storedArea(area, chromaFormat, plane);
      const start = left - (left % TEXEL);
      return { plane, left: start, top, width: Math.ceil((left + width) / TEXEL) * TEXEL - start, height };
    }),
  );
}
