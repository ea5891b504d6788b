// The blocks that the inspector finds in the work lists, against what must hold of any picture's.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { findBlocks } from '../../../dist/tools/inspect/blocks.js';
import { inspect } from '../../../dist/tools/inspect/index.js';
import { takeSnapshot } from '../../../dist/tools/inspect/snapshot.js';
import { goldens, hasVectors, pick, vectors } from '../../../harness/streams.js';

/** The index of the block at each 4×4 cell. It throws unless the blocks cover the picture once. */
function tile(blocks, { width, height }) {
  const cells = new Int32Array((width * height) / 16).fill(-1);
  for (const [index, { box }] of blocks.entries()) {
    for (const cell of cellsOf(box, width)) {
      if (cells[cell] !== -1) throw new Error(`${box} overlaps another block, or lies outside`);
      cells[cell] = index;
    }
  }
  expect(cells.indexOf(-1)).toBe(-1);
  return cells;
}

function* cellsOf([left, top, w, h], width) {
  for (let y = top; y < top + h; y += 4)
    for (let x = left; x < left + w; x += 4) yield (y >> 2) * (width >> 2) + (x >> 2);
}

async function check(stream, index, mode) {
  const bytes = readFileSync(stream.path);
  const { work } = await takeSnapshot(bytes, index, (await inspect(bytes)).stream, {});
  const { codingUnits, transforms, predictions } = findBlocks(work, String);
  const units = tile(codingUnits, work.params);
  tile(transforms, work.params);
  const across = ({ box }) => new Set(Array.from(cellsOf(box, work.params.width), (cell) => units[cell])).size > 1;
  expect([...transforms, ...predictions].filter(across)).toEqual([]);
  expect(codingUnits.filter(({ box: [, , w, h] }) => w & (w - 1) || h & (h - 1))).toEqual([]);
  expect(predictions.reduce((sum, { box }) => sum + box[2] * box[3], 0)).toBe(work.params.width * work.params.height);
  expect(predictions.map((each) => each.mode)).toContain(mode);
}

test.each([
  ['erp_wrap.266', 0, 'intra'],
  ['erp_wrap_subpics.266', 1, 'combined'],
  ['du_hrd.265', 1, 'bi'],
  ['pcm_lossless_constrained.265', 1, 'intra'],
])('the blocks of %s cover picture %i once, each within one coding unit', (name, index, mode) =>
  check(pick(goldens, name), index, mode),
);

test.runIf(hasVectors).each([
  ['SBT_A', 1, 'uni'],
  ['IBC_A', 0, 'copy'],
])('so do those of %s', (name, index, mode) => check(pick(vectors, name), index, mode));
