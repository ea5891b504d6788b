// Which streams the archive packs and times.
import type { Stream } from '../streams.js';

const WIDTH_4K = 3840;
const WIDTH_8K = 7680;

/** NaN for a row of the manifest that gives no size. */
export function widthOf({ size }: Stream): number {
  return Number.parseInt(size, 10);
}

export function is8k(stream: Stream): boolean {
  return widthOf(stream) >= WIDTH_8K;
}

/** The benchmark's set from 4K up. 8K streams are rare, so they are taken from every set. */
export function isLarge(stream: Stream): boolean {
  return is8k(stream) || (stream.set === 'bench' && widthOf(stream) >= WIDTH_4K);
}

/** Those that can leave parts out, and are small enough to check sample by sample in a few seconds. */
export function isForRegions(stream: Stream): boolean {
  return stream.set === 'regions' && widthOf(stream) < WIDTH_4K;
}
