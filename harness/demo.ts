// `npm run demo`: the player's page, on the bundled 360° clip.
import { join } from 'node:path';
import { play } from '../dist/tools/cli/play.js';
import { GOLDENS } from './streams.js';

process.exit(
  await play({ command: 'play', input: join(GOLDENS, 'erp_2k.mp4'), port: Number(process.argv[2] ?? 0) }, true),
);
