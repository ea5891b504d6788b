// Says where the records of the releases are, and reads the programs that a checkout or a record shows to users.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../setup/shell.js';

export const RECORDS = join(ROOT, 'test/release');

/** The folder of each release's record. */
export function recordFolders(): string[] {
  const folders = readdirSync(RECORDS, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.map(({ name }) => join(RECORDS, name));
}

/** The blocks of JavaScript and HTML in the README of a checkout or a record. */
export function snippetsIn(folder: string): { language: string; code: string }[] {
  const blocks = readFileSync(join(folder, 'README.md'), 'utf8').matchAll(/```(js|html)\n(.*?)```/gs);
  return Array.from(blocks, ([, language, code]) => ({ language, code }));
}

/** The scripts in examples/ of a checkout or a record. Those in its subfolders have tests of their own. */
export function examplesIn(folder: string): { name: string; code: string }[] {
  const names = readdirSync(join(folder, 'examples')).filter((name) => /\.(js|tsx)$/.test(name));
  return names.map((name) => ({ name, code: readFileSync(join(folder, 'examples', name), 'utf8') }));
}
