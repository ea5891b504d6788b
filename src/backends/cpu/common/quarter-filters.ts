// The luma filters of the quarter phases, which are all of HEVC's and most of VVC's, are written out here with constant
// taps. They take half the time of `eightTaps`, whose arguments they share, but need a `length` that is a multiple of
// 4.

import type { Values } from './inter-unit.js';

function quarter(a: number, b: number, c: number, d: number, e: number, f: number, g: number): number {
  return (g - a + (b << 2) - Math.imul(5, f + (c << 1)) + Math.imul(58, d) + Math.imul(17, e)) | 0;
}

function half(a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number): number {
  return (((b + g) << 2) - a - h - Math.imul(11, c + f) + Math.imul(40, d + e)) | 0;
}

/** The filter of one quarter. Run backwards, it is that of three quarters. */
export function quarterTaps(
  source: Values,
  from: number,
  along: number,
  across: number,
  target: Values,
  to: number,
  targetAlong: number,
  targetAcross: number,
  length: number,
  lines: number,
  shift: number,
  bias: number,
): void {
  for (let line = 0; line < lines; line++) {
    let at = from + line * across;
    let out = to + line * targetAcross;
    let a = source[at];
    let b = source[at + along];
    let c = source[at + 2 * along];
    let d = source[at + 3 * along];
    let e = source[at + 4 * along];
    let f = source[at + 5 * along];
    at += 6 * along;
    for (let n = 0; n < length; n += 4) {
      const g = source[at];
      const h = source[(at + along) | 0];
      const i = source[(at + Math.imul(2, along)) | 0];
      const j = source[(at + Math.imul(3, along)) | 0];
      target[out] = (quarter(a, b, c, d, e, f, g) >> shift) + bias;
      target[(out + targetAlong) | 0] = (quarter(b, c, d, e, f, g, h) >> shift) + bias;
      target[(out + Math.imul(2, targetAlong)) | 0] = (quarter(c, d, e, f, g, h, i) >> shift) + bias;
      target[(out + Math.imul(3, targetAlong)) | 0] = (quarter(d, e, f, g, h, i, j) >> shift) + bias;
      a = e;
      b = f;
      c = g;
      d = h;
      e = i;
      f = j;
      at = (at + (along << 2)) | 0;
      out = (out + (targetAlong << 2)) | 0;
    }
  }
}

export function halfTaps(
  source: Values,
  from: number,
  along: number,
  across: number,
  target: Values,
  to: number,
  targetAlong: number,
  targetAcross: number,
  length: number,
  lines: number,
  shift: number,
  bias: number,
): void {
  for (let line = 0; line < lines; line++) {
    let at = from + line * across;
    let out = to + line * targetAcross;
    let a = source[at];
    let b = source[at + along];
    let c = source[at + 2 * along];
    let d = source[at + 3 * along];
    let e = source[at + 4 * along];
    let f = source[at + 5 * along];
    let g = source[at + 6 * along];
    at += 7 * along;
    for (let n = 0; n < length; n += 4) {
      const h = source[at];
      const i = source[(at + along) | 0];
      const j = source[(at + Math.imul(2, along)) | 0];
      const k = source[(at + Math.imul(3, along)) | 0];
      target[out] = (half(a, b, c, d, e, f, g, h) >> shift) + bias;
      target[(out + targetAlong) | 0] = (half(b, c, d, e, f, g, h, i) >> shift) + bias;
      target[(out + Math.imul(2, targetAlong)) | 0] = (half(c, d, e, f, g, h, i, j) >> shift) + bias;
      target[(out + Math.imul(3, targetAlong)) | 0] = (half(d, e, f, g, h, i, j, k) >> shift) + bias;
      a = e;
      b = f;
      c = g;
      d = h;
      e = i;
      f = j;
      g = k;
      at = (at + (along << 2)) | 0;
      out = (out + (targetAlong << 2)) | 0;
    }
  }
}
