// A bundler's plugin that writes the standards' large tables as text, a character for each value. Gzip packs that a
// tenth better than decimal numbers, and the sources stay readable.
import { readFileSync } from 'node:fs';
import type { Plugin } from 'esbuild';

/** Shorter tables gain less than the code that unpacks them costs. */
const MIN_VALUES = 256;
/** The code of the character for 0. Then come −1, 1, −2, 2 and so on, so that small values are printable. */
const ZERO = 35;
const TABLE = /new (Int8Array|Uint8Array)\(\[([-\d,\s]+)\]\)/g;
const UNPACK = `(text) => { const code = text.charCodeAt(0) - ${ZERO}; return (code >> 1) ^ -(code & 1); }`;

/** Takes a module's JavaScript, and gives one with the same exports. */
export function packTables(code: string): string {
  return code.replace(TABLE, (literal, type: string, list: string) => {
    const values = (list.match(/-?\d+/g) ?? []).map(Number);
    if (values.length < MIN_VALUES) return literal;
    const text = values.map((value) => String.fromCharCode(ZERO + ((value << 1) ^ (value >> 31)))).join('');
    return `/* @__PURE__ */ ${type}.from(${JSON.stringify(text)}, ${UNPACK})`;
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
