// This kernel paints the coding units in palette mode (H.266 8.4.5.3). They read nothing of the picture, so they need
// not wait for their neighbours as intra blocks do.

import type { Step } from '../../../work/kernels.js';
import { Palette } from '../../../work/layouts/palette.js';
import { get } from '../../../work/record.js';
import { LEVEL_SCALES } from '../../../work/tables/transform.js';
import type { Workspace } from '../workspace.js';

const QP_FIELDS = [Palette.QpY, Palette.QpCb, Palette.QpCr];

function paint(space: Workspace, at: number, component: number): void {
  const { palettes, paletteValues } = space.lists;
  const { chromaShiftX, chromaShiftY, bitDepth } = space.params;
  const plane = component ? 1 : 0;
  const stride = plane ? space.params.chromaStride : space.params.stride;
  const [shiftX, shiftY] = [plane & chromaShiftX, plane & chromaShiftY];
  const logWidth = get(palettes, at, Palette.LogWidth) - shiftX;
  const logHeight = get(palettes, at, Palette.LogHeight) - shiftY;
  // Where there is luma, chroma takes the code of the first luma sample that it covers.
  const [skipX, skipY] = get(palettes, at, Palette.Luma) ? [shiftX, shiftY] : [0, 0];
  const codes = get(palettes, at, Palette.FirstValue);
  const colours = codes + (1 << (logWidth + skipX + logHeight + skipY - 1)) + component;
  const entries = get(palettes, at, Palette.Entries);
  const qp = get(palettes, at, QP_FIELDS[component]);
  const step = (LEVEL_SCALES[qp % 6] * 2 ** Math.floor(qp / 6)) / 64;
  const max = (1 << bitDepth) - 1;

  const picture = space.picture[plane];
  const left = ((get(palettes, at, Palette.X) >> shiftX) << plane) + (component >> 1);
  const top = get(palettes, at, Palette.Y) >> shiftY;
  for (let y = 0; y < 1 << logHeight; y++) {
    for (let x = 0; x < 1 << logWidth; x++) {
      const index = ((y << (skipY + logWidth)) + x) << skipX;
      const code = (paletteValues[codes + (index >> 1)] >> (16 * (index & 1))) & 0xffff;
      const value = paletteValues[colours + 3 * code];
      picture[(top + y) * stride + left + (x << plane)] =
        code < entries ? value : Math.min(max, Math.floor(value * step + 0.5));
    }
  }
}

export function palette(space: Workspace, step: Step): void {
  for (let at = step.first * Palette.Words; at < (step.first + step.count) * Palette.Words; at += Palette.Words) {
    if (!get(space.lists.palettes, at, step.plane ? Palette.Chroma : Palette.Luma)) continue;
    for (let component = step.plane; component <= 2 * step.plane; component++) paint(space, at, component);
  }
}
