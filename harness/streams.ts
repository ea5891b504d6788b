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
  /** The layers that the frames and the MD5 are of, if they are not the default ones. */
  outputLayerSet?: number | undefined;
}

function readManifest(folder: string, name = 'manifest.tsv'): Stream[] {
  const [heading, ...rows] = readFileSync(join(folder, name), 'utf8').trimEnd().split(/\r?\n/);
  const layersColumn = heading.split('\t').indexOf('output_layer_set');
  return rows.map((row) => {
    const cells = row.split('\t');
    const [set, path, size, format, frames, md5] = cells;
    const layers = cells[layersColumn];
    return {
      set,
      name: basename(path),
      path: join(folder, path),
      size,
      format,
      frames: Number(frames),
      md5,
      ...(layers && { outputLayerSet: Number(layers) }),
    };
  });
}

export const goldens = readManifest(GOLDENS);
export const vectors = hasManifest ? readManifest(VECTORS) : [];

/** FFmpeg's `-map 0:v:view:1` of the vectors' file from an iPhone. Their manifest has only its base view. */
const SECOND_VIEW_MD5 = '79d753a32b917d0749959226a031c5eb';

/** A row for each view of the goldens that have several. */
export const goldenViews = readManifest(GOLDENS, 'views.tsv');

/** The set `mv-hevc`, with a row for each view of each stream. */
export const views: Stream[] = [
  ...goldenViews,
  ...vectors
    .filter(({ name }) => name === 'multiview.mp4')
    .flatMap((stream) =>
      [stream.md5, SECOND_VIEW_MD5].map((md5, outputLayerSet) => ({ ...stream, set: 'mv-hevc', md5, outputLayerSet })),
    ),
];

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
