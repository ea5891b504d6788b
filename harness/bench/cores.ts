// Confines a process to some of the cores, with Linux's `taskset`.
import { spawnSync } from 'node:child_process';

/** Spells out a list such as `0,4-6`. */
export function parseCoreList(list: string): number[] {
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
}

/** The cores that this process may use, or none where there is no `taskset`. */
export function allowedCores(): number[] {
  const { stdout } = spawnSync('taskset', ['-cp', String(process.pid)], { encoding: 'utf8' });
  const list = /: ([\d,-]+)\s*$/.exec(stdout ?? '')?.[1];
  return list ? parseCoreList(list) : [];
}

/** The options of `fork` that start Node on so many cores. */
export function confinedTo(cores: number): { execPath: string; execArgv: string[] } {
  return { execPath: 'taskset', execArgv: ['-c', allowedCores().slice(0, cores).join(), process.execPath] };
}
