// Cut work gives the samples of a whole decode in the wanted rectangles, whatever the back end held before.
import { describe, expect, test } from 'vitest';
import { goldens, hasVectors, pick, vectors } from '../../../harness/streams.js';
import { useBackend } from '../../support/backends.js';
import { THOROUGH } from '../../support/thorough.js';
import { checkCuts } from './rig.js';

async function expectExact({ path }, backend, options) {
  const { wrong, cuts } = await checkCuts(path, backend, options);
  expect(wrong).toEqual([]);
  expect(cuts).toBeGreaterThan(0);
}

describe('on the CPU', () => {
  const shared = useBackend('cpu');

  // The tiny streams have a single CTU, so there is nothing to cut.
  test.each(goldens.filter(({ name }) => /^(?!tiny).*\.26[56]$/.test(name)))('$name', (stream) =>
    expectExact(stream, shared.backend, { cuts: THOROUGH ? 10 : stream.frames > 20 ? 1 : 2 }),
  );

  test.runIf(hasVectors).each(['IBC_A_', 'CCLM_A_', 'CST_A_', 'RPR_B_', '12b422P12_A_', '12b444vvc1_A_'])(
    '%s',
    (name) => expectExact(pick(vectors, name), shared.backend, { pictures: 3, cuts: THOROUGH ? 20 : 3 }),
  );
});

describe('on the GPU', () => {
  const shared = useBackend('gpu');

  test.each(THOROUGH ? ['tiles.265', 'erp_wrap.266', 'range_444_12bit.265'] : ['tiles.265'])('%s', (name) =>
    expectExact(pick(goldens, name), shared.backend, { pictures: THOROUGH ? Infinity : 4 }),
  );
});
