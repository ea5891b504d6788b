// Lists the test streams from their manifests: the goldens in the repository, and the vectors that lie outside it.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT } from './setup/shell.js';

export const GOLDENS = join(ROOT, 'goldens');
const SHARED = join(ROOT, '../shared');
export const VECTORS = process.env.SHADEC_VECTORS ?? join(SHARED, 'vectors');
const hasManifest = existsSync(join(VECTORS, 'manifest.tsv'));

/**
 * Whether the tests and scripts use the vectors. In CI beside ../shared they do so even if the vectors are missing, so
 * that each look-up fails, and no test is skipped unnoticed.
 */
export const hasVectors = hasManifest || (!!process.env.CI && existsSync(SHARED));

/** A row of a manifest. */
export interface Stream {
  set: string;
  name: string;
  path: string;
  size: string;
  format: string;
  frames: number;
  md5: string;
}

function readManifest(folder: string): Stream[] {
  const rows = readFileSync(join(folder, 'manifest.tsv'), 'utf8').trimEnd().split(/\r?\n/).slice(1);
  return rows.map((row) => {
    const [set, path, size, format, frames, md5] = row.split('\t');
    return { set, name: basename(path), path: join(folder, path), size, format, frames: Number(frames), md5 };
  });
}

export const goldens = readManifest(GOLDENS);
export const vectors = hasManifest ? readManifest(VECTORS) : [];

/** The one stream whose name starts with `prefix`. */
export function pick(streams: Stream[], prefix: string): Stream {
  const found = streams.filter(({ name }) => name.startsWith(prefix));
  if (!found.length) throw new Error(`the stream ${prefix} is missing: no manifest.tsv lists it`);
  if (found.length > 1) throw new Error(`${found.length} streams are named ${prefix}`);
  return found[0];
}

/** The file that lists a golden's frames, one MD5 a line. */
export function frameMd5Path(path: string): string {
  return `${path}.md5`;
}

export function readFrameMd5s({ path }: Stream): string[] {
  return readFileSync(frameMd5Path(path), 'utf8').trimEnd().split(/\r?\n/);
}
