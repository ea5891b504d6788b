// A bundler's plugin that writes the standards' large tables as text, a character for each value or its difference from
// the row before. Gzip packs that better than decimal numbers, and the sources stay readable.
import { readFileSync } from 'node:fs';
import type { Plugin } from 'esbuild';

/** Shorter tables gain less than the code that unpacks them costs. */
const MIN_VALUES = 256;
/** The code of the character for 0. Then come −1, 1, −2, 2 and so on, so that small values are printable. */
const ZERO = 35;
const MAX_ROW = 64;
const TABLE = /new (Int8Array|Uint8Array)\(\[([-\d,\s]+)\]\)/g;
const UNPACK = `(text) => { const code = text.charCodeAt(0) - ${ZERO}; return (code >> 1) ^ -(code & 1); }`;
const ADD_ROWS =
  '(table, row) => { for (let i = row; i < table.length; i++) table[i] += table[i - row]; return table; }';

/** They wrap around in a byte, as the sums will. Rows of length 0 leave the values as they are. */
function differencesOf(values: number[], row: number): Int8Array {
  return Int8Array.from(values, (value, i) => (row && i >= row ? value - values[i - row] : value));
}

/** The length of a row with which the differences take the fewest bits. */
function bestRow(values: number[]): number {
  const costs = Array.from({ length: MAX_ROW + 1 }, (_, row) =>
    differencesOf(values, row).reduce((sum, difference) => sum + Math.log2(1 + Math.abs(difference)), 0),
  );
  return costs.indexOf(Math.min(...costs));
}

/** Takes a module's JavaScript, and gives one with the same exports. */
export function packTables(code: string): string {
  return code.replace(TABLE, (literal, type: string, list: string) => {
    const values = (list.match(/-?\d+/g) ?? []).map(Number);
    if (values.length < MIN_VALUES) return literal;
    const row = bestRow(values);
    const codes = Array.from(differencesOf(values, row), (value) => ZERO + ((value << 1) ^ (value >> 31)));
    const table = `/* @__PURE__ */ ${type}.from(${JSON.stringify(String.fromCharCode(...codes))}, ${UNPACK})`;
    return row ? `/* @__PURE__ */ (${ADD_ROWS})(${table}, ${row})` : table;
  });
}

export const packedTables: Plugin = {
  name: 'packed-tables',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]work[\\/]tables[\\/]\w+\.js$/ }, ({ path }) => ({
      contents: packTables(readFileSync(path, 'utf8')),
    }));
  },
};
