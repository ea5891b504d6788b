import { unescapeInPlace } from './annex-b.js';

export interface SeiMessage {
  /** payloadType */
  type: number;
  /** Without emulation prevention. */
  payload: Uint8Array;
}

/** 7.3.6: the messages of an SEI RBSP. No sample depends on one, so a message that is cut short is left out. */
export function splitSeiMessages(rbsp: Uint8Array, limit = Infinity): SeiMessage[] {
  const messages: SeiMessage[] = [];
  let at = 0;
  const readSum = (): number => {
    let sum = 0;
    while (rbsp[at] === 0xff) sum += rbsp[at++];
    return sum + (rbsp[at++] ?? 0);
  };
  while (at < rbsp.length - 1 && messages.length < limit) {
    const type = readSum();
    const size = readSum();
    if (at + size > rbsp.length) break;
    messages.push({ type, payload: rbsp.slice(at, at + size) });
    at += size;
  }
  return messages;
}

/** Whether the bytes so far of an SEI NAL unit are whole messages and then the trailing bits. */
export function isWholeSei(bytes: Uint8Array): boolean {
  const rbsp = unescapeInPlace(bytes.slice(2), []);
  const coded = (value: number): number => 1 + Math.floor(value / 255);
  const size = splitSeiMessages(rbsp).reduce(
    (sum, { type, payload }) => sum + coded(type) + coded(payload.length) + payload.length,
    0,
  );
  return size > 0 && size === rbsp.length - 1 && rbsp[size] === 0x80;
}

/** A decoded picture hash SEI message. */
export interface PictureHash {
  method: 'md5' | 'crc' | 'checksum';
  /** One digest for each colour component, big-endian. */
  digests: Uint8Array[];
}

export interface FrameSei extends SeiMessage {
  /** It came after the picture's slices. */
  suffix: boolean;
}
