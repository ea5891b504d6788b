import type { CodecName } from '../../bitstream/nal.js';
import { type PictureHash, splitSeiMessages } from '../../bitstream/sei.js';
import { times } from './syntax.js';

const DECODED_PICTURE_HASH = 132;
const METHODS = [
  ['md5', 16],
  ['crc', 2],
  ['checksum', 4],
] as const;

/** H.274 8.7, H.265 D.2.20: the decoded picture hash of a suffix SEI NAL unit, if it has one of a known kind. */
export function findPictureHash(codec: CodecName, rbsp: Uint8Array, chromaFormat: number): PictureHash | undefined {
  const payload = splitSeiMessages(rbsp).find(({ type }) => type === DECODED_PICTURE_HASH)?.payload;
  if (!payload || !METHODS[payload[0]]) return undefined;
  const [method, size] = METHODS[payload[0]];
  const start = codec === 'vvc' ? 2 : 1;
  const components = !chromaFormat || (codec === 'vvc' && payload[1] & 0x80) ? 1 : 3;
  if (payload.length < start + components * size) return undefined;
  return { method, digests: times(components, (c) => payload.slice(start + c * size, start + (c + 1) * size)) };
}
