// The tiny clips of the self-check and of `preload`. A page fetches only that of its own codec.
import type { CodecName } from '../../bitstream/nal.js';

export interface Clip {
  bytes: Uint8Array;
  /** The CRC of each plane of its frames. */
  crcs: number[];
}

export async function loadClip(codec: CodecName): Promise<Clip> {
  const { BASE64, CRCS } = await (codec === 'vvc' ? import('./vvc.js') : import('./hevc.js'));
  return { bytes: Uint8Array.from(atob(BASE64), (character) => character.charCodeAt(0)), crcs: CRCS };
}
