// How the runner and the programs that it starts talk: one JSON object on each line of standard output.
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';

export const TASKS = ['probe', 'check-goldens', 'check-regions', 'sweep'] as const;

/** One part of a task, such as one golden. */
export interface Item {
  name: string;
  /** Why it failed, if it did. */
  error?: string;
}

/** Node's arguments for a task. In a checkout the tasks are TypeScript, and in the archive JavaScript. */
export function taskArguments(task: (typeof TASKS)[number], ...args: string[]): string[] {
  const script = new URL(task + extname(import.meta.url), import.meta.url);
  return [...process.execArgv, fileURLToPath(script), ...args];
}

/** Names all its items first, so that the runner knows what a task that it stopped has left out. */
export async function workThrough<T extends { name: string }>(
  items: T[],
  work: (item: T) => Promise<Omit<Item, 'name'>>,
): Promise<void> {
  console.log(JSON.stringify({ planned: items.map(({ name }) => name) }));
  for (const item of items) {
    const result = await work(item).catch((error: Error) => ({ error: error.message }));
    if (result.error) process.exitCode = 1;
    console.log(JSON.stringify({ name: item.name, ...result }));
  }
}
