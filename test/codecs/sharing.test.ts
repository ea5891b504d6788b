import { expect, test } from 'vitest';
import { DistinctHeaders, shareMembers } from '../../src/codecs/common/sharing.js';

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

test('equal headers are one object, also with another between them, and unequal ones keep their values', () => {
  const headers = new DistinctHeaders();
  const given = [30, 31, 30, 32, 31].map((qp) => ({ qp, lists: [[1], [2]] }));
  const shared = structuredClone(given).map((header) => headers.share(header));
  expect(shared).toEqual(given);
  expect(shared.map((header) => shared.indexOf(header))).toEqual([0, 1, 0, 3, 1]);
  expect(new Set(shared.map(({ lists }) => lists)).size).toBe(1);
});
