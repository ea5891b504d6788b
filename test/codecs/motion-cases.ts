// What the worked cases of both codecs' motion derivation share. A motion is written as a list of one or two
// predictions, and a prediction as [the reference's order count, x, y].
import { Inter } from '../../src/work/layouts/inter.js';
import { get } from '../../src/work/record.js';

/** The picture that a case is about, unless it says otherwise: its order count, and those of its two lists. */
export const PICTURE = {
  poc: 8,
  lists: [
    [4, 0],
    [16, 12],
  ],
  longTerm: [],
};

/** The unit that a case is about is 16×16 samples at (32, 32). These are the corners of its 8×8 neighbours. */
export const NEIGHBOURS = { A0: [24, 48], A1: [24, 40], B0: [48, 24], B1: [40, 24], B2: [24, 24] };

/** A picture's distinct references, and its lists as indices into them. */
export function referencesOf({ poc, lists, longTerm }) {
  const pocs = [...new Set(lists.flat())];
  return {
    pocs,
    references: pocs.map((other) => ({ distance: poc - other, longTerm: longTerm.includes(other), scaled: false })),
    slots: lists.map((list) => list.map((other) => pocs.indexOf(other))),
  };
}

/** The list and the reference index of each prediction of a motion. A single one takes the first list that will do. */
export function listsOf(motion, lists) {
  return motion.map(([poc], index) => {
    const list = motion.length === 2 ? index : lists.findIndex((pocs) => pocs.includes(poc));
    return { list, ref: lists[list].indexOf(poc) };
  });
}

/** The `Inter` records of a picture. `shift` turns their sixteenths of a sample into the codec's own unit. */
export function readBlocks({ words, length }, pocs, shift) {
  return Array.from({ length: length / Inter.Words }, (_, index) => {
    const field = (name) => get(words, index * Inter.Words, name);
    const motion = [
      [pocs[field(Inter.Slot0)], field(Inter.Mv0X) >> shift, field(Inter.Mv0Y) >> shift],
      [pocs[field(Inter.Slot1)], field(Inter.Mv1X) >> shift, field(Inter.Mv1Y) >> shift],
    ].slice(0, 1 + field(Inter.Bi));
    return { field, motion };
  });
}

/**
 * Turns each unit that has a `motion` into an AMVP unit whose differences give that motion, so that a case can state
 * its neighbourhood without working out every neighbour's own predictor. `lastMotion` derives a list of units.
 */
export function plant(units, lastMotion) {
  const coded = [];
  for (const unit of units) {
    if (!unit.motion) {
      coded.push(unit);
      continue;
    }
    const predictors = lastMotion([...coded, { ...unit, mvd: unit.motion.map(([poc]) => [poc, 0, 0]) }]);
    coded.push({
      ...unit,
      mvd: unit.motion.map(([poc, x, y], i) => [poc, x - predictors[i][1], y - predictors[i][2]]),
    });
  }
  return coded;
}

/** One prediction, and two. */
export const uni = (...prediction) => [prediction];
export const bi = (first, second) => [first, second];
