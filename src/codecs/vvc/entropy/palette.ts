// Parses palette_coding( ) of H.266 7.3.11.6 into a `Palette` record, with the unit's colours and a code for each
// sample.

import { inRange } from '../../../base/errors.js';
import { Palette } from '../../../work/layouts/palette.js';
import { ChromaFormat } from '../../../work/picture-work.js';
import { Ctx } from '../tables/contexts.js';
import { Predictor } from './palette-predictor.js';
import { Subset } from './palette-scan.js';
import { ChromaQp, chromaQp, parseChromaQpOffset, parseQpDelta } from './qp.js';
import { type SliceState, TreeType } from './state.js';

/** Fills `s.palette` and updates the predictor. Returns CurrentPaletteSize. */
function parseEntries(s: SliceState, firstComponent: number, endComponent: number): number {
  const { cabac, palette, palettePredictors } = s;
  const { bitDepth } = s.sps;
  const predictor = firstComponent ? Predictor.Words : 0;
  const maxEntries = s.treeType === TreeType.Single ? 31 : 15;
  const predicted = palette.parseReused(cabac, palettePredictors, predictor, maxEntries);
  // num_signalled_palette_entries
  const signalled = predicted < maxEntries ? cabac.expGolomb(0) : 0;
  const entries = inRange(predicted + signalled, 0, maxEntries, 'the size of a palette');
  // A luma-only unit of a local dual tree shares its predictor with units that have chroma, so its new colours get the
  // middle value there.
  palette.colours.fill(1 << (bitDepth - 1), 3 * predicted, 3 * entries);
  // new_palette_entries
  for (let c = firstComponent; c < endComponent; c++) {
    for (let i = predicted; i < entries; i++) palette.colours[3 * i + c] = cabac.bypassBits(bitDepth);
  }
  palette.updatePredictor(palettePredictors, predictor, entries, s.dualTree ? 31 : 63);
  return entries;
}

/** Parses the unit, and writes all but the QPs of its record. */
export function parsePalette(s: SliceState): void {
  const { cabac, paletteScan: scan } = s;
  const luma = s.treeType !== TreeType.Chroma;
  const chroma = s.treeType !== TreeType.Luma && s.sps.chromaFormat !== ChromaFormat.Monochrome;
  const entries = parseEntries(s, luma ? 0 : 1, chroma ? 3 : 1);
  // palette_escape_val_present_flag
  const escapes = entries === 0 || cabac.bypass() === 1;
  scan.maxIndex = escapes ? entries : entries - 1;
  // palette_transpose_flag
  const transposed = scan.maxIndex > 0 && cabac.bin(Ctx.PaletteTranspose) === 1;
  if (escapes && luma && !s.qpDeltaCoded) parseQpDelta(s);
  if (escapes && s.treeType !== TreeType.Luma && !s.chromaQpOffsetCoded) parseChromaQpOffset(s);

  const at = s.out.palettes.add(Palette.Words);
  const { words } = s.out.palettes;
  const planes = (luma ? 1 << Palette.Luma : 0) | (chroma ? 1 << Palette.Chroma : 0);
  words[at] = s.x | (s.y << Palette.Y);
  words[at + 1] = s.logWidth | (s.logHeight << Palette.LogHeight) | planes | (entries << Palette.Entries);
  words[at + 3] = s.out.paletteValues.length;
  parseSamples(s, luma, chroma, entries, transposed);
}

/**
 * Appends a 16-bit code for each sample, and then the colours that the codes index: the palette, and one more for each
 * escape sample.
 */
function parseSamples(s: SliceState, luma: boolean, chroma: boolean, entries: number, transposed: boolean): void {
  const { paletteScan: scan } = s;
  const { indices, escapeColours, escapeChroma } = scan;
  const logWidth = s.logWidth - (luma ? 0 : s.chromaShiftX);
  const logHeight = s.logHeight - (luma ? 0 : s.chromaShiftY);
  const area = 1 << (logWidth + logHeight);
  const list = s.out.paletteValues;
  list.reserve((area >> 1) + 3 * (entries + area));
  const { words } = list;
  const codes = list.add(area >> 1);
  words.fill(0, codes, list.length);
  for (let i = 0; i < 3 * entries; i++) words[list.length++] = s.palette.colours[i];

  scan.logLine = transposed ? logHeight : logWidth;
  scan.runStart = scan.copiesAbove = 0;
  if (scan.maxIndex === 0) indices.fill(0, 0, area);
  const maxEscape = (2 << s.sps.bitDepth) - 1;
  let colours = entries;
  for (let first = 0; first < area; first += Subset.Size) {
    if (scan.maxIndex > 0) scan.parseSubset(s.cabac, first);
    let escapes = 0;
    for (let position = first; position < first + Subset.Size; position++) {
      const at = scan.place(position);
      const along = at & ((1 << scan.logLine) - 1);
      const x = transposed ? at >> scan.logLine : along;
      const y = transposed ? along : at >> scan.logLine;
      let code = indices[at];
      if (code === entries) {
        code = colours++;
        escapeChroma[escapes] = chroma && !(luma && (x & s.chromaShiftX) | (y & s.chromaShiftY)) ? 1 : 0;
        escapeColours[escapes++] = list.add(3);
      }
      words[codes + (((y << logWidth) + x) >> 1)] |= code << (16 * (x & 1));
    }
    for (let c = 0; c < 3; c++) {
      for (let i = 0; i < escapes; i++) {
        const coded = c ? escapeChroma[i] === 1 : luma;
        words[escapeColours[i] + c] = coded ? inRange(s.cabac.expGolomb(5), 0, maxEscape, 'palette_escape_val') : 0;
      }
    }
  }
}

/** 8.4.5.3: gives the latest record the QPs of its escape values. */
export function finishPalette(s: SliceState, lumaQp: number): void {
  const { qpBdOffset, minTsQp } = s.sps;
  const { words, length } = s.out.palettes;
  words[length - Palette.Words + 2] =
    (Math.max(minTsQp, lumaQp + qpBdOffset) << Palette.QpY) |
    (Math.max(minTsQp, chromaQp(s, ChromaQp.Cb, lumaQp) + qpBdOffset) << Palette.QpCb) |
    (Math.max(minTsQp, chromaQp(s, ChromaQp.Cr, lumaQp) + qpBdOffset) << Palette.QpCr);
}
