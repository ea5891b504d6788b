// Draws the picture of `shadec compare --diff`, which shows where a frame differs from its golden.
import { encode } from 'fast-png';
import type { Plane } from '../../backends/planes.js';

const LUMA_COLOUR = [255, 0, 0];
const CHROMA_COLOUR = [0, 160, 255];
const LOG_BLOCK = 4;
const BLOCK_TINT = 90;
/** Luma is drawn at half brightness, which leaves room for the tint. */
const DIMMED_BITS = 7;

/**
 * A PNG of the decoded luma, dimmed. Differing luma samples are red, and those that differ only in chroma are blue.
 * The block around each is tinted yellow, so that a single sample shows in a large picture.
 */
export function drawDifference(decoded: Plane[], golden: Plane[], bitDepth: number): Uint8Array {
  const { width, height, samples } = decoded[0];
  const differs = (plane: number, at: number): boolean => decoded[plane].samples[at] !== golden[plane].samples[at];
  const chroma = decoded[1] ?? decoded[0];
  const [shiftX, shiftY] = [Number(chroma.width < width), Number(chroma.height < height)];
  const colourAt = (x: number, y: number): number[] | undefined => {
    if (differs(0, y * width + x)) return LUMA_COLOUR;
    const at = (y >> shiftY) * chroma.width + (x >> shiftX);
    return decoded.length > 1 && (differs(1, at) || differs(2, at)) ? CHROMA_COLOUR : undefined;
  };
  const blockAt = (x: number, y: number): number => (y >> LOG_BLOCK) * width + (x >> LOG_BLOCK);

  const tinted = new Set<number>();
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) if (colourAt(x, y)) tinted.add(blockAt(x, y));
  }
  const data = new Uint8Array(3 * width * height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      const grey = samples[at] >> (bitDepth - DIMMED_BITS);
      const tint = tinted.has(blockAt(x, y)) ? BLOCK_TINT : 0;
      data.set(colourAt(x, y) ?? [grey + tint, grey + tint, grey], 3 * at);
    }
  }
  return encode({ width, height, data, channels: 3, depth: 8 });
}
