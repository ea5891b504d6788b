// What cut work holds: little, all of it within its areas, and nothing of its input changed.
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { Decoder } from '../../../dist/api/index.js';
import { NO_SAMPLES } from '../../../dist/decoder/rehearsal.js';
import { randomOf } from '../../../harness/fuzz/mutate.js';
import { goldens, pick } from '../../../harness/streams.js';
import { cutWork } from '../../../src/work/cut/index.js';
import { maskOf, rectanglesOf } from '../../../src/work/cut/rectangles.js';
import { roundsOf } from '../../../src/work/intra/rounds.js';
import { EdgeBlock } from '../../../src/work/layouts/filter.js';
import { Inter } from '../../../src/work/layouts/inter.js';
import { Intra, IntraPlan } from '../../../src/work/layouts/intra.js';
import { Residual } from '../../../src/work/layouts/residual.js';
import { get } from '../../../src/work/record.js';
import { randomRectangles } from './rig.js';

const WHOLE = { left: 0, top: 0, width: 1024, height: 512 };
const CORNER = { left: 0, top: 0, width: 128, height: 128 };
const works = [];

beforeAll(async () => {
  const submit = (work) => {
    works.push(work);
    return NO_SAMPLES.submit(work);
  };
  const decoder = new Decoder({ backend: { ...NO_SAMPLES, submit }, workers: 0 });
  for await (const frame of decoder.decode([readFileSync(pick(goldens, 'erp_wrap_1k.266').path)])) frame.close();
});

const recordsOf = (list, words) =>
  Array.from({ length: list.length / words }, (_, index) => list.subarray(index * words, (index + 1) * words));
const sum = (values) => values.reduce((total, value) => total + value, 0);

test('the areas hold the wanted CTUs, every inter block, and all of their own edges', () => {
  const random = randomOf(1);
  for (const work of works) {
    const { params } = work;
    const wanted = randomRectangles(random, params);
    const { areas, lists } = cutWork(work, wanted);
    const mask = maskOf(areas, params);
    expect(maskOf([...areas, ...wanted], params)).toEqual(mask);
    const inside = (record) =>
      mask[
        (get(record, 0, Inter.Y) >> params.logCtuSize) * params.widthInCtus +
          (get(record, 0, Inter.X) >> params.logCtuSize)
      ];
    expect(recordsOf(lists.interBlocks, Inter.Words).every(inside)).toBe(true);
    const edges = recordsOf(work.lists.edgeBlocks, EdgeBlock.Words).filter(inside);
    expect(lists.edgeBlocks.join()).toBe(edges.join());
  }
});

test('the blocks that are left keep their rounds', () => {
  const roundsIn = (lists) =>
    Array.from(lists.intraGroups.keys()).flatMap((group) =>
      roundsOf(lists, group).map(({ first, count }) =>
        recordsOf(lists.intraBlocks.subarray(first * Intra.Words, (first + count) * Intra.Words), Intra.Words).map(
          (record) => `${get(lists.intraPlans, group * IntraPlan.Words, IntraPlan.Chroma)} ${record}`,
        ),
      ),
    );
  const rounds = roundsIn(cutWork(works[0], [{ ...CORNER, left: 256, top: 128 }]).lists);
  const kept = new Set(rounds.flat());
  const expected = roundsIn(works[0].lists).map((round) => round.filter((block) => kept.has(block)));
  expect(rounds.length).toBeGreaterThan(100);
  expect(rounds).toEqual(expected.filter((round) => round.length));
});

test('a corner keeps few units, only its own coefficients, and a buffer of its own', () => {
  for (const work of works) {
    const { lists } = cutWork(work, [CORNER]);
    expect(lists.units.length).toBeLessThanOrEqual(work.lists.units.length / 8);
    const counts = recordsOf(lists.residuals, Residual.Words).map((record) => get(record, 0, Residual.Coefficients));
    expect(lists.coefficients.length).toBe(sum(counts));
    const bytes = sum(Object.values(lists).map((list) => list.byteLength));
    for (const list of Object.values(lists)) expect(list.buffer.byteLength).toBe(bytes);
  }
});

test('the input stays as it was, and is the result if all of it is wanted', () => {
  const before = JSON.stringify(works[1]);
  cutWork(works[1], [CORNER]);
  expect(JSON.stringify(works[1])).toBe(before);
  expect(cutWork(works[1], [WHOLE])).toBe(works[1]);
});

test('the margin stays within the areas of the input', () => {
  const areas = [{ left: 0, top: 0, width: 512, height: 128 }];
  const [area, ...others] = cutWork({ ...works[1], areas }, [CORNER]).areas;
  expect([area.left, area.top, area.height, others]).toEqual([0, 0, 128, []]);
});

test('if nothing is wanted, nothing is left', () => {
  const { areas, lists } = cutWork(works[1], []);
  const left = [areas, lists.units, lists.residuals, lists.intraBlocks, lists.edgeBlocks];
  expect(left.map(({ length }) => length)).toEqual([0, 0, 0, 0, 0]);
});

test('a mask becomes disjoint rectangles that cover just its CTUs, cut to the picture', () => {
  const grid = { width: 200, height: 136, logCtuSize: 5 };
  const random = randomOf(2);
  for (let round = 0; round < 100; round++) {
    const mask = Uint8Array.from({ length: 7 * 5 }, () => +(random(4) > 0));
    const rectangles = rectanglesOf(mask, grid);
    expect(maskOf(rectangles, grid)).toEqual(mask);
    expect(sum(rectangles.map((rectangle) => sum(maskOf([rectangle], grid))))).toBe(sum(mask));
  }
  expect(rectanglesOf(new Uint8Array(7 * 5).fill(1), grid)).toEqual([{ left: 0, top: 0, width: 200, height: 136 }]);
});
