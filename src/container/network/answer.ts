// Reads from an answer's headers which bytes of the file it holds. A page sees only a few headers of another origin,
// unless that exposes more: Content-Length and Last-Modified, but not Content-Range, Content-Encoding or ETag.

import { HttpStatus } from './faults.js';

export interface Answer {
  /** It holds a range. Otherwise it holds the whole file. */
  partial: boolean;
  /** The request's range starts past the end of the file. */
  pastEnd: boolean;
  /** Its lengths and places count compressed bytes, while `fetch` gives them expanded. */
  compressed: boolean;
  /** The place of its first byte in the file. Without Content-Range, it is taken to be the one asked for. */
  start: number;
  /** The place after its last byte, where that is certain. */
  end: number | undefined;
  /** The size of the file, where that is certain. */
  size: number | undefined;
  contentLength: number | undefined;
}

function numberOf(text: string | null | undefined): number | undefined {
  return text && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** `asked` is the first byte that was asked for. */
export function describeAnswer({ status, headers, type }: Response, asked: number): Answer {
  const [, first, last, total] = /(?:(\d+)-(\d+)|\*)\/(\d+|\*)/.exec(headers.get('content-range') ?? '') ?? [];
  const encoding = headers.get('content-encoding');
  const contentLength = numberOf(headers.get('content-length'));
  const pastEnd = status === HttpStatus.RangeNotSatisfiable;
  const partial = !pastEnd && (status === HttpStatus.PartialContent || first !== undefined);
  const compressed = !pastEnd && /gzip|deflate|br|zstd|compress/i.test(encoding ?? '');
  const common = { partial, pastEnd, compressed, contentLength };
  if (partial || pastEnd) {
    const end = last === undefined ? undefined : Number(last) + 1;
    return { ...common, start: numberOf(first) ?? asked, end, size: compressed ? undefined : numberOf(total) };
  }
  // Another origin's answer may be compressed without showing it. The browser itself fails one that is cut short.
  const size = compressed || (type === 'cors' && encoding === null) ? undefined : contentLength;
  return { ...common, start: 0, end: size, size };
}
