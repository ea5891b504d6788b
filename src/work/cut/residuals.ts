// Cuts the lists of residuals and palettes down to the needed blocks, with their coefficients and values.

import { Palette } from '../layouts/palette.js';
import { Mix, Residual, ScaleRegion } from '../layouts/residual.js';
import { type Lists, type PictureWork, ResidualClass } from '../picture-work.js';
import { get, set } from '../record.js';
import type { Needs } from './needs.js';
import { copy, type Output } from './output.js';

/** Returns the new `residualStarts`. */
export function cutResiduals({ params, lists, residualStarts }: PictureWork, needs: Needs, out: Output): number[] {
  const { residuals, coefficients } = lists;
  const starts = [0];
  for (let group = 0; group < ResidualClass.Count; group++) {
    const shiftX = group < ResidualClass.CbSmall ? 0 : params.chromaShiftX;
    const shiftY = group < ResidualClass.CbSmall ? 0 : params.chromaShiftY;
    const end = residualStarts[group + 1] * Residual.Words;
    for (let at = residualStarts[group] * Residual.Words; at < end; at += Residual.Words) {
      if (!needs.hasBlock(residuals, at, shiftX, shiftY)) continue;
      const to = copy(out.residuals, residuals, at, Residual.Words);
      const from = get(residuals, at, Residual.FirstCoefficient);
      const first = copy(out.coefficients, coefficients, from, get(residuals, at, Residual.Coefficients));
      set(out.residuals.words, to, Residual.FirstCoefficient, first);
    }
    starts.push(out.residuals.length / Residual.Words);
  }
  return starts;
}

export function cutMixes({ mixes }: Lists, needs: Needs, out: Output): void {
  for (let at = 0; at < mixes.length; at += Mix.Words) {
    if (needs.hasBlock(mixes, at, 0, 0)) copy(out.mixes, mixes, at, Mix.Words);
  }
}

export function cutScaleRegions({ scaleRegions }: Lists, needed: Uint8Array, out: Output): void {
  for (let at = 0; at < scaleRegions.length; at += ScaleRegion.Words) {
    if (needed[get(scaleRegions, at, ScaleRegion.Index)]) copy(out.scaleRegions, scaleRegions, at, ScaleRegion.Words);
  }
}

/** A palette's values reach as far as those of the next begin. */
export function cutPalettes({ palettes, paletteValues }: Lists, needs: Needs, out: Output): void {
  for (let at = 0; at < palettes.length; at += Palette.Words) {
    if (!needs.hasBlock(palettes, at, 0, 0)) continue;
    const next = at + Palette.Words;
    const end = next < palettes.length ? get(palettes, next, Palette.FirstValue) : paletteValues.length;
    const first = out.paletteValues.append(paletteValues.subarray(get(palettes, at, Palette.FirstValue), end));
    const to = copy(out.palettes, palettes, at, Palette.Words);
    set(out.palettes.words, to, Palette.FirstValue, first);
  }
}
