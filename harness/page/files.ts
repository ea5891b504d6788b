// The benchmark page as static files, which refer to each other by relative addresses only.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../setup/shell.js';
import type { Stream } from '../streams.js';

const read = (path: string): Uint8Array => readFileSync(join(ROOT, path));

/** By name. `clip` takes the place of the package's bundled clip. */
export async function pageFiles(clip?: Stream): Promise<Record<string, Uint8Array>> {
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, 'harness/page/page.ts')],
    bundle: true,
    format: 'esm',
    target: 'es2022',
    minify: true,
    legalComments: 'eof',
    write: false,
  });
  return {
    'index.html': read('harness/page/index.html'),
    'style.css': read('harness/page/style.css'),
    'page.js': outputFiles[0].contents,
    'worker.js': read('dist/worker.js'),
    'clip.json': clip ? Buffer.from(JSON.stringify({ name: clip.name, md5: clip.md5 })) : read('dist/bench/clip.json'),
    'clip.bin': clip ? readFileSync(clip.path) : read('dist/bench/clip.bin'),
    'LICENSE.txt': read('LICENSE'),
    'NOTICE.txt': read('NOTICE'),
  };
}

/** Other files in the folder are left alone. */
export async function writePage(folder: string, clip?: Stream): Promise<void> {
  mkdirSync(folder, { recursive: true });
  for (const [name, bytes] of Object.entries(await pageFiles(clip))) writeFileSync(join(folder, name), bytes);
}
