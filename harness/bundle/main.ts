// `npm run bundle`: one archive that checks and times Shadec on any x86-64 Linux machine with a Vulkan driver.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT, say, succeeds } from '../setup/shell.js';
import { goldens } from '../streams.js';
import { mebibytes, writeArchive } from './archive.js';
import { layOut } from './contents.js';

const NAME = 'shadec-bench';

const scratch = mkdtempSync(join(tmpdir(), 'shadec-'));
try {
  const { out = join(ROOT, `.cache/${NAME}.tar.gz`) } = parseArgs({ options: { out: { type: 'string' } } }).values;
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error("the archive takes this machine's Node and libraries, so it must be made on x86-64 Linux");
  }
  const streams = await layOut(join(scratch, NAME));
  const starts = succeeds(join(scratch, NAME, 'run'), ['--help'], { env: {}, stdio: ['ignore', 'ignore', 2] });
  if (!starts) throw new Error('its script does not start');
  const size = writeArchive(join(scratch, NAME), out);
  say(`Wrote ${out}: ${mebibytes(size)}, with ${goldens.length} goldens and ${streams.length} streams of 4K or 8K`);
  say(`Unpack it with tar -xzf, and start ${NAME}/run`);
} catch (error) {
  say(`Cannot make the archive: ${(error as Error).message}\nUsage: npm run bundle -- [--out FILE.tar.gz]`);
  process.exitCode = 2;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
