// Runs VVC's motion derivation on a few coding units of a 256×256 picture with CTUs of 128, and reads the result back
// from the work lists. Vectors are in sixteenths of a sample.
import { InterMode, InterSyntax } from '../../../src/codecs/vvc/entropy/inter-syntax.js';
import { SliceType } from '../../../src/codecs/vvc/headers/slice-header.js';
import { deriveMotion } from '../../../src/codecs/vvc/motion/derive.js';
import { MotionMemory } from '../../../src/codecs/vvc/motion/state.js';
import { Affine, Inter, InterKind } from '../../../src/work/layouts/inter.js';
import { get, set } from '../../../src/work/record.js';
import { listsOf, NEIGHBOURS, PICTURE, plant, readBlocks, referencesOf } from '../motion-cases.js';

const SIZE = 256;

/** An 8×8 unit with the given motion. */
export const block = (x, y, motion) => ({ x, y, width: 8, height: 8, motion });

/** Neighbours by name, decoded in the order in which they are written. */
export const around = (motions) => Object.entries(motions).map(([name, motion]) => block(...NEIGHBOURS[name], motion));

/** `mvd` has, for each list in use, the reference's order count and then the coded differences. */
function syntaxOf(unit, lists) {
  const { x = 32, y = 32, width = 16, height = 16, mode = InterMode.Amvp, index = 0, amvrShift = 0, mvd = [] } = unit;
  const differences = mvd.flatMap((prediction) => prediction.slice(1));
  const words = Int32Array.from([...new Int32Array(InterSyntax.Words), ...differences]);
  set(words, 0, InterSyntax.X, x);
  set(words, 0, InterSyntax.Y, y);
  set(words, 0, InterSyntax.LogWidth, Math.log2(width));
  set(words, 0, InterSyntax.LogHeight, Math.log2(height));
  set(words, 0, InterSyntax.Mode, mode);
  set(words, 0, InterSyntax.Candidate, index);
  set(words, 0, InterSyntax.Shift, amvrShift);
  set(words, 0, InterSyntax.Detail, unit.detail ?? 0);
  set(words, 0, InterSyntax.Differences, differences.length / 2);
  set(words, 0, InterSyntax.SixParameters, +(mvd[0]?.length === 7));
  if (mode !== InterMode.Ibc) {
    for (const { list, ref } of listsOf(mvd, lists)) set(words, 0, list ? InterSyntax.Ref1 : InterSyntax.Ref0, ref + 1);
  }
  return [...words];
}

function run(units, options) {
  const picture = { ...PICTURE, ...options };
  const { poc, lists, col, intraLuma = new Int32Array(0) } = picture;
  const { pocs, references, slots } = referencesOf(picture);
  const colList = lists.findIndex((list) => list.includes(col?.poc));
  const header = {
    type: lists[1].length ? SliceType.B : SliceType.P,
    activeRefs: lists.map((list) => list.length),
    collocated: col && { list: colList, index: lists[colList].indexOf(col.poc) },
  };
  const sps = {
    logCtuSize: 7,
    chromaFormat: 1,
    logParallelMergeLevel: 2,
    maxMergeCandidates: 6,
    affine: true,
    sixParameterAffine: true,
    ...picture.sps,
  };
  const job = {
    picture: { layout: { sps, pps: { width: SIZE, height: SIZE }, subpictures: [{}] }, ...picture.header },
    slices: [
      {
        header,
        place: { subpicture: 0, segments: picture.tiles ?? [{ left: 0, top: 0, right: 2, bottom: 2 }] },
        lists: { slots, noBackwardPrediction: pocs.every((other) => other <= poc) },
      },
    ],
    references,
    collocated: col?.field,
    parsed: [[{ interSyntax: Int32Array.from(units.flatMap((unit) => syntaxOf(unit, lists))), intraLuma }]],
    fieldMemory: new Int32Array(2 * (SIZE / 8) ** 2),
  };
  const out = deriveMotion(job, [0], new MotionMemory());
  return { out, blocks: readBlocks(out.interBlocks, pocs, 0), cells: job.fieldMemory, references };
}

/** Derives the motion of the units, in order. */
export function derive(units, options = {}) {
  const coded = plant(units, (first) => run(first, options).blocks.at(-1).motion);
  return run(coded, options);
}

/** The motion of the last unit. A prediction of an affine unit has three control points in place of one vector. */
export function motionOf(units, options = {}) {
  const { blocks, out } = derive(units, options);
  const { field, motion } = blocks.at(-1);
  if (field(Inter.Kind) !== InterKind.Affine) return motion;
  return motion.map(([poc, x, y], index) => {
    const slope = (name) => get(out.affines.words, (field(Inter.Detail) + index) * Affine.Words, name);
    const across = (name) => (slope(name) << field(Inter.LogWidth)) / 128;
    const down = (name) => (slope(name) << field(Inter.LogHeight)) / 128;
    const topRight = [x + across(Affine.XPerColumn), y + across(Affine.YPerColumn)];
    return [poc, x, y, ...topRight, x + down(Affine.XPerRow), y + down(Affine.YPerRow)];
  });
}

/** The motion that `unit` gets after `earlier` with each candidate index below `count`. */
export function candidates(count, earlier, unit, options = {}) {
  return Array.from({ length: count }, (_, index) => motionOf([...earlier, { ...unit, index }], options));
}

/** A picture to give as the option `col`. Unless it says otherwise, it is picture 16 and refers to 0 and 32. */
export function collocated(units, options = {}) {
  const picture = { poc: 16, lists: [[0], [32]], ...options };
  const { cells, references, out } = derive(units, picture);
  const refinements = Int32Array.from(options.refinements ?? []);
  return { poc: picture.poc, field: { cells, references, unrefined: out.unrefined.words, refinements } };
}
