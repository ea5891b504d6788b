// A scene is all that `shaders/present/view.wgsl` needs to know to draw one frame, as rows of four numbers. WebGPU and
// WebGL2 take the same rows.

import type { Orientation } from '../metadata/projection.js';
import type { Crop } from '../work/picture-work.js';
import { IDENTITY, lightOf, toRgb } from './colour.js';
import { axesOf, dot, eyeArea, faceRows, viewRays } from './geometry.js';
import type { DrawOptions, Eye, Look, View } from './options.js';

export const SCENE_ROWS = 51;

export interface Target {
  width: number;
  height: number;
  /** Its format can hold values brighter than white. */
  extended: boolean;
}

export interface SceneOptions extends Pick<DrawOptions, 'fit' | 'view' | 'projection' | 'unturned'> {
  /** Of a packed pair. Without it, a `view` shows the left. */
  eye?: Eye | undefined;
}

/** The projections as `view.wgsl` numbers them. */
const enum Shape {
  Flat,
  Equirectangular,
  Cube,
}

/** The ChromaLocType of H.273 that puts chroma on the top-left luma sample. Only 4:2:0 has a choice. */
const COSITED = 2;
/** The mappings of a cube's faces, in the order in which `view.wgsl` numbers them. */
const MAPPINGS = ['plain', 'equi-angular', 'parameterised'];

/** The size at which the picture is seen: turned, and in square pixels. */
export function shownSize({ displayWidth, displayHeight, rotation }: Look): [number, number] {
  return rotation % 180 ? [displayHeight, displayWidth] : [displayWidth, displayHeight];
}

/** From the screen to a place in the area, from 0 to 1. */
function flatView(look: Look, area: Crop, crop: Crop, target: Target, fit: DrawOptions['fit']): number[] {
  const eye = {
    ...look,
    displayWidth: (look.displayWidth * area.width) / crop.width,
    displayHeight: (look.displayHeight * area.height) / crop.height,
  };
  const [width, height] = shownSize(eye);
  const scales = [target.width / width, target.height / height];
  const [scaleX, scaleY] =
    fit === 'fill' ? scales : scales.map(() => (fit === 'cover' ? Math.max(...scales) : Math.min(...scales)));
  let across = [((look.mirrored ? -0.5 : 0.5) * scales[0]) / scaleX, 0];
  let down = [0, (-0.5 * scales[1]) / scaleY];
  for (let turned = 0; turned < look.rotation; turned += 90) [across, down] = [down, across.map((value) => -value)];
  // A field's rows lie a quarter of their spacing above or below the middle of the frame rows that they stand for.
  const shift = (look.field === 'top' ? 0.25 : look.field === 'bottom' ? -0.25 : 0) / area.height;
  return [...across, 0.5, 0, ...down, 0.5 + shift, 0, 0, 0, 1, 0];
}

/** From the screen to a direction in the projection's own axes. */
function sphereView(view: View, rotation: Orientation, { width, height }: Target): number[] {
  const rays = viewRays(view, width, height);
  return axesOf(rotation).flatMap((axis) => [...rays.map((ray) => dot(axis, ray)), 0]);
}

/** With `rgb`, the source is not Y′CbCr planes but R′G′B′ from 0 to 1. */
export function buildScene(
  look: Look,
  picture: Crop,
  target: Target,
  options: SceneOptions,
  rgb = false,
): Float32Array<ArrayBuffer> {
  const { view, fit, eye } = options;
  const shown = look.displayArea;
  const crop = shown ? { ...shown, left: picture.left + shown.left, top: picture.top + shown.top } : picture;
  const packing = view || eye ? (options.projection ?? look.projection) : undefined;
  const area = eyeArea(crop, packing, eye);
  const projection = view && packing;
  const erp = projection?.type === 'equirectangular' ? projection : undefined;
  const cube = projection?.type === 'cubemap' ? projection : undefined;
  const { left = 0, right = 0, top = 0, bottom = 0 } = erp?.bounds ?? {};
  const sphere = erp ?? cube;
  const turned = options.unturned ? { ...look, rotation: 0 as const, mirrored: false } : look;
  const rows = view && sphere ? sphereView(view, sphere.rotation, target) : flatView(turned, area, crop, target, fit);
  const { transfer, gamut, converts, peak } = lightOf(look);
  const [subX, subY] = [look.chromaFormat !== '4:4:4', look.chromaFormat === '4:2:0'];
  const location = subY ? look.colour.chromaLocation : COSITED;
  const wraps = erp !== undefined && left + right < 1e-6;

  const scene = new Float32Array(4 * SCENE_ROWS);
  // In the shader's names: MODES, VIEW, AREA, BOUNDS, CHROMA, TO_RGB, GAMUT, OUTPUT, SHAPE and FACES.
  scene.set([
    ...[
      erp ? Shape.Equirectangular : cube ? Shape.Cube : Shape.Flat,
      +(!rgb && look.chromaFormat !== '4:0:0'),
      transfer,
      +target.extended,
    ],
    ...rows,
    ...[area.left, area.top, area.width, area.height],
    ...[left, top, 1 - left - right, 1 - top - bottom],
    ...[subX ? 0.5 : 1, subY ? 0.5 : 1, (location & 1) / 2, [0.5, 0, 1][location >> 1] ?? 0.5],
    ...(rgb ? IDENTITY : toRgb(look)),
    ...gamut,
    ...[2 / target.width, 2 / target.height, +converts, peak],
    ...[cube ? MAPPINGS.indexOf(cube.mapping) : 0, +wraps, +(wraps && top + bottom < 1e-6), 0],
    ...(cube ? faceRows(cube, area) : []),
  ]);
  return scene;
}
