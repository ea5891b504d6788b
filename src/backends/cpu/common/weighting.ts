// Weighted sample prediction combines a unit's one or two predictions and writes the result to the picture (H.266
// 8.5.6.6 and 8.5.7.2, H.265 8.5.3.3.4).

import { clamp } from '../../../base/arithmetic.js';
import { Slice } from '../../../work/layouts/filter.js';
import { Inter, InterKind, Weight } from '../../../work/layouts/inter.js';
import { Mapping } from '../../../work/layouts/residual.js';
import { bits, get } from '../../../work/record.js';
import { GPM_LINES, gpmLine } from '../../../work/tables/gpm.js';
import type { Workspace } from '../workspace.js';
import { type InterUnit, Predicted } from './inter-unit.js';
import { valueAt, valuesAcross } from './plane-format.js';

/** 8.5.6.6.2: bcwWLut, the weight of prediction 1 in eighths. */
const BCW_WEIGHTS = new Int8Array([4, 5, 3, 10, -2]);

/** Writes (w0·p0 + w1·p1 + offset) >> shift for every `step`th value of the unit's rows, from value `first` on. */
function blend(
  space: Workspace,
  unit: InterUnit,
  first: number,
  step: number,
  w0: number,
  w1: number,
  offset: number,
  shift: number,
): void {
  const { format } = unit;
  const { stride, max } = format;
  const picture = space.picture[format.plane];
  const p0 = unit.predictions[0].values;
  const p1 = unit.predictions[1].values;
  const width = valuesAcross(format, unit.width);
  const height = unit.height >> format.shiftY;
  for (let y = 0, to = valueAt(format, unit.x, unit.y); y < height; y++, to += stride) {
    const from = Predicted.Origin + y * Predicted.Pitch;
    for (let x = first; x < width; x += step) {
      picture[to + x] = clamp((w0 * p0[from + x] + w1 * p1[from + x] + offset) >> shift, 0, max);
    }
  }
}

/** 8.5.6.6.2: default weighted prediction. */
function blendDefault(space: Workspace, unit: InterUnit): void {
  const { headroom } = unit.format;
  if (unit.count === 1) {
    blend(space, unit, 0, 1, 1, 0, 1 << (headroom - 1), headroom);
  } else {
    const w1 = BCW_WEIGHTS[get(space.lists.interBlocks, unit.block, Inter.Bcw)];
    blend(space, unit, 0, 1, 8 - w1, w1, 1 << (headroom + 2), headroom + 3);
  }
}

/** 8.5.6.6.3: explicit weighted prediction. */
function blendExplicit(space: Workspace, unit: InterUnit): void {
  const { plane, headroom } = unit.format;
  const { interBlocks, slices, weights } = space.lists;
  const table = get(slices, unit.slice, Slice.FirstWeight) + plane;
  for (let c = 0; c <= plane; c++) {
    const first = weights[table + 3 * get(interBlocks, unit.block, Inter.Weight0) + c];
    const w0 = bits(first, Weight.Factor);
    const o0 = bits(first, Weight.Offset);
    const log2Wd = bits(first, Weight.LogDenominator) + headroom;
    if (unit.count === 1) {
      blend(space, unit, c, 1 + plane, w0, 0, (2 * o0 + 1) << (log2Wd - 1), log2Wd);
    } else {
      const second = weights[table + 3 * get(interBlocks, unit.block, Inter.Weight1) + c];
      const offset = (o0 + bits(second, Weight.Offset) + 1) << log2Wd;
      blend(space, unit, c, 1 + plane, w0, bits(second, Weight.Factor), offset, log2Wd + 1);
    }
  }
}

/** 8.5.7.2: the blend of GPM, whose weights follow each sample's distance from the split. */
function blendPartitions(space: Workspace, unit: InterUnit): void {
  const { format } = unit;
  const { plane, shiftX, shiftY, stride, max } = format;
  const picture = space.picture[plane];
  const p0 = unit.predictions[0].values;
  const p1 = unit.predictions[1].values;
  const line = gpmLine(get(space.lists.interBlocks, unit.block, Inter.Detail), unit.logWidth, unit.logHeight);
  const perColumn = GPM_LINES[line];
  const width = valuesAcross(format, unit.width);
  const shift = format.headroom + 3;
  const offset = 1 << (shift - 1);
  for (let y = 0, to = valueAt(format, unit.x, unit.y); y < unit.height >> shiftY; y++, to += stride) {
    const from = Predicted.Origin + y * Predicted.Pitch;
    const start = perColumn * unit.offsetX + GPM_LINES[line + 1] * (unit.offsetY + (y << shiftY)) + GPM_LINES[line + 2];
    for (let x = 0; x < width; x++) {
      const weight = clamp((start + Math.imul(perColumn, (x >> plane) << shiftX) + 36) >> 3, 0, 8);
      picture[to + x] = clamp((weight * p0[from + x] + (8 - weight) * p1[from + x] + offset) >> shift, 0, max);
    }
  }
}

/** 8.7.5.2: with LMCS, luma is reconstructed in the mapped domain. */
export function mapLuma(space: Workspace, unit: InterUnit): void {
  const { slices, mappings } = space.lists;
  if (!get(slices, unit.slice, Slice.Lmcs)) return;
  const picture = space.picture[0];
  const { width, height } = unit;
  for (let y = 0; y < height; y++) {
    const row = (unit.y + y) * space.params.stride + unit.x;
    for (let at = row; at < row + width; at++) {
      picture[at] = get(mappings, picture[at] * Mapping.Words, Mapping.Forward);
    }
  }
}

/** 8.5.6.6: weights the unit's predictions and writes the result to the picture. */
export function storeUnit(space: Workspace, unit: InterUnit): void {
  if (unit.kind === InterKind.Gpm) blendPartitions(space, unit);
  else if (get(space.lists.interBlocks, unit.block, Inter.Weighted)) blendExplicit(space, unit);
  else blendDefault(space, unit);
  if (!unit.format.plane) mapLuma(space, unit);
}
