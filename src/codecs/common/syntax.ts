// Syntax that the headers of both codecs have.
import type { BitReader } from '../../bitstream/bit-reader.js';
import type { DpbLimits } from './picture-buffer.js';

export function times<T>(count: number, make: (index: number) => T): T[] {
  const items: T[] = [];
  for (let index = 0; index < count; index++) items.push(make(index));
  return items;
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

export function parseConformanceWindow(r: BitReader): Window {
  const offset = (): number => r.ue('a conformance window offset', 65535);
  return { left: offset(), right: offset(), top: offset(), bottom: offset() };
}

/** The limits of `count` sub-layers, of which it returns the last. */
export function parseDpbLimits(r: BitReader, count: number): DpbLimits {
  const limits = times(count, () => {
    const declared = r.ue('max_dec_pic_buffering_minus1', 31);
    const maxReorder = r.ue('max_num_reorder_pics', 31);
    const increase = r.ue('max_latency_increase_plus1');
    // Some encoders declare a buffer too small for their own reordering.
    return {
      size: Math.max(declared, maxReorder) + 1,
      maxReorder,
      maxLatency: increase ? maxReorder + increase - 1 : Infinity,
    };
  });
  return limits[count - 1];
}
