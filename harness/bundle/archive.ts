// Turns a folder into the archive. It is gzip, since a bare container has tar and gzip but often no xz or zstd.
import { copyFileSync, mkdirSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { succeeds } from '../setup/shell.js';

export const MAX_ARCHIVE_BYTES = 55 * 2 ** 20;

export function mebibytes(bytes: number): string {
  return `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** Returns the archive's size. It works beside `folder`, and writes nothing to `out` if the archive is too large. */
export function writeArchive(folder: string, out: string, maxBytes = MAX_ARCHIVE_BYTES): number {
  const draft = `${folder}.tar.gz`;
  const args = ['-czf', draft, '--owner=0', '--group=0', '--mode=a+rX', '-C', dirname(folder), basename(folder)];
  if (!succeeds('tar', args)) throw new Error('tar failed');
  const { size } = statSync(draft);
  if (size >= maxBytes)
    throw new Error(`the archive takes ${mebibytes(size)}, and must stay under ${mebibytes(maxBytes)}`);
  mkdirSync(dirname(out), { recursive: true });
  copyFileSync(draft, out);
  return size;
}
