import { expect, test } from 'vitest';
import { shareMembers } from '../../src/codecs/common/sharing.js';

test.each([
  [[[1], []], [[1], []], true],
  [{ rows: Int32Array.of(1, 2), explicit: 1 }, { rows: Int32Array.of(1, 2), explicit: 1 }, true],
  [{ rows: Int32Array.of(1, 2) }, { rows: Int32Array.of(1, 3) }, false],
  [{ rows: Int32Array.of(1) }, { rows: Int32Array.of(1, 0) }, false],
  [[[1], []], [[1], [0]], false],
  [{ list: 0 }, { list: 0, index: 1 }, false],
  [{ list: 0 }, undefined, false],
])('%j and %j are shared: %s', (own, other, shared) => {
  const copy = structuredClone(own);
  const { member } = shareMembers({ member: own }, { member: other });
  expect(member).toBe(shared ? other : own);
  expect(member).toEqual(copy);
});
