// Remembers what a file looked like, to notice when the server has replaced it. It compares answers with each other,
// because If-Range and If-Match would cost a CORS preflight that many servers fail.

import type { Answer } from './answer.js';
import { Change } from './faults.js';

/** So much of the file's start is kept. It is longer than the header with which a live stream greets every client. */
const HEAD_BYTES = 1 << 16;

/** Throws unless two stretches of the file, each given with its place, agree where they overlap. */
export function checkOverlap(known: Uint8Array, knownAt: number, bytes: Uint8Array, at: number): void {
  const end = Math.min(knownAt + known.length, at + bytes.length);
  for (let place = Math.max(knownAt, at); place < end; place++)
    if (known[place - knownAt] !== bytes[place - at]) throw new Change(`byte ${place} is different`);
}

export class Identity {
  size: number | undefined;
  /** By host and encoding, since mirrors and compressed copies of one file each have their own. */
  private readonly validators = new Map<string, { tag: string | undefined; date: string | null }>();
  private readonly headBuffer = new Uint8Array(HEAD_BYTES);
  private headLength = 0;

  get head(): Uint8Array {
    return this.headBuffer.subarray(0, this.headLength);
  }

  /** The server has given it an ETag or a date, which a live stream does not have. */
  get hasValidator(): boolean {
    return [...this.validators.values()].some(({ tag, date }) => tag || date);
  }

  checkHeaders({ url, headers }: Response, { size, compressed, pastEnd }: Answer): void {
    if (size !== undefined && size !== (this.size ?? size))
      throw new Change(`its size went from ${this.size} to ${size} bytes`);
    this.size ??= size;
    if (pastEnd) return;
    // A server that compresses marks the same tag as weak, or adds the encoding's name to it.
    const tag = headers.get('etag')?.replace(/^W\/|-(gzip|br|zstd)(?="$)/g, '');
    const date = headers.get('last-modified');
    const key = `${url && new URL(url).host} ${compressed}`;
    const known = this.validators.get(key) ?? { tag, date };
    this.validators.set(key, known);
    if (tag && known.tag) {
      if (tag !== known.tag) throw new Change('it has another ETag');
    } else if (date && known.date && date !== known.date) throw new Change('it has another Last-Modified date');
  }

  checkBytes(bytes: Uint8Array, at: number): void {
    checkOverlap(this.head, 0, bytes, at);
    if (at > this.headLength || at >= HEAD_BYTES) return;
    const kept = bytes.subarray(0, HEAD_BYTES - at);
    this.headBuffer.set(kept, at);
    this.headLength = Math.max(this.headLength, at + kept.length);
  }
}
