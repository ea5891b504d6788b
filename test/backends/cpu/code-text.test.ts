import { expect, test } from 'vitest';
import { codeOfText, textOfCode } from '../../../src/backends/cpu/simd/code-text.js';

test('every byte comes back from printable text, in which the commonest take one character', () => {
  const code = Uint8Array.from([...Array(256).keys(), ...Array(1000).fill(0xfd)]);
  const spelt = textOfCode(code);
  expect(spelt.text).toMatch(/^[#-~]{1426}$/);
  expect(codeOfText(spelt)).toEqual(code);
});
