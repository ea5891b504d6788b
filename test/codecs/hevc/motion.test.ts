// Worked cases of HEVC's motion derivation. Each expected vector follows from the equations of H.265, as its comment
// shows. The current picture is 8, with the lists [4, 0] and [16, 12] and CTUs of 64. Vectors are in quarter samples.
import { describe, expect, test } from 'vitest';
import { InterSyntax, PartMode } from '../../../src/codecs/hevc/entropy/inter-syntax.js';
import { SliceType } from '../../../src/codecs/hevc/headers/slice-header.js';
import { deriveMotion } from '../../../src/codecs/hevc/motion/derive.js';
import { FieldCell, MotionMemory } from '../../../src/codecs/hevc/motion/state.js';
import { set } from '../../../src/work/record.js';
import { bi, listsOf, NEIGHBOURS, PICTURE, plant, readBlocks, referencesOf, uni } from '../motion-cases.js';

const SIZE = 128;

/** A unit is merged unless it has `mvd`: for each list in use, the reference's order count and the difference. */
function syntaxOf({ x = 32, y = 32, size = 16, partMode = PartMode.Whole, partIdx = 0, index = 0, mvd = [] }, lists) {
  const words = new Int32Array(InterSyntax.Words);
  const refs = listsOf(mvd, lists).reduce((word, { list, ref }) => word | ((ref + 1) << (5 * list)), 0);
  set(words, 0, InterSyntax.X, x);
  set(words, 0, InterSyntax.Y, y);
  set(words, 0, InterSyntax.LogSize, Math.log2(size));
  set(words, 0, InterSyntax.Partition, 4 * partMode + partIdx);
  set(words, 0, InterSyntax.Merge, +!mvd.length);
  set(words, 0, InterSyntax.Candidate, index);
  set(words, 0, InterSyntax.Refs, refs);
  return [...words, ...mvd.map(([, dx, dy]) => (dx & 0xffff) | (dy << 16))];
}

function run(units, options) {
  const picture = { ...PICTURE, ...options };
  const { lists, col, logMergeLevel = 2 } = picture;
  const { pocs, references, slots } = referencesOf(picture);
  const header = {
    type: lists[1].length ? SliceType.B : SliceType.P,
    collocated: col && { list: lists.findIndex((list) => list.includes(col.poc)) },
  };
  const sps = { width: SIZE, height: SIZE, logCtuSize: 6 };
  const job = {
    picture: { layout: { sps, pps: { logMergeLevel, columns: [0, 2], rows: [0, 2] } } },
    slices: [{ header, slots }],
    references,
    collocated: col,
    parsed: [[{ interSyntax: Int32Array.from(units.flatMap((unit) => syntaxOf(unit, lists))) }]],
    fieldMemory: new Int32Array(FieldCell.Words * (SIZE / 16) ** 2),
  };
  const out = deriveMotion(job, [0], new MotionMemory());
  return {
    poc: picture.poc,
    cells: job.fieldMemory,
    references,
    last: readBlocks(out.interBlocks, pocs, 2).at(-1).motion,
  };
}

function derive(units, options = {}) {
  const coded = plant(units, (first) => run(first, options).last);
  return run(coded, options);
}

/** The motion that `unit` gets after `earlier` with each candidate index below `count`. */
const candidates = (count, earlier, unit, options) =>
  Array.from({ length: count }, (_, index) => derive([...earlier, { ...unit, index }], options).last);
const block = (x, y, motion) => ({ x, y, size: 8, motion });
const around = (motions) => Object.entries(motions).map(([name, motion]) => block(...NEIGHBOURS[name], motion));

const MERGE = {};
const P_SLICE = { lists: [[4, 0], []] };
const [still, a, b, c, d, e] = [0, 1, 2, 3, 4, 5].map((i) => uni(4, 10 * i, 0));
const ZERO = bi([4, 0, 0], [16, 0, 0]);

describe('spatial merge candidates (8.5.3.2.3)', () => {
  test('the order is A1, B1, B0, A0, and B2 is left out after four', () => {
    expect(candidates(5, around({ A1: a, B1: b, B0: c, A0: d, B2: e }), MERGE, P_SLICE)).toEqual([a, b, c, d, still]);
  });

  test.each([
    ['B1 with A1, but not A0 with B0', { A1: a, B1: a, B0: b, A0: b }, [a, b, b]],
    ['B0 with B1, and A0 with A1', { A1: a, B1: b, B0: b, A0: a, B2: c }, [a, b, c]],
    ['B2 with A1', { A1: a, B1: b, B2: a }, [a, b, still]],
    ['B2 with B1', { A1: a, B1: b, B2: b }, [a, b, still]],
  ])('pruning compares %s', (_, neighbours, expected) => {
    expect(candidates(3, around(neighbours), MERGE, P_SLICE)).toEqual(expected);
  });

  test.each([
    ['PART_Nx2N', PartMode.Columns, 'B1'],
    ['PART_nLx2N', PartMode.NarrowLeft, 'B1'],
    ['PART_nRx2N', PartMode.NarrowRight, 'B1'],
    ['PART_2NxN', PartMode.Rows, 'A1'],
    ['PART_2NxnU', PartMode.ShortTop, 'A1'],
    ['PART_2NxnD', PartMode.ShortBottom, 'A1'],
  ])('the second partition of %s does not merge with the first', (_, partMode, outside) => {
    const earlier = [...around({ [outside]: b }), { partMode, motion: a }];
    expect(candidates(2, earlier, { partMode, partIdx: 1 }, P_SLICE)).toEqual([b, still]);
  });

  test('that of PART_NxN does', () => {
    const partMode = PartMode.Quarters;
    expect(candidates(1, [{ partMode, motion: a }], { partMode, partIdx: 1 }, P_SLICE)).toEqual([a]);
  });

  test('the merge estimation region hides its own units', () => {
    // With Log2ParMrgLevel 5, the unit at (48, 48) shares the region from 32 to 63 with A1 and B1, but not with B0.
    const neighbours = [block(40, 56, a), block(56, 40, b), block(64, 40, c)];
    expect(candidates(2, neighbours, { x: 48, y: 48 }, { ...P_SLICE, logMergeLevel: 5 })).toEqual([c, still]);
  });

  test('with singleMCLFlag a half of an 8×8 unit has the candidates of the whole, and it is never bi-predicted', () => {
    const half = { size: 8, partMode: PartMode.Columns };
    const earlier = [block(24, 32, bi([4, 10, 0], [16, 1, 1])), block(32, 24, b), { ...half, motion: c }];
    // The right half's own A1 is the left half, so B1 comes first. The whole unit's A1 is outside, and loses list 1.
    expect(candidates(1, earlier, { ...half, partIdx: 1 })).toEqual([b]);
    expect(candidates(2, earlier, { ...half, partIdx: 1 }, { logMergeLevel: 3 })).toEqual([a, b]);
  });
});

describe('combined bi-predictive and zero candidates (8.5.3.2.4 and 8.5.3.2.5)', () => {
  test('list 0 of one candidate joins list 1 of another, and zero candidates count through the references', () => {
    // combIdx 1 would need list 0 of B1 and list 1 of A1, which they lack.
    const list = candidates(5, around({ A1: uni(4, 1, 2), B1: uni(16, 3, 4) }), MERGE);
    expect(list.slice(2)).toEqual([bi([4, 1, 2], [16, 3, 4]), ZERO, bi([0, 0, 0], [12, 0, 0])]);
    expect(candidates(4, [], MERGE, P_SLICE)).toEqual([still, uni(0, 0, 0), still, still]);
  });

  test('the pairs come in the order (0, 1), (1, 0), (0, 2)', () => {
    const [A1, B1, B0] = [1, 2, 3].map((i) => bi([4, i, 0], [16, 0, i]));
    expect(candidates(5, around({ A1, B1, B0 }), MERGE).slice(3)).toEqual([bi(A1[0], B1[1]), bi(B1[0], A1[1])]);
    // Without list 1 in B1, the pair (0, 1) gives nothing.
    const list = candidates(5, around({ A1, B1: [B1[0]], B0 }), MERGE);
    expect(list.slice(3)).toEqual([bi(B1[0], A1[1]), bi(A1[0], B0[1])]);
  });

  test('a pair with the same picture and the same vector is left out', () => {
    const neighbours = around({ A1: bi([4, 1, 1], [0, 7, 7]), B1: bi([0, 9, 9], [4, 1, 1]) });
    const lists = [P_SLICE.lists[0], [0, 4]];
    expect(candidates(3, neighbours, MERGE, { lists })[2]).toEqual(bi([0, 9, 9], [0, 7, 7]));
  });
});

describe('AMVP (8.5.3.2.7)', () => {
  // The unit refers to picture 4, so tb = 4. For a neighbour's vector to picture 0, td = 8, tx = 16388 / 8 = 2048, and
  // distScaleFactor = (8192 + 32) >> 6 = 128.
  const predictors = (neighbours, options) => candidates(2, around(neighbours), { mvd: still }, options);

  test('a vector from the left is scaled, unless A0 or A1 has one to the same picture', () => {
    // (33 · 128 + 127) >> 8 = 16, and −((18 · 128 + 127) >> 8) = −9.
    expect(predictors({ A1: uni(0, 33, -18), B1: b })).toEqual([uni(4, 16, -9), b]);
    expect(predictors({ A0: uni(0, 33, -18), A1: a, B1: b })).toEqual([a, b]);
  });

  test('a vector from above is scaled only if there is no neighbour to the left', () => {
    expect(predictors({ A1: a, B0: uni(0, 80, 0) })).toEqual([a, still]);
    // B1's vector, which needs no scaling, becomes mvLXA, and B0's is halved for mvLXB.
    expect(predictors({ B0: uni(0, 80, 0), B1: b })).toEqual([b, d]);
  });

  test('equal predictors count once', () => {
    expect(predictors({ A1: a, B1: a })).toEqual([a, still]);
  });

  test('a long-term vector is not scaled, and predicts no short-term one', () => {
    expect(predictors({ A1: uni(0, 40, 0) }, { longTerm: [0, 4] })).toEqual([d, still]);
    expect(predictors({ A1: uni(0, 40, 0) }, { longTerm: [0] })).toEqual([still, still]);
  });

  test('the sum wraps at 16 bits', () => {
    expect(candidates(1, around({ A1: uni(4, 32767, -32768) }), { mvd: uni(4, 2, -1) })).toEqual([
      uni(4, -32767, 32767),
    ]);
  });
});

describe('the temporal candidate (8.5.3.2.8)', () => {
  // ColPic is 16, and its vectors point to 0, so td = 16 and tx = 1024. For picture 4, tb = 4 and distScaleFactor = 64,
  // a quarter. For picture 16, tb = −8 and it is −128, minus a half.
  const collocated = (units, options) => derive(units, { poc: 16, lists: [[0], [32]], ...options });
  const merged = (col, unit = MERGE, options = {}) => derive([unit], { col, ...options }).last;
  const corner = block(48, 48, uni(0, 64, -32));
  const fromCorner = bi([4, 16, -8], [16, -32, 16]);
  // The centre (40, 40) is rounded down to a multiple of 16, so the block that covers it does not count.
  const centre = [block(32, 32, uni(0, 128, 0)), block(40, 40, uni(0, 4, 4))];
  const fromCentre = bi([4, 32, 0], [16, -64, 0]);

  test('the bottom-right corner comes before the centre, unless it is in the next row of CTUs', () => {
    expect(merged(collocated([...centre, corner]))).toEqual(fromCorner);
    expect(merged(collocated(centre))).toEqual(fromCentre);
    const lower = [...centre, corner].map((unit) => ({ ...unit, y: unit.y + 16 }));
    expect(merged(collocated(lower), { y: 48 })).toEqual(fromCentre);
  });

  test('the factor has eight fractional bits', () => {
    // td = 3, so tx = 16385 / 3 = 5461. The factors are (21844 + 32) >> 6 = 341 and (−43688 + 32) >> 6 = −683, and
    // (341000 + 127) >> 8 = 1332 and (683000 + 127) >> 8 = 2668, where exact thirds would give 1333 and 2667.
    const col = collocated([block(48, 48, uni(13, 1000, 0))], { lists: [[13], []] });
    expect(merged(col)).toEqual(bi([4, 1332, 0], [16, -2668, 0]));
    // td = 5, so tx = 3277. The factors are rounded: (13108 + 32) >> 6 = 205 and (−26216 + 32) >> 6 = −410.
    const fifths = collocated([block(48, 48, uni(11, 256, 0))], { lists: [[11], []] });
    expect(merged(fifths)).toEqual(bi([4, 205, 0], [16, -410, 0]));
  });

  test('of two collocated vectors the one that crosses this picture is taken, or in low delay each list its own', () => {
    expect(merged(collocated([block(48, 48, bi([0, 64, -32], [32, 8, 8]))]))).toEqual(fromCorner);
    // ColPic is 4. In list 0, td = tb = 4. In list 1, td = 2 and tb = 8.
    const past = collocated([block(48, 48, bi([0, 64, 0], [2, 0, 64]))], { poc: 4, lists: [[0], [2]] });
    expect(merged(past, MERGE, { lists: [[4], [0]] })).toEqual(bi([4, 64, 0], [0, 0, 256]));
  });

  test('a long-term vector is not scaled, and predicts no short-term one', () => {
    const col = collocated([corner], { longTerm: [0] });
    expect(merged(col, MERGE, { lists: [[0], [16]], longTerm: [0] })).toEqual(uni(0, 64, -32));
    expect(merged(col)).toEqual(ZERO);
  });

  test('in AMVP it follows the spatial predictors', () => {
    const col = collocated([corner]);
    expect(candidates(2, around({ A1: a, B1: a }), { mvd: still }, { col })).toEqual([a, uni(4, 16, -8)]);
  });
});
