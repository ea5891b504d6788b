// Worked cases of VVC's affine motion and SbTMVP. Each expected vector follows from the equations of H.266, as its
// comment shows. An affine prediction is written with its top-left, top-right and bottom-left control points.
import { describe, expect, test } from 'vitest';
import { InterMode } from '../../../src/codecs/vvc/entropy/inter-syntax.js';
import { Inter } from '../../../src/work/layouts/inter.js';
import { bi, uni } from '../motion-cases.js';
import { around, block, candidates, collocated, derive, motionOf } from './motion-rig.js';

const SUBBLOCK_MERGE = { mode: InterMode.SubblockMerge };
const ZERO = bi([4, 0, 0, 0, 0, 0, 0], [16, 0, 0, 0, 0, 0, 0]);

// Two 16×16 units to the left of the current one. Their predictors are zero, and the later differences add to the first.
// The control points are (16, 8) and (48, 24), so a step to the right adds (2, 1), and a step down (−1, 2).
const fourParameters = { mode: InterMode.AffineAmvp, x: 16, mvd: uni(4, 16, 8, 32, 16) };
// The third is (8, 72), so a step down adds (−0.5, 4).
const sixParameters = { ...fourParameters, mvd: uni(4, 16, 8, 32, 16, -8, 64) };

// Three neighbours that give the corners CP0, CP1 and CP2.
const corners = around({ B2: uni(4, 8, 4), B1: uni(4, 24, 12), A1: uni(4, 4, 36) });

describe('inherited affine candidates (8.5.5.5)', () => {
  test("the neighbour's model goes on across the unit, with as many parameters", () => {
    // The corners are (16, 0), (32, 0) and (16, 16) from the neighbour's own.
    expect(motionOf([fourParameters, SUBBLOCK_MERGE])).toEqual(uni(4, 48, 24, 80, 40, 32, 56));
    expect(motionOf([sixParameters, SUBBLOCK_MERGE])).toEqual(uni(4, 48, 24, 80, 40, 40, 88));
  });

  test('across the top of a CTU, two sub-block vectors stand in for the control points', () => {
    // At (2, 14) the model gives (16 + 4 − 7, 8 + 2 + 56) = (13, 66), and at (14, 14) it gives (37, 78). They differ by
    // (24, 12), so the bottom-left point is (13 − 12, 66 + 24).
    const above = { ...sixParameters, x: 32, y: 112 };
    expect(motionOf([above, { ...SUBBLOCK_MERGE, y: 128 }])).toEqual(uni(4, 13, 66, 37, 78, 1, 90));
  });
});

describe('sub-block vectors (8.5.5.9)', () => {
  test('a regular merge takes the vector of the sub-block beside it', () => {
    // A1 is the sub-block whose centre is (14, 14): (16 + 28 − 14, 8 + 14 + 28).
    expect(motionOf([fourParameters, { mode: InterMode.Merge }])).toEqual(uni(4, 30, 50));
  });

  test('a model that spreads too far gives every sub-block the vector of the centre', () => {
    // dHorX = 512 << 3, so bxWXh = ((4 · (2048 + 4096)) >> 11) + 9 = 21 and bxHXh = 9, and 189 exceeds 165. A step adds
    // 32, and the centre is 8 steps in.
    const zoom = { ...fourParameters, mvd: uni(4, 0, 0, 512, 0) };
    expect(motionOf([zoom, { mode: InterMode.Merge }])).toEqual(uni(4, 256, 256));
    // With 384 the box is 19 × 9 = 171, and with 352 it is 18 × 9 = 162, which passes: 14 steps of 22.
    expect(motionOf([{ ...zoom, mvd: uni(4, 0, 0, 384, 0) }, { mode: InterMode.Merge }])).toEqual(uni(4, 192, 192));
    expect(motionOf([{ ...zoom, mvd: uni(4, 0, 0, 352, 0) }, { mode: InterMode.Merge }])).toEqual(uni(4, 308, 308));
  });
});

describe('constructed affine candidates (8.5.5.6)', () => {
  test('three corners complete a parallelogram', () => {
    // CP3 is temporal: a quarter of (160, 160).
    const col = collocated([block(48, 48, uni(0, 160, 160))]);
    expect(candidates(5, corners, SUBBLOCK_MERGE, { col })).toEqual([
      uni(4, 8, 4, 24, 12, 4, 36),
      uni(4, 8, 4, 24, 12, 24, 32), // CP2 = CP3 + CP0 − CP1
      uni(4, 8, 4, 44, 8, 4, 36), // CP1 = CP3 + CP0 − CP2
      uni(4, -12, 8, 24, 12, 4, 36), // CP0 = CP1 + CP2 − CP3
      uni(4, 8, 4, 24, 12, 0, 20), // CP1 − CP0 = (16, 8), turned by a right angle, is (−8, 16).
    ]);
  });

  test('without six parameters only the pairs remain, and then zero', () => {
    expect(candidates(3, corners, SUBBLOCK_MERGE, { sps: { sixParameterAffine: false } })).toEqual([
      uni(4, 8, 4, 24, 12, 0, 20),
      uni(4, 8, 4, 40, 8, 4, 36), // CP2 − CP0 = (−4, 32), turned back by a right angle, is (32, 4).
      ZERO,
    ]);
  });

  test('corners with different references do not combine', () => {
    const mixed = around({ B2: uni(4, 8, 4), B1: uni(0, 24, 12), A1: uni(4, 4, 36) });
    expect(candidates(2, mixed, SUBBLOCK_MERGE)).toEqual([uni(4, 8, 4, 40, 8, 4, 36), ZERO]);
  });
});

describe('affine AMVP (8.5.5.7)', () => {
  test('an inherited predictor is rounded to the resolution', () => {
    // (48, 24) and (80, 40), with halves rounded towards zero, are (48, 16) and (80, 32) in whole samples.
    const unit = { mode: InterMode.AffineAmvp, amvrShift: 4, mvd: uni(4, 0, 0, 0, 0) };
    expect(motionOf([fourParameters, unit])).toEqual(uni(4, 48, 16, 80, 32, 32, 48));
  });

  test('the three corners come first, and then the bottom-left one alone', () => {
    // The differences (1, 0), (0, 1) and (0, 0) add (4, 0), (4, 4) and (4, 0).
    const unit = { mode: InterMode.AffineAmvp, amvrShift: 2, mvd: uni(4, 1, 0, 0, 1, 0, 0) };
    expect(candidates(2, corners, unit)).toEqual([uni(4, 12, 4, 28, 16, 8, 36), uni(4, 8, 36, 8, 40, 8, 36)]);
  });
});

describe('SbTMVP (8.5.5.3)', () => {
  // ColPic has motion 16 samples to the right of the unit, but for the bottom-left sub-block.
  const options = () => ({
    sps: { sbTmvp: true },
    col: collocated([block(48, 32, uni(0, 64, 0)), block(56, 32, uni(0, 128, 0)), block(56, 40, uni(0, 0, 64))]),
  });

  test("A1's vector into ColPic displaces the sub-blocks, and one without motion takes the centre's", () => {
    const { blocks } = derive([...around({ A1: uni(16, 256, 0) }), SUBBLOCK_MERGE], options());
    const covers = (start, logSize, position) => position >= start && position < start + (1 << logSize);
    const at = (x, y) =>
      blocks.find(
        ({ field }) =>
          covers(field(Inter.X), field(Inter.LogWidth), x) && covers(field(Inter.Y), field(Inter.LogHeight), y),
      ).motion;
    // tempMv is 256 / 16 samples, and the centre (40, 40) moves to (56, 40). td = 16 and tb = 4 make a quarter. There
    // are backward references, so list 1 does not borrow the collocated list 0.
    const expected = [uni(4, 16, 0), uni(4, 32, 0), uni(4, 0, 16), uni(4, 0, 16)];
    expect([at(32, 32), at(40, 32), at(32, 40), at(40, 40)]).toEqual(expected);
  });

  test('a vector into another picture displaces nothing, and without motion at the centre there is no candidate', () => {
    expect(motionOf([...around({ A1: uni(12, 256, 0) }), SUBBLOCK_MERGE], options())).toEqual(ZERO);
  });
});
