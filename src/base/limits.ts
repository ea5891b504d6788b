// The limits on what a stream may ask of the decoder, which callers can raise or lower.
import { overLimit } from './errors.js';

/**
 * What a stream may ask of the decoder. Input past a limit is refused before anything is allocated for it. Limits that
 * the first release lacked are optional, so that its programs' complete lists still compile.
 */
export interface Limits {
  /** A picture's area. */
  maxLumaSamples: number;
  /** A picture's width or height. */
  maxSide: number;
  /** The pictures of all decoders on this thread together, with the frames that the caller holds. */
  maxMemoryBytes: number;
  maxNalUnitBytes: number;
  /** The slices of one picture together. */
  maxPictureBytes?: number;
  /** The SEI NAL units from the start of one picture to that of the next. Each counts as at least 256 bytes. */
  maxSeiBytes?: number;
  /** The coded pictures that a stream keeps, so that more can come into its region. Each counts as at least 128 KiB. */
  maxKeptBytes?: number;
  /** In one picture. */
  maxSlices: number;
  maxTiles: number;
  maxLayers: number;
  /** How deep a container's boxes or elements may lie in each other. */
  maxNesting: number;
}

/** The sizes of level 6.2, and the counts of VVC's level 6.3. */
export const DEFAULT_LIMITS: Readonly<Required<Limits>> = Object.freeze({
  maxLumaSamples: 35_651_584,
  maxSide: 16_888,
  maxMemoryBytes: 4 * 2 ** 30,
  maxNalUnitBytes: 256 * 2 ** 20,
  maxPictureBytes: 256 * 2 ** 20,
  maxSeiBytes: 4 * 2 ** 20,
  maxKeptBytes: 64 * 2 ** 20,
  maxSlices: 1000,
  maxTiles: 990,
  maxLayers: 16,
  maxNesting: 32,
});

/** The most that is held of an input that cannot seek. */
export const DEFAULT_MAX_SPOOL_BYTES = 256 * 2 ** 20;

export function checkPictureSize(
  { maxWidth, maxHeight }: { maxWidth: number; maxHeight: number },
  { maxLumaSamples, maxSide }: Limits,
): void {
  const [pictures, area] = [`pictures of ${maxWidth}×${maxHeight}`, maxWidth * maxHeight];
  if (area > maxLumaSamples) overLimit(`${pictures} have ${area} luma samples`, maxLumaSamples, 'maxLumaSamples');
  if (Math.max(maxWidth, maxHeight) > maxSide) overLimit(`${pictures} have too long a side`, maxSide, 'maxSide');
}
