// Reads the decoded picture hash SEI message (H.274 8.7, H.265 D.2.20), against which a picture's samples can be
// checked.

import type { CodecName } from '../../bitstream/nal.js';
import { type PictureHash, SeiType, splitSeiMessages } from '../../bitstream/sei.js';
import { ChromaFormat } from '../../work/picture-work.js';
import { times } from './syntax.js';

/** dph_sei_single_component_flag. It shares VVC's second byte with dph_sei_reserved_zero_7bits; HEVC has neither. */
const SINGLE_COMPONENT = 0x80;
/**
 * The method and the bytes of a digest, by the first byte: dph_sei_hash_type in VVC, and hash_type in HEVC. VVC calls
 * the digests dph_sei_picture_md5, dph_sei_picture_crc and dph_sei_picture_checksum, and HEVC picture_md5, picture_crc
 * and picture_checksum.
 */
const METHODS = [
  ['md5', 16],
  ['crc', 2],
  ['checksum', 4],
] as const;

/** The hash in a suffix SEI NAL unit, if it has one of a known kind. */
export function findPictureHash(codec: CodecName, rbsp: Uint8Array, chromaFormat: number): PictureHash | undefined {
  const payload = splitSeiMessages(rbsp).find(({ type }) => type === SeiType.DecodedPictureHash)?.payload;
  if (!payload || !METHODS[payload[0]]) return undefined;
  const [method, size] = METHODS[payload[0]];
  const start = codec === 'vvc' ? 2 : 1;
  const components =
    chromaFormat === ChromaFormat.Monochrome || (codec === 'vvc' && payload[1] & SINGLE_COMPONENT) ? 1 : 3;
  if (payload.length < start + components * size) return undefined;
  return { method, digests: times(components, (c) => payload.slice(start + c * size, start + (c + 1) * size)) };
}
