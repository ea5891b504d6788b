// Checks a decoded picture against its decoded picture hash SEI message: an MD5, a CRC or a checksum.
import { bytesOf, type Plane } from '../backends/planes.js';
import { DecodeError } from '../base/errors.js';
import { inNode, loadNodeModule } from '../base/platform/threads.js';
import type { PictureHash } from '../bitstream/sei.js';

export type Md5 = (chunks: Uint8Array[]) => Uint8Array | Promise<Uint8Array>;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0);
  return crc;
});

/** H.274, 8.7.2. Starting at 0x1d0f equals starting at 0xffff and appending two zero bytes. */
export function crcOf(plane: Plane): number[] {
  const bytes = bytesOf(plane);
  let crc = 0x1d0f;
  for (let i = 0; i < bytes.length; i++) crc = ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ bytes[i]];
  return [crc >> 8, crc & 255];
}

export function checksumOf({ width, height, samples }: Plane): number[] {
  const wide = samples.BYTES_PER_ELEMENT > 1;
  let sum = 0;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const mask = (x & 255) ^ (y & 255) ^ (x >> 8) ^ (y >> 8);
      const sample = samples[y * width + x];
      sum = (sum + ((sample & 255) ^ mask) + (wide ? (sample >> 8) ^ mask : 0)) | 0;
    }
  }
  return [24, 16, 8, 0].map((shift) => (sum >> shift) & 255);
}

/** How a picture's planes, before cropping, differ from the hash that the stream has for it. */
export async function checkPictureHash(planes: Plane[], hash: PictureHash, md5: Md5): Promise<DecodeError | undefined> {
  const wrong: string[] = [];
  for (const [index, plane] of planes.slice(0, hash.digests.length).entries()) {
    const actual =
      hash.method === 'md5' ? await md5([bytesOf(plane)]) : (hash.method === 'crc' ? crcOf : checksumOf)(plane);
    if (hash.digests[index].some((byte, i) => byte !== actual[i])) wrong.push(['Y', 'Cb', 'Cr'][index]);
  }
  if (!wrong.length) return undefined;
  return new DecodeError('hash-mismatch', `the ${hash.method} hash in the stream differs for ${wrong.join(', ')}`);
}

export async function loadMd5(): Promise<Md5> {
  return (await (inNode ? loadNodeModule() : import('../base/platform/md5.js'))).md5;
}
