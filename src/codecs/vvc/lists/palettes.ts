// Joins the `Palette` records of a picture's parts. Each points into its own part's values, and must point into those
// of all parts laid end to end.

import { Palette } from '../../../work/layouts/palette.js';
import { get, set } from '../../../work/record.js';
import type { ParsedPart } from '../jobs.js';

export function joinPalettes(parts: ParsedPart[]): Int32Array[] {
  const joined: Int32Array[] = [];
  let offset = 0;
  for (const part of parts) {
    if (!part.palettes.length) continue;
    const palettes = part.palettes.slice();
    for (let at = 0; at < palettes.length; at += Palette.Words) {
      set(palettes, at, Palette.FirstValue, get(palettes, at, Palette.FirstValue) + offset);
    }
    joined.push(palettes);
    offset += part.paletteValues.length;
  }
  return joined;
}
