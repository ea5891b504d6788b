import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packTables } from '../../harness/pack-tables.js';

const TABLES = new URL('../../dist/work/tables/', import.meta.url);
const exportsOf = async (code) => ({
  ...(await import(`data:text/javascript;base64,${Buffer.from(code).toString('base64')}`)),
});

test('a packed table has the values of the plain one, at the ends of its range too', async () => {
  const bytes = Array.from({ length: 256 }, (_, i) => i);
  const extremes = `export const A = new Uint8Array([${bytes}]), B = new Int8Array([${bytes.map((i) => i - 128)}]);`;
  const modules = readdirSync(TABLES)
    .filter((name) => name.endsWith('.js'))
    .map((name) => readFileSync(new URL(name, TABLES), 'utf8'));
  const packed = [extremes, ...modules].filter((code) => packTables(code) !== code);
  expect(packed.length).toBeGreaterThan(2);
  for (const code of packed) expect(await exportsOf(packTables(code))).toEqual(await exportsOf(code));
});
