// Jobs that derive motion side by side write only their inter blocks, so their field must come cleared.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FieldPool } from '../../src/decoder/memory.js';

test('a field that is asked for cleared is all zero, whatever was taken, given or cleared before', () => {
  const step = fc.tuple(fc.constantFrom('take', 'cleared', 'give', 'give', 'ahead'), fc.constantFrom(8, 8, 8, 16));
  fc.assert(
    fc.property(fc.array(step, { minLength: 30 }), (steps) => {
      const pool = new FieldPool(true);
      const held: Int32Array[] = [];
      for (const [action, width] of steps) {
        if (action === 'ahead') pool.clearNext();
        else if (action === 'give') for (const field of held.splice(0, 1)) pool.give(field);
        else {
          const field = pool.take({ width, height: 8 }, action === 'cleared');
          if (action === 'cleared') expect(field.some(Boolean)).toBe(false);
          expect(held.includes(field)).toBe(false);
          held.push(field.fill(1));
        }
      }
    }),
    { seed: 1 },
  );
});
