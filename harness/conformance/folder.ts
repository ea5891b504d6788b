// Finds the streams for `--folder` with their reference MD5s, where there is no manifest.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Stream } from '../streams.js';

const STREAM = /\.(bit|bin|h?26[56]|hevc|vvc)$/i;

/**
 * The streams of a folder and its subfolders, as the standards' archives unpack. Those name the output's MD5 in several
 * ways, and may give the stream's own too, so `md5` lists all that are in `NAME.md5`, `NAME_yuv.md5` and the like.
 */
export function readFolder(folder: string): Stream[] {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => join(folder, name))
    .sort();
  return paths
    .filter((path) => STREAM.test(path))
    .map((path) => {
      const stem = path.replace(STREAM, '');
      const lists = paths.filter(
        (other) => other.startsWith(stem) && /^([._]yuv|\.\w+)?[._]md5(\.txt)?$/i.test(other.slice(stem.length)),
      );
      const md5s = lists.flatMap(
        (list) =>
          readFileSync(list, 'latin1')
            .replaceAll('\0', '')
            .toLowerCase()
            .match(/\b[0-9a-f]{32}\b/g) ?? [],
      );
      return {
        set: 'folder',
        name: basename(path),
        path,
        size: '',
        format: '',
        frames: Number.NaN,
        md5: md5s.join(' or '),
      };
    });
}
