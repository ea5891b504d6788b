// Reads what MP4 and Matroska say of the colour of a track that a browser decodes. Mediabunny tells that only after it
// has read a sample, which a stream may not have brought yet.

import type { Colour } from '../codecs/common/usability.js';
import { UNSPECIFIED } from '../metadata/colour.js';
import { find, Id, integerOf } from './matroska/elements.js';
import { findBox, numberAt, textAt } from './mp4/boxes.js';

/** Where the fields of `colr` start. QuickTime's type `nclc` ends before the range, whose flag is the top bit. */
const enum Colr {
  Primaries = 4,
  Transfer = 6,
  Matrix = 8,
  Range = 10,
}

/** Where the fields of version 1 of `vpcC` start. The range's flag is the lowest bit of its byte. */
const enum Vpcc {
  Range = 6,
  Primaries = 7,
  Transfer = 8,
  Matrix = 9,
}

/** The value of Matroska's Range for full range. */
const FULL_RANGE = 2;

/** Muxers write 0 for what they do not know. As a matrix that would be RGB, but such a stream says so itself. */
function stated([primaries, transfer, matrix]: number[], fullRange: boolean): Partial<Colour> {
  const known = Object.entries({ primaries, transfer, matrix }).filter(([, code]) => code && code !== UNSPECIFIED);
  return { ...Object.fromEntries(known), ...(fullRange && { fullRange }) };
}

/** `boxes` are those within a sample entry. */
export function colourOfEntry(boxes: Uint8Array): Partial<Colour> {
  const [colr, vpcc] = [findBox(boxes, 'colr'), findBox(boxes, 'vpcC')];
  if (colr && ['nclx', 'nclc'].includes(textAt(colr, 0))) {
    const codes = [Colr.Primaries, Colr.Transfer, Colr.Matrix].map((at) => numberAt(colr, at, 2));
    return stated(codes, colr[Colr.Range] >> 7 === 1);
  }
  if (vpcc?.[0] !== 1) return {};
  return stated([vpcc[Vpcc.Primaries], vpcc[Vpcc.Transfer], vpcc[Vpcc.Matrix]], (vpcc[Vpcc.Range] & 1) === 1);
}

/** `video` is the content of a Matroska track's Video element. */
export function colourOfVideo(video: Uint8Array | undefined): Partial<Colour> {
  const field = (id: Id): number => integerOf(find(video, Id.Colour, id));
  const codes = [Id.Primaries, Id.TransferCharacteristics, Id.MatrixCoefficients].map(field);
  return stated(codes, field(Id.Range) === FULL_RANGE);
}
