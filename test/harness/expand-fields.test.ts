// The build writes out the fields of records, and a module must do the same afterwards.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expandFields } from '../../harness/expand-fields.js';
import { bits, get, place, Type } from '../../src/work/record.js';

const IMPORT = "import { bits, get, place } from '../work/record.js';\n";
const TYPES = [Type.Flag, Type.U2, Type.U7, Type.U16, Type.U26, Type.S6, Type.S16, Type.S22, Type.S32];

function evaluate(code: string, list: Int32Array): unknown {
  return new Function('list', 'bits', 'get', 'place', code.slice(IMPORT.length))(list, bits, get, place);
}

test('a field of any type, at any place, reads and writes the same', () => {
  const lists = fc.int32Array({ minLength: 5, maxLength: 5 });
  fc.assert(
    fc.property(fc.constantFrom(...TYPES), fc.nat(3), fc.nat(31), lists, (type, word, bit, list) => {
      const field = type | (32 * word + Math.min(bit, Math.clz32(place(-1, type))));
      const calls = [
        `2 * bits(list[0] | list[1], ${field} /* A.B */)`,
        `-get(list, list.length ? 1 : 0, ${field})`,
        `place(bits(list[2], ${field}) ^ list[3], ${field}) + 1`,
      ];
      const code = `${IMPORT}return [${calls.join(', ')}];`;
      const expanded = expandFields(code);
      expect(expanded).not.toMatch(/(bits|get|place)\(/);
      expect(evaluate(expanded, list)).toEqual(evaluate(code, list));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ['a field that is not a number', `${IMPORT}// Kept.\nbits(word, field); /* Kept. */\n`],
  ['a method of the same name', `${IMPORT}map.get(1); reader.bits(word, 2048);`],
  [
    'a function from elsewhere',
    "import { bits } from './other.js';\nimport { set } from './record.js';\nbits(1, 2048);",
  ],
])('%s is left alone', (_, code) => {
  expect(expandFields(code)).toBe(code);
});
