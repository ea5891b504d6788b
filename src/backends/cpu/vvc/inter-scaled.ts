// This kernel predicts one plane of the blocks that have a resampled reference (H.266 8.5.6.3). Their other reference
// may be an ordinary one.

import type { Step } from '../../../work/kernels.js';
import { InterKind, Reference } from '../../../work/layouts/inter.js';
import { get } from '../../../work/record.js';
import { CHROMA_FILTERS, LUMA_FILTERS, LumaFilter } from '../../../work/tables/interpolation.js';
import { predictChroma } from '../common/inter-chroma.js';
import { type InterUnit, Predicted, type Prediction } from '../common/inter-unit.js';
import { interpolateLuma, lumaFilter } from '../common/interpolation.js';
import { storeUnit } from '../common/weighting.js';
import type { Workspace } from '../workspace.js';
import { type ProfBuffers, predictAffineLuma } from './inter-affine.js';

/** A scaling ratio of 1, which has 14 fractional bits. */
const UNSCALED = 1 << 14;

/** 8.5.6.3.1 in one direction: where each sample of a block lies in the reference, and its filter. */
class Axis {
  readonly positions = new Int32Array(16);
  /** The index of each sample's first tap in the table of filters. */
  readonly filters = new Int32Array(16);
  private scale = 0;
  private window = 0;
  private referenceWindow = 0;
  private siting = 0;
  private shift = 0;

  open(plane: number, scale: number, window: number, referenceWindow: number, collocated: number, shift: number): void {
    this.scale = scale;
    this.window = window;
    this.referenceWindow = referenceWindow;
    this.siting = plane && !collocated ? 8 * (scale - UNSCALED) : 0;
    this.shift = shift;
  }

  /** For `count` samples, the first being `skip` samples into a block that starts at luma position `origin`. */
  locate(unit: InterUnit, origin: number, mv: number, skip: number, count: number): void {
    const { scale, shift } = this;
    const { plane } = unit.format;
    // This product has up to 38 bits, which a double holds exactly.
    const exact = ((((origin - this.window) >> shift) << (4 + shift)) + mv) * scale + this.siting;
    const rounded = Math.sign(exact) * Math.floor((Math.abs(exact) + (128 << shift)) / (256 << shift));
    const start = rounded + (this.referenceWindow << (10 - shift)) + (32 >> plane);
    const band = scale > 1.75 * UNSCALED ? 2 : scale > 1.25 * UNSCALED ? 1 : 0;
    const set = (unit.kind === InterKind.Affine ? LumaFilter.Affine : LumaFilter.Regular) + 16 * band;
    for (let i = 0; i < count; i++) {
      const position = start + (skip + i) * ((scale + 8) >> 4);
      this.positions[i] = position >> 10;
      this.filters[i] = plane
        ? 4 * (32 * band + ((position >> 5) & 31))
        : 8 * lumaFilter(set, (position >> 6) & 15, unit.halfSample && scale === UNSCALED);
    }
  }
}

/** Where the current block lies in its resampled reference, and room to filter it. */
export class Resampling {
  readonly columns = new Axis();
  readonly rows = new Axis();
  /** The output of the horizontal pass, in rows of 32. */
  readonly between = new Int32Array(32 * 72);
}

/** Filters the block that the axes have located into the prediction, from index `to` on. */
function resample(
  unit: InterUnit,
  prediction: Prediction,
  { columns, rows, between }: Resampling,
  to: number,
  width: number,
  height: number,
): void {
  const { plane, headroom } = unit.format;
  const shift = 6 - headroom;
  const { reference, values } = prediction;
  const table = plane ? CHROMA_FILTERS : LUMA_FILTERS;
  const taps = 8 >> plane;
  const before = taps / 2 - 1;
  const left = columns.positions[0];
  const top = rows.positions[0];
  const lines = rows.positions[height - 1] - top + taps;
  const corner = reference.fetch(left - before, top - before, columns.positions[width - 1] - left + taps, lines);
  const { samples, stride } = reference;
  for (let x = 0; x < width << plane; x++) {
    const filter = columns.filters[x >> plane];
    let from = corner + ((columns.positions[x >> plane] - left) << plane) + (x & plane);
    for (let y = 0; y < lines; y++, from += stride) {
      let sum = 0;
      for (let k = 0; k < taps; k++) sum += Math.imul(table[filter + k], samples[from + (k << plane)]);
      between[32 * y + x] = sum >> shift;
    }
  }
  for (let y = 0; y < height; y++) {
    const filter = rows.filters[y];
    const from = 32 * (rows.positions[y] - top);
    for (let x = 0; x < width << plane; x++) {
      let sum = 0;
      for (let k = 0; k < taps; k++) sum += Math.imul(table[filter + k], between[from + 32 * k + x]);
      values[to + y * Predicted.Pitch + x] = sum >> 6;
    }
  }
}

function predictScaled(space: Workspace, unit: InterUnit, prediction: Prediction, resampling: Resampling): void {
  const { columns, rows } = resampling;
  const { plane, shiftX, shiftY } = unit.format;
  const { params } = space;
  const { references } = space.lists;
  const at = prediction.slot * Reference.Words;
  const windowX = get(references, at, Reference.WindowX);
  const windowY = get(references, at, Reference.WindowY);
  columns.open(plane, get(references, at, Reference.ScaleX), params.windowX, windowX, params.chromaCollocatedX, shiftX);
  rows.open(plane, get(references, at, Reference.ScaleY), params.windowY, windowY, params.chromaCollocatedY, shiftY);
  const width = unit.width >> shiftX;
  const height = unit.height >> shiftY;
  if (unit.kind !== InterKind.Affine) {
    columns.locate(unit, unit.x - unit.offsetX, prediction.mvX, unit.offsetX >> shiftX, width);
    rows.locate(unit, unit.y - unit.offsetY, prediction.mvY, unit.offsetY >> shiftY, height);
    resample(unit, prediction, resampling, Predicted.Origin, width, height);
    return;
  }
  for (let y = 0; y < height; y += 4) {
    for (let x = 0; x < width; x += 4) {
      unit.chooseSubblock(prediction, x, y);
      columns.locate(unit, unit.x + (x << shiftX), prediction.mvX, 0, 4);
      rows.locate(unit, unit.y + (y << shiftY), prediction.mvY, 0, 4);
      resample(unit, prediction, resampling, Predicted.Origin + y * Predicted.Pitch + (x << plane), 4, 4);
    }
  }
}

export function interScaled(
  space: Workspace,
  step: Step,
  unit: InterUnit,
  prof: ProfBuffers,
  resampling: Resampling,
): void {
  const { plane } = step;
  unit.choosePlane(space.params, plane);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.prepare(space, index);
    for (let i = 0; i < unit.count; i++) {
      const prediction = unit.predictions[i];
      if (prediction.reference.scaled) predictScaled(space, unit, prediction, resampling);
      else if (plane) predictChroma(unit, prediction);
      else if (unit.kind === InterKind.Affine) predictAffineLuma(unit, prediction, prof);
      else interpolateLuma(unit, prediction, 0, 0, unit.width, unit.height, LumaFilter.Regular);
    }
    storeUnit(space, unit);
  }
}
