// Selects the streams for `--divided`: those whose pictures can be parsed by several workers at once.
import { readFileSync } from 'node:fs';
import { inspect } from '../../dist/tools/inspect/index.js';

/** Whether a stream has tiles, wavefronts, or several slices in a picture, which subpictures imply. */
export async function isDivided(path: string): Promise<boolean> {
  const { pictures } = await inspect(readFileSync(path));
  return pictures.some(({ mode, slices }) => mode !== 'single' || slices > 1);
}
