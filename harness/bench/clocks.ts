// Reads the CPU time of the whole process, and of the calling thread alone.
import { existsSync, readFileSync } from 'node:fs';

const THREAD_STAT = '/proc/thread-self/stat';
const TICK_MS = 10;

/** Of all threads. */
export function processCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Of the calling thread, or NaN where neither Node nor the system tells. */
export function threadCpuMs(): number {
  const usage = (process as { threadCpuUsage?: () => NodeJS.CpuUsage }).threadCpuUsage?.();
  if (usage) return (usage.user + usage.system) / 1000;
  if (!existsSync(THREAD_STAT)) return NaN;
  // utime and stime are fields 14 and 15; field 2 is a name in brackets.
  const text = readFileSync(THREAD_STAT, 'latin1');
  const [user, system] = text
    .slice(text.lastIndexOf(')') + 2)
    .split(' ')
    .slice(11);
  return (Number(user) + Number(system)) * TICK_MS;
}
