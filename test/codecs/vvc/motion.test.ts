// Worked cases of VVC's merging, AMVP, temporal prediction, GPM and IBC. Each expected vector follows from the
// equations of H.266, as its comment shows. The current picture is 8, with the lists [4, 0] and [16, 12].
import { describe, expect, test } from 'vitest';
import { InterMode } from '../../../src/codecs/vvc/entropy/inter-syntax.js';
import { Refinement } from '../../../src/work/layouts/inter.js';
import { Intra, IntraKind } from '../../../src/work/layouts/intra.js';
import { get, place, set } from '../../../src/work/record.js';
import { bi, uni } from '../motion-cases.js';
import { around, block, candidates, collocated, derive, motionOf } from './motion-rig.js';

const MERGE = { mode: InterMode.Merge };
const ZERO = bi([4, 0, 0], [16, 0, 0]);
const [a, b, c, d, e, f] = [1, 2, 3, 4, 5, 6].map((i) => uni(4, 16 * i, 0));

describe('mergeCandList (8.5.2.2)', () => {
  test('the order is B1, A1, B0, A0, and B2 is left out after four', () => {
    // The newest entry of the history is A0's motion again. The average of the first two is (16 + 32) / 2.
    const neighbours = around({ B2: e, B1: a, B0: c, A1: b, A0: d });
    expect(candidates(6, neighbours, MERGE)).toEqual([a, b, c, d, d, uni(4, 24, 0)]);
  });

  test('only five pairs of neighbours are compared', () => {
    const average = uni(4, 24, 0);
    // A1 with B1; but A0 is not compared with B0.
    expect(candidates(3, around({ B1: a, B0: b, A1: a, A0: b }), MERGE)).toEqual([a, b, b]);
    // B0 with B1, and A0 with A1.
    expect(candidates(3, around({ B2: c, B1: a, B0: a, A1: b, A0: b }), MERGE)).toEqual([a, b, c]);
    // B2 with B1, and with A1. The history holds only a and b, which are pruned too.
    expect(candidates(3, around({ B2: a, B1: a, A1: b }), MERGE)).toEqual([a, b, average]);
    expect(candidates(3, around({ B2: b, B1: a, A1: b }), MERGE)).toEqual([a, b, average]);
    // The same vector to another picture is another motion.
    expect(candidates(2, around({ B1: a, A1: uni(0, 16, 0) }), MERGE)).toEqual([a, uni(0, 16, 0)]);
  });

  test('the merge estimation region hides its own units, and keeps them out of the history', () => {
    // With Log2ParMrgLevel 5, the unit at (48, 48) shares the region from 32 to 63 with B1 and A1, but not with B0.
    // None of the three reaches the bottom-right corner of its region, so the history stays empty.
    const neighbours = [block(56, 40, a), block(40, 56, b), block(64, 40, c)];
    const unit = { ...MERGE, x: 48, y: 48 };
    expect(candidates(3, neighbours, unit)).toEqual([a, b, c]);
    expect(candidates(2, neighbours, unit, { sps: { logParallelMergeLevel: 5 } })).toEqual([c, ZERO]);
  });

  test('nothing comes from another tile, or with wavefronts from the CTU above and to the right (6.4.4)', () => {
    const tiles = [0, 1].map((left) => ({ left, top: 0, right: left + 1, bottom: 2 }));
    const acrossTiles = [block(120, 40, a), { ...MERGE, x: 128 }];
    expect([motionOf(acrossTiles), motionOf(acrossTiles, { tiles })]).toEqual([a, ZERO]);
    const aboveRight = [block(128, 120, a), { ...MERGE, x: 112, y: 128 }];
    expect([motionOf(aboveRight), motionOf(aboveRight, { sps: { wavefronts: true } })]).toEqual([a, ZERO]);
  });

  test('the history keeps five motions, moves a repeated one to its end, and is read newest first (8.5.2.16)', () => {
    // a to f leave b c d e f, and c again leaves b d e f c. The last place is the average, (48 + 96) / 2.
    const earlier = [a, b, c, d, e, f, c].map((motion, i) => block(8 * i, 0, motion));
    expect(candidates(6, earlier, MERGE)).toEqual([c, f, e, d, b, uni(4, 72, 0)]);
    // A new row of CTUs empties it.
    expect(motionOf([...earlier, { ...MERGE, y: 160 }])).toEqual(ZERO);
  });

  test('only the two newest motions of the history are pruned (8.5.2.6)', () => {
    const b1 = around({ B1: a });
    // B1's motion is the second newest, so the average of a and b follows; and then the third newest.
    expect(candidates(3, [...b1, block(0, 64, b)], MERGE)).toEqual([a, b, uni(4, 24, 0)]);
    expect(candidates(4, [...b1, block(0, 64, b), block(8, 64, c)], MERGE)).toEqual([a, c, b, a]);
  });

  test('the pairwise average rounds towards zero, and copies a list that only one candidate uses (8.5.2.4)', () => {
    // List 0: the sum (7, −7) gives (7 + 1 − 1) >> 1 = 3 and (−7 + 1) >> 1 = −3, with the first one's reference.
    const neighbours = around({ B1: uni(4, 5, -5), A1: bi([0, 2, -2], [12, 8, 9]) });
    expect(motionOf([...neighbours, { ...MERGE, index: 2 }])).toEqual(bi([4, 3, -3], [12, 8, 9]));
  });

  test('zero candidates count through the indices that every list in use has (8.5.2.5)', () => {
    const list0 = [4, 0, 2];
    const second = bi([0, 0, 0], [12, 0, 0]);
    expect(candidates(4, [], MERGE, { lists: [list0, [16, 12]] })).toEqual([ZERO, second, ZERO, ZERO]);
    expect(candidates(5, [], MERGE, { lists: [list0, []] })).toEqual([4, 0, 2, 4, 4].map((poc) => uni(poc, 0, 0)));
  });

  test('an 8×4 unit keeps only list 0', () => {
    const above = block(32, 24, bi([4, 1, 2], [16, 3, 4]));
    expect(motionOf([above, { ...MERGE, width: 8, height: 4 }])).toEqual(uni(4, 1, 2));
  });
});

describe('MMVD (8.5.2.7)', () => {
  // mmvd_distance_idx is 2, so MmvdDistance is 4 and the offset is 4 << 2 = 16.
  const mmvd = (base, direction, options) =>
    motionOf([...around({ B1: base }), { mode: InterMode.Mmvd, detail: 4 * 2 + direction }], options);

  test('the directions are +x, −x, +y and −y, and whole samples make the step four times as long', () => {
    const base = uni(4, 100, 50);
    const moved = [uni(4, 116, 50), uni(4, 84, 50), uni(4, 100, 66), uni(4, 100, 34)];
    expect([0, 1, 2, 3].map((direction) => mmvd(base, direction))).toEqual(moved);
    expect(mmvd(base, 0, { header: { mmvdFullSampleOnly: true } })).toEqual(uni(4, 164, 50));
  });

  test('the farther reference takes the offset, and the nearer a scaled one', () => {
    // The distances are 4 and −8. td = −8, tb = 4, tx = 16388 / −8 = −2048, and distScaleFactor = (−8192 + 32) >> 6
    // = −128, which makes −8 of 16.
    expect(mmvd(ZERO, 0)).toEqual(bi([4, -8, 0], [16, 16, 0]));
    // The distances are 8 and −4, and the factor is the same.
    expect(mmvd(bi([0, 0, 0], [12, 0, 0]), 0)).toEqual(bi([0, 16, 0], [12, -8, 0]));
  });

  test('with a long-term reference the offset is only mirrored', () => {
    expect(mmvd(bi([0, 0, 0], [12, 0, 0]), 0, { longTerm: [0] })).toEqual(bi([0, 16, 0], [12, -16, 0]));
  });
});

describe('AMVP (8.5.2.8)', () => {
  const PREDICTOR = { mvd: uni(4, 0, 0), amvrShift: 2 };

  test('the first neighbour of each side that refers to the same picture predicts, from either list', () => {
    expect(candidates(2, around({ B2: e, B1: d, B0: c, A1: b, A0: a }), PREDICTOR)).toEqual([a, c]);
    // A0 and B0 refer to picture 0, and are not scaled. A1 reaches picture 4 through list 1.
    const neighbours = around({ B1: d, B0: uni(0, 4, 4), A1: bi([0, 8, 8], [4, 32, 0]), A0: uni(0, 12, 12) });
    expect(candidates(2, neighbours, PREDICTOR, { lists: [[4, 0], [4]] })).toEqual([b, d]);
  });

  // The predictor is (37, −22), and the coded difference (1, −2).
  test.each([
    // (37 + 2 − 1) >> 2 = 9 and (−22 + 2) >> 2 = −5, so (10, −7) << 2.
    [2, 40, -28],
    // (37 + 4 − 1) >> 3 = 5 and (−22 + 4) >> 3 = −3, so (6, −5) << 3.
    [3, 48, -40],
    // (37 + 8 − 1) >> 4 = 2 and (−22 + 8) >> 4 = −1, so (3, −3) << 4.
    [4, 48, -48],
    // (37 + 32 − 1) >> 6 = 1 and (−22 + 32) >> 6 = 0, so (2, −2) << 6.
    [6, 128, -128],
  ])('an AmvrShift of %i rounds the predictor and scales the difference', (amvrShift, x, y) => {
    expect(motionOf([...around({ A1: uni(4, 37, -22) }), { mvd: uni(4, 1, -2), amvrShift }])).toEqual(uni(4, x, y));
  });

  test('predictors that are equal after rounding count once, and the history follows oldest first', () => {
    // In whole samples, 33 and 30 both become 32. In quarters they are 32 and 28.
    const earlier = [block(0, 0, f), ...around({ B1: uni(4, 30, 0), A1: uni(4, 33, 0) })];
    expect(candidates(2, earlier, { ...PREDICTOR, amvrShift: 4 })).toEqual([b, f]);
    expect(candidates(2, earlier, PREDICTOR)).toEqual([b, uni(4, 28, 0)]);
  });

  test('the sum wraps at 18 bits', () => {
    // 131068 + (2 << 2) = 131076, which is 2¹⁷ or more, so 2¹⁸ comes off.
    const unit = { mvd: uni(4, 2, 0), amvrShift: 2 };
    expect(motionOf([...around({ A1: uni(4, 131068, 0) }), unit])).toEqual(uni(4, -131068, 0));
  });
});

describe('temporal prediction (8.5.2.11)', () => {
  // ColPic is 16, and its vectors point to 0, so td = 16 and tx = 16392 / 16 = 1024. For picture 4, tb = 4 and
  // distScaleFactor = (4096 + 32) >> 6 = 64, a quarter. For picture 16, tb = −8 and it is −128, minus a half.
  const corner = block(48, 48, uni(0, 64, -32));
  const centre = block(40, 40, uni(0, 128, 0));
  const fromCorner = bi([4, 16, -8], [16, -32, 16]);
  const fromCentre = bi([4, 32, 0], [16, -64, 0]);

  test('the bottom-right corner comes before the centre, unless it is in the next row of CTUs', () => {
    expect(motionOf([MERGE], { col: collocated([centre, corner]) })).toEqual(fromCorner);
    expect(motionOf([MERGE], { col: collocated([centre]) })).toEqual(fromCentre);
    const lower = collocated([centre, corner].map((unit) => ({ ...unit, y: unit.y + 80 })));
    expect(motionOf([{ ...MERGE, y: 112 }], { col: lower })).toEqual(fromCentre);
  });

  test('AMVP scales to the coded reference, and an 8×4 unit has no temporal candidate', () => {
    const col = collocated([corner]);
    // For picture 0, tb = 8: a half.
    expect(motionOf([{ mvd: uni(0, 0, 0), amvrShift: 2 }], { col })).toEqual(uni(0, 32, -16));
    expect(motionOf([{ ...MERGE, x: 40, y: 44, width: 8, height: 4 }], { col })).toEqual(uni(4, 0, 0));
  });

  test('a stored vector loses its low bits (8.5.2.15)', () => {
    // 1001: f = Floor(Log2(1001 | 31)) − 4 = 5, so (1001 + 8) & −16 = 1008. −67: f = 2, so (−67 + 1) & −2 = −66.
    // td = 4, so list 0 is not scaled, and list 1 has the factor (−8 · 4096 + 32) >> 6 = −512.
    const col = collocated([block(48, 48, uni(12, 1001, -67))], { lists: [[12], []] });
    expect(motionOf([MERGE], { col })).toEqual(bi([4, 1008, -66], [16, -2016, 132]));
  });

  test('a long-term vector is not scaled, and predicts no short-term one, nor the other way round', () => {
    const longTerm = { lists: [[0], [16]], longTerm: [0] };
    const col = collocated([corner], { longTerm: [0] });
    expect(motionOf([MERGE], { ...longTerm, col })).toEqual(uni(0, 64, -32));
    expect(motionOf([MERGE], { col })).toEqual(ZERO);
    expect(motionOf([MERGE], { ...longTerm, col: collocated([corner]) })).toEqual(uni(16, -32, 16));
  });

  test('of two collocated vectors the one that crosses this picture is taken, or in low delay each list its own', () => {
    // ColPic is in list 1, so listCol is 0.
    const col = collocated([block(48, 48, bi([0, 64, -32], [32, 8, 8]))]);
    expect(motionOf([MERGE], { col })).toEqual(fromCorner);
    // ColPic is 4. In list 0, td = tb = 4. In list 1, td = 2 and tb = 8.
    const past = collocated([block(48, 48, bi([0, 64, 0], [2, 0, 64]))], { poc: 4, lists: [[0], [2]] });
    expect(motionOf([MERGE], { lists: [[4], [0]], col: past })).toEqual(bi([4, 64, 0], [0, 0, 256]));
  });

  test('the collocated vector is the one that DMVR refined (8.5.1)', () => {
    // The merged unit takes (64, 0) from the history, and DMVR moves that to (80, −32).
    const units = [block(0, 0, bi([0, 64, 0], [32, -64, 0])), { ...MERGE, x: 48, y: 48 }];
    const refinements = [place(16, Refinement.X) | place(-32, Refinement.Y)];
    const col = collocated(units, { header: { dmvr: true }, refinements });
    expect(motionOf([MERGE], { col })).toEqual(bi([4, 20, -8], [16, -40, 16]));
  });
});

describe('GPM (8.5.4.2)', () => {
  const neighbours = around({ B1: bi([4, 1, 1], [16, 2, 2]), A1: bi([0, 3, 3], [12, 4, 4]), B0: uni(16, 5, 5) });
  const gpm = (m, n) => ({ mode: InterMode.Gpm, index: m, detail: n });

  test('an even index takes list 0 and an odd one list 1, or else the other list', () => {
    expect(motionOf([...neighbours, gpm(0, 1)])).toEqual(bi([4, 1, 1], [12, 4, 4]));
    expect(motionOf([...neighbours, gpm(1, 0)])).toEqual(bi([12, 4, 4], [4, 1, 1]));
    expect(motionOf([...neighbours, gpm(2, 0)])).toEqual(bi([16, 5, 5], [4, 1, 1]));
  });

  test('the cells on the split keep both vectors, or the second if they share a list (8.5.7.3)', () => {
    // Partition 0 is vertical, with offsetX = −8 + 2. motionIdx = (2 · (4 · xSbIdx − 6) + 5) · 8 is −56, 8 and 72 in
    // the first three columns: partition B, the split, and partition A. A narrow unit below each merges with it.
    const columns = (unit) =>
      [32, 36, 40].map((x) => motionOf([...neighbours, unit, { ...MERGE, x, y: 48, width: 4 }]));
    expect(columns(gpm(0, 1))).toEqual([uni(12, 4, 4), bi([4, 1, 1], [12, 4, 4]), uni(4, 1, 1)]);
    expect(columns(gpm(2, 1))).toEqual([uni(12, 4, 4), uni(12, 4, 4), uni(16, 5, 5)]);
  });
});

describe('IBC (8.6.2)', () => {
  const IBC = { mode: InterMode.Ibc };
  const coded = (x, y, ...mvd) => ({ ...IBC, x, y, width: 8, height: 8, amvrShift: 4, mvd: uni('self', ...mvd) });
  const inSamples = ([[, x, y]]) => [x / 16, y / 16];
  const vectors = (count, earlier, unit) => candidates(count, earlier, unit).map(inSamples);
  // B1 has no predictor. A1 adds (−6, −6) to B1's vector, which is in the history, and the far unit (−2, 0) to A1's.
  const neighbours = [coded(40, 24, -16, -8), coded(24, 40, -6, -6)];
  const far = coded(64, 64, -2, 0);
  const b1 = [-16, -8];
  const a1 = [-22, -14];

  test('bvCandList is A1, B1, the history with only its newest entry pruned, and zero', () => {
    expect(vectors(4, neighbours, IBC)).toEqual([a1, b1, b1, [0, 0]]);
    expect(vectors(5, [...neighbours, far], IBC)).toEqual([a1, b1, [-24, -14], a1, b1]);
  });

  test('a 4×4 unit has no spatial candidate, and IBC and inter units do not predict each other', () => {
    expect(vectors(1, [...neighbours, far], { ...IBC, y: 44, width: 4, height: 4 })).toEqual([[-24, -14]]);
    expect(vectors(1, around({ A1: a }), IBC)).toEqual([[0, 0]]);
    expect(motionOf([...neighbours, MERGE])).toEqual(ZERO);
  });

  test('a resolution of four samples rounds the predictor', () => {
    // In sixteenths, (−352 + 32) >> 6 = −5 and (−224 + 32) >> 6 = −3. With the difference that is (−6, −3) · 4 samples.
    expect(vectors(1, neighbours, { ...IBC, amvrShift: 6, mvd: uni('self', -1, 0) })).toEqual([[-24, -12]]);
  });

  test('the source is an address in the circular buffer, and must lie in the picture (8.6.3.2)', () => {
    const intraLuma = new Int32Array(Intra.Words);
    set(intraLuma, 0, Intra.Kind, IntraKind.Ibc);
    // The buffer is 256 × 128: (160 + 140) & 255 = 44, and (32 + 104) & 127 = 8.
    derive([coded(160, 32, 140, 104)], { intraLuma });
    expect([get(intraLuma, 0, Intra.Above), get(intraLuma, 0, Intra.Left)]).toEqual([44, 8]);
    expect(() => derive([coded(32, 32, -64, 0)])).toThrow('outside the decoded area');
  });
});
