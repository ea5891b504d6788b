// Finds the local file that an address in a playlist means.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** FFmpeg writes a file's name as it is, so `#`, `?` and a `%` that escapes nothing may be part of the name. */
export function pathOfUrl(url: string): string {
  const escaped = url.replace(/%(?![\da-f]{2})|%(?=2f|00)/gi, '%25');
  try {
    const literal = fileURLToPath(escaped.replace(/[#?]/g, encodeURIComponent));
    return /[#?]/.test(url) && !existsSync(literal) ? fileURLToPath(escaped) : literal;
  } catch {
    // Its escapes are not UTF-8, so they too are part of the name.
    return fileURLToPath(url.replace(/%(?!20)|[#?]/g, encodeURIComponent));
  }
}
