// Refuses by name the image formats that are built of MP4's boxes (ISO/IEC 23008-12), which the brands in `ftyp` tell.

import { DecodeError } from '../../base/errors.js';
import { textAt } from './boxes.js';

/** This much of `ftyp` holds every brand that matters. */
export const MAX_BRAND_BYTES = 256;

/** The general brands of HEIF come last, since the particular formats list them too. */
const IMAGE_BRANDS: [RegExp, string][] = [
  [/^(hei[cxms]|hev[cxms])$/, 'a HEIC'],
  [/^avi[fs]$/, 'an AVIF'],
  [/^(mif[123]|msf1|vvi[cs])$/, 'a HEIF'],
];

/** `ftyp` is the content of that box, in a file that has no video track. */
export function refuseImages(ftyp: Uint8Array): void {
  const brands = Array.from({ length: ftyp.length >> 2 }, (_, i) => textAt(ftyp, 4 * i));
  const name = IMAGE_BRANDS.find(([pattern]) => brands.some((brand) => pattern.test(brand)))?.[1];
  if (name)
    throw new DecodeError(
      'unsupported',
      `the input is ${name} image, not a video: open it with an image viewer, or convert it with libheif or FFmpeg`,
    );
}
