// `npm run demo`: serves the player's page with the bundled 360° clip, or writes both to a folder for any host to serve.
import { copyFileSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { PAGE, play } from '../dist/tools/cli/play.js';
import type { FirstSource } from '../src/tools/demo/first-source.js';
import { ROOT, say } from './setup/shell.js';
import { GOLDENS } from './streams.js';

const CLIP = 'erp_4k_subpics.mp4';
const MAX_PORT = 65535;

/** The files refer to each other by relative addresses only. Other files in the folder are left alone. */
function writeDemo(folder: string): void {
  const first: FirstSource = { url: CLIP, name: CLIP, loop: true, whole: true };
  cpSync(PAGE, folder, { recursive: true });
  copyFileSync(join(GOLDENS, CLIP), join(folder, CLIP));
  for (const name of ['LICENSE', 'NOTICE']) copyFileSync(join(ROOT, name), join(folder, `${name}.txt`));
  writeFileSync(join(folder, 'source.json'), JSON.stringify(first));
}

try {
  const { values, positionals } = parseArgs({
    options: { port: { type: 'string' }, out: { type: 'string' } },
    allowPositionals: true,
  });
  const { out, port = positionals.shift() } = values;
  if (positionals.length) throw new Error(`"${positionals[0]}" is one argument too many`);
  if (out === undefined) {
    if (port !== undefined && (!/^\d+$/.test(port) || Number(port) > MAX_PORT))
      throw new Error(`"${port}" is not a port`);
    process.exit(await play({ command: 'play', input: join(GOLDENS, CLIP), port: Number(port ?? 0) }, true));
  }
  if (!out || port !== undefined) throw new Error('--out needs a folder, and serves nothing');
  writeDemo(out);
  say(`Wrote the demo to ${out}. WebGPU needs it served over HTTPS, or from localhost.`);
} catch (error) {
  say(`${(error as Error).message}\nUsage: npm run demo -- [--port N | --out FOLDER]`);
  process.exitCode = 2;
}
