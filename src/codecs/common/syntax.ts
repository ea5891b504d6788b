// Parses the small structures that the headers of both codecs have: windows, and the limits of the picture buffer. Each
// standard has its own names for their elements, so the caller gives them.
import { inRange } from '../../base/errors.js';
import { type BitReader, ceilLog2 } from '../../bitstream/bit-reader.js';
import type { DpbLimits } from './picture-buffer.js';

export function times<T>(count: number, make: (index: number) => T): T[] {
  const items: T[] = [];
  for (let index = 0; index < count; index++) items.push(make(index));
  return items;
}

/** u(n), for an element that the standard bounds more tightly than its length does. */
export function readBounded(r: BitReader, bits: number, name: string, min: number, max: number): number {
  return inRange(r.u(bits, name), min, max, name);
}

/** u(v), for an index among `count` things, in as few bits as that needs. */
export function readIndex(r: BitReader, count: number, name: string): number {
  return readBounded(r, ceilLog2(count), name, 0, count - 1);
}

export function inCtus(samples: number, logCtuSize: number): number {
  return (samples + (1 << logCtuSize) - 1) >> logCtuSize;
}

/** Offsets from the picture's edges, in chroma samples. */
export interface Window {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

export const NO_WINDOW: Window = { left: 0, right: 0, top: 0, bottom: 0 };

/** `names` are those of the left, right, top and bottom offsets. */
export function parseWindow(r: BitReader, names: string[]): Window {
  const [left, right, top, bottom] = names.map((name) => r.ue(name, 65535));
  return { left, right, top, bottom };
}

/** Reads the limits of `count` sub-layers, and returns those of the highest. */
export function parseDpbLimits(r: BitReader, count: number, [sizeName, reorderName, latencyName]: string[]): DpbLimits {
  const limits = times(count, () => {
    const declared = r.ue(sizeName, 31);
    const maxReorder = r.ue(reorderName, 31);
    const increase = r.ue(latencyName);
    // Some encoders declare a buffer too small for their own reordering.
    return {
      size: Math.max(declared, maxReorder) + 1,
      maxReorder,
      maxLatency: increase ? maxReorder + increase - 1 : Infinity,
    };
  });
  return limits[count - 1];
}

/** Whether two parsed structures say the same, as a parameter set and its repeat do. */
export function sameContent(a: object, b: object | undefined): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

/** The members of an SPS on which no sample depends. Live encoders change them within a sequence, with the bit rate. */
const DESCRIPTIVE = ['profile', 'vui', 'usability', 'hrd'];

/** Whether pictures under the two SPSs are decoded alike, so that they may belong to one sequence. */
export function decodesAlike(a: object, b: object | undefined): boolean {
  const normative = (sps = {}): object => Object.entries(sps).filter(([name]) => !DESCRIPTIVE.includes(name));
  return a === b || sameContent(normative(a), normative(b));
}

/** As much as a configuration record has room for. No parameter set's syntax is that long. */
const MAX_PARAMETER_SET_BYTES = 1 << 16;

/** What is kept of a parameter set that is parsed later. */
export function keptPartOf(rbsp: Uint8Array): Uint8Array {
  return rbsp.slice(0, MAX_PARAMETER_SET_BYTES);
}
