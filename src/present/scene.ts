// A scene is all that `shaders/present/view.wgsl` needs to know to draw one frame, as rows of four numbers. WebGPU and
// WebGL2 take the same rows.

import { clamp } from '../base/arithmetic.js';
import type { Orientation, Projection } from '../metadata/projection.js';
import type { Crop } from '../work/picture-work.js';
import { IDENTITY, lightOf, toRgb } from './colour.js';
import { axesOf, dot, faceRows } from './geometry.js';
import type { DrawOptions, Look, View } from './options.js';

export const SCENE_ROWS = 51;

export interface Target {
  width: number;
  height: number;
  /** Its format can hold values brighter than white. */
  extended: boolean;
}

/** The projections as `view.wgsl` numbers them. */
const enum Shape {
  Flat,
  Equirectangular,
  Cube,
}

/** The ChromaLocType of H.273 that puts chroma on the top-left luma sample. Only 4:2:0 has a choice. */
const COSITED = 2;
/** A pixel that covers many samples averages at most this many each way. */
const MAX_TAPS = 4;
/** The mappings of a cube's faces, in the order in which `view.wgsl` numbers them. */
const MAPPINGS = ['plain', 'equi-angular', 'parameterised'];

/** The left eye's part of a picture, without guard bands. */
function eyeArea(crop: Crop, projection: Projection | undefined): Crop {
  const area = { ...crop };
  const second = projection?.rightEyeFirst ? 1 : 0;
  if (projection?.stereo === 'side-by-side')
    Object.assign(area, { width: crop.width >> 1, left: crop.left + second * (crop.width >> 1) });
  if (projection?.stereo === 'top-bottom')
    Object.assign(area, { height: crop.height >> 1, top: crop.top + second * (crop.height >> 1) });
  if (projection?.type !== 'equirectangular') return area;
  const { left, right } = projection.guardBands;
  return left + right < area.width ? { ...area, left: area.left + left, width: area.width - left - right } : area;
}

/** The size at which the picture is seen: turned, and in square pixels. */
export function shownSize({ displayWidth, displayHeight, rotation }: Look): [number, number] {
  return rotation % 180 ? [displayHeight, displayWidth] : [displayWidth, displayHeight];
}

/** From the screen to a place in the area, from 0 to 1. */
function flatView(
  look: Look,
  area: Crop,
  crop: Crop,
  target: Target,
  fit: DrawOptions['fit'],
): { rows: number[]; taps: number } {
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
  return { rows: [...across, 0.5, 0, ...down, 0.5 + shift, 0, 0, 0, 1, 0], taps: 1 / Math.min(scaleX, scaleY) };
}

/** From the screen to a direction in the projection's own axes. */
function sphereView(
  view: View,
  projection: { rotation: Orientation },
  samplesRound: number,
  target: Target,
): { rows: number[]; taps: number } {
  const { yaw = 0, pitch = 0, roll = 0, fov = 90 } = view;
  const unit = Math.tan((clamp(fov, 1, 179) * Math.PI) / 360) / Math.max(target.width, target.height);
  const scales = [unit * target.width, unit * target.height, 1];
  const viewer = axesOf({ yaw, pitch, roll });
  const rows = axesOf(projection.rotation).flatMap((axis) => [
    ...viewer.map((own, i) => dot(axis, own) * scales[i]),
    0,
  ]);
  return { rows, taps: Math.min(2, (unit * samplesRound) / Math.PI) };
}

/** With `rgb`, the source is not Y′CbCr planes but R′G′B′ from 0 to 1. */
export function buildScene(
  look: Look,
  picture: Crop,
  target: Target,
  options: DrawOptions,
  rgb = false,
): Float32Array<ArrayBuffer> {
  const { view, fit } = options;
  const shown = look.displayArea;
  const crop = shown ? { ...shown, left: picture.left + shown.left, top: picture.top + shown.top } : picture;
  const projection = view && (options.projection ?? look.projection);
  const area = eyeArea(crop, projection);
  const erp = projection?.type === 'equirectangular' ? projection : undefined;
  const cube = projection?.type === 'cubemap' ? projection : undefined;
  const { left = 0, right = 0, top = 0, bottom = 0 } = erp?.bounds ?? {};
  const sphere = erp ?? cube;
  const samplesRound = cube ? (4 * area.width) / cube.columns : area.width / (1 - left - right);
  const { rows, taps } =
    view && sphere ? sphereView(view, sphere, samplesRound, target) : flatView(look, area, crop, target, fit);
  const { transfer, gamut, converts, peak } = lightOf(look);
  const [subX, subY] = [look.chromaFormat !== '4:4:4', look.chromaFormat === '4:2:0'];
  const location = subY ? look.colour.chromaLocation : COSITED;
  const wraps = erp !== undefined && left + right < 1e-6;

  const scene = new Float32Array(4 * SCENE_ROWS);
  // In the shader's names: MODES, VIEW, AREA, BOUNDS, CHROMA, TO_RGB, GAMUT, OUTPUT, SHAPE and FACES.
  scene.set([
    ...[
      erp ? Shape.Equirectangular : cube ? Shape.Cube : Shape.Flat,
      clamp(Math.round(taps), 1, MAX_TAPS),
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
