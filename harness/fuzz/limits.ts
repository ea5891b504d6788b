// `npm run fuzz -- --limits`: shows that input past each limit is refused soon, and in little memory.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT } from '../setup/shell.js';
import type { Ending } from './flood-child.js';
import { FLOODS, type Flood } from './floods.js';

const MAX_SECONDS = 1;
/** V8 ends the process at this size of its heap. Buffers lie outside that, so the peak of the whole is checked too. */
const HEAP_MEBIBYTES = 256;
const MAX_PEAK_BYTES = 768 << 20;
const GIVE_UP_MS = 30_000;

function faultOf(
  { code, message, seconds, peakBytes }: Ending,
  { says, seconds: allowed = MAX_SECONDS }: Flood,
): string | undefined {
  if (code !== 'limit-exceeded' || !says.test(message)) return `${code ?? 'no error'}: ${message}`;
  if (seconds > allowed) return 'too slow';
  return peakBytes > MAX_PEAK_BYTES ? 'too much memory' : undefined;
}

/** Runs each flood in a process of its own, prints a row for it, and returns how many failed. */
export async function checkLimits(): Promise<number> {
  let faults = 0;
  for (const [name, flood] of Object.entries(FLOODS)) {
    const execArgv = [...process.execArgv, `--max-old-space-size=${HEAP_MEBIBYTES}`];
    const child = fork(join(ROOT, 'harness/fuzz/flood-child.ts'), [name], {
      execArgv,
      timeout: GIVE_UP_MS + 10_000 * (flood.seconds ?? 0),
    });
    const endings: Ending[] = [];
    child.on('message', (message: Ending) => endings.push(message));
    const [status, signal] = await once(child, 'close');
    const [ending] = endings;
    const fault = ending ? faultOf(ending, flood) : `no answer (${signal ?? status})`;
    const cost = ending ? `${ending.seconds.toFixed(2)} s ${`${ending.peakBytes >> 20}`.padStart(4)} MiB` : '';
    console.log(`${name.padEnd(38)} ${cost}  ${fault ? `FAILED: ${fault}` : 'refused'}`);
    if (fault) faults++;
  }
  return faults;
}
