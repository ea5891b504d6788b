// 7.3.11.6: palette_coding( ), written as a `Palette` record and its values.
import { inRange } from '../../../base/errors.js';
import { Palette } from '../../../work/layouts/palette.js';
import { Ctx } from '../tables/contexts.js';
import { Predictor, paletteColours, parseReusedColours, updatePredictor } from './palette-predictor.js';
import { chromaQp, parseChromaQpOffset, parseQpDelta } from './qp.js';
import { type SliceState, TreeType } from './state.js';

/** Each subset of this many samples has its runs, then its indices, then its escape values. */
const SUBSET = 16;

/** PaletteIndexMap, line by line of the scan: by rows, or by columns if the block is transposed. */
const indices = new Uint8Array(64 * 64);
/** The subset's escape samples: the word of each one's colour, and whether chroma is coded there. */
const escapeColours = new Int32Array(SUBSET);
const escapeChroma = new Uint8Array(SUBSET);

/** The state of the snake scan of 6.5.4 over one block. */
class Scan {
  logLine = 0;
  /** MaxPaletteIndex */
  maxIndex = 0;
  runStart = 0;
  copiesAbove = 0;

  /** Where the sample at a position of the scan is in `indices`. Odd lines run backwards. */
  place(position: number): number {
    return (position >> this.logLine) & 1 ? position ^ ((1 << this.logLine) - 1) : position;
  }

  parseSubset(s: SliceState, first: number): void {
    const { cabac } = s;
    const line = 1 << this.logLine;
    // A bit for each sample. `copied` has one more below them, for the sample before the subset.
    let starts = 0;
    let copied = this.copiesAbove;
    for (let i = 0; i < SUBSET; i++) {
      const position = first + i;
      const distance = Math.min(position - this.runStart - 1, 4);
      if (position === 0 || !cabac.bin(Ctx.RunCopy + (this.copiesAbove ? 5 + ((distance + 1) >> 1) : distance))) {
        this.copiesAbove = position < line || this.copiesAbove ? 0 : cabac.bin(Ctx.CopyAbovePaletteIndices);
        this.runStart = position;
        starts |= 1 << i;
      }
      copied |= this.copiesAbove << (i + 1);
    }

    for (let i = 0; i < SUBSET; i++) {
      const at = this.place(first + i);
      if (first + i === 0) indices[at] = cabac.truncatedBinary(this.maxIndex + 1);
      else if ((copied >> (i + 1)) & 1) indices[at] = indices[at - line];
      else {
        // The index that would have continued the run before. A new run cannot have it, so its code leaves it out.
        const continued = indices[(copied >> i) & 1 ? at - line : this.place(first + i - 1)];
        const coded = (starts >> i) & 1 ? cabac.truncatedBinary(this.maxIndex) : -1;
        indices[at] = coded < 0 ? continued : coded + (coded >= continued ? 1 : 0);
      }
    }
  }
}

const scan = new Scan();

/** Fills `paletteColours` and updates the predictor. Returns CurrentPaletteSize. */
function parseEntries(s: SliceState, firstComponent: number, endComponent: number): number {
  const { cabac, palettePredictors } = s;
  const { bitDepth } = s.sps;
  const predictor = firstComponent ? Predictor.Words : 0;
  const maxEntries = s.treeType === TreeType.Single ? 31 : 15;
  const predicted = parseReusedColours(cabac, palettePredictors, predictor, maxEntries);
  const signalled = predicted < maxEntries ? cabac.expGolomb(0) : 0;
  const entries = inRange(predicted + signalled, 0, maxEntries, 'the size of a palette');
  // The luma units of a local dual tree share their predictor with units that have chroma, and give it grey.
  paletteColours.fill(1 << (bitDepth - 1), 3 * predicted, 3 * entries);
  for (let c = firstComponent; c < endComponent; c++) {
    for (let i = predicted; i < entries; i++) paletteColours[3 * i + c] = cabac.bypassBits(bitDepth);
  }
  updatePredictor(palettePredictors, predictor, entries, s.dualTree ? 31 : 63);
  return entries;
}

/** Parses the unit, and writes all but the QPs of its record. */
export function parsePalette(s: SliceState): void {
  const { cabac } = s;
  const luma = s.treeType !== TreeType.Chroma;
  const chroma = s.treeType !== TreeType.Luma && s.sps.chromaFormat !== 0;
  const entries = parseEntries(s, luma ? 0 : 1, chroma ? 3 : 1);
  const escapes = entries === 0 || cabac.bypass() === 1;
  scan.maxIndex = escapes ? entries : entries - 1;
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

function parseSamples(s: SliceState, luma: boolean, chroma: boolean, entries: number, transposed: boolean): void {
  const logWidth = s.logWidth - (luma ? 0 : s.chromaShiftX);
  const logHeight = s.logHeight - (luma ? 0 : s.chromaShiftY);
  const area = 1 << (logWidth + logHeight);
  const list = s.out.paletteValues;
  list.reserve((area >> 1) + 3 * (entries + area));
  const { words } = list;
  const codes = list.add(area >> 1);
  words.fill(0, codes, list.length);
  for (let i = 0; i < 3 * entries; i++) words[list.length++] = paletteColours[i];

  scan.logLine = transposed ? logHeight : logWidth;
  scan.runStart = scan.copiesAbove = 0;
  if (scan.maxIndex === 0) indices.fill(0, 0, area);
  const maxEscape = (2 << s.sps.bitDepth) - 1;
  let colours = entries;
  for (let first = 0; first < area; first += SUBSET) {
    if (scan.maxIndex > 0) scan.parseSubset(s, first);
    let escapes = 0;
    for (let position = first; position < first + SUBSET; position++) {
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
    (Math.max(minTsQp, chromaQp(s, 0, lumaQp) + qpBdOffset) << Palette.QpCb) |
    (Math.max(minTsQp, chromaQp(s, 1, lumaQp) + qpBdOffset) << Palette.QpCr);
}
