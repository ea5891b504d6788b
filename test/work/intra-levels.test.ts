// A software adapter runs workgroups in order and so hides a missing dependency. This checks the order itself.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Decoder } from '../../dist/api/index.js';
import { CpuBackend } from '../../dist/tools/experiment/index.js';
import { goldens, pick } from '../../harness/streams.js';
import { IntraOrderer } from '../../src/work/intra/order.js';
import { roundsOf } from '../../src/work/intra/rounds.js';
import { GROUP_PASSES } from '../../src/work/intra/timetable.js';
import { Intra, IntraKind, IntraMode } from '../../src/work/layouts/intra.js';
import { formatParams } from '../../src/work/picture-work.js';
import { concatenate, get, packLists, set } from '../../src/work/record.js';

function blocksOf({ lists, levelStarts }, plane) {
  const starts = levelStarts[plane];
  const blocks = [];
  for (let level = 0; level + 1 < starts.length; level++) {
    for (let group = starts[level]; group < starts[level + 1]; group++) {
      const rounds = roundsOf(lists, group);
      expect(rounds.reduce((sum, { passes }) => sum + passes, 0)).toBeLessThanOrEqual(GROUP_PASSES);
      for (const [round, { first, count }] of rounds.entries()) {
        for (let index = first; index < first + count; index++) {
          const [x, y, logWidth, logHeight, kind, above, left] = 'X Y LogWidth LogHeight Kind Above Left'
            .split(' ')
            .map((name) => get(lists.intraBlocks, index * Intra.Words, Intra[name]));
          const size = { width: 1 << logWidth, height: 1 << logHeight };
          blocks.push({ level, group, round, beside: count > 1, x, y, ...size, kind, above, left });
        }
      }
    }
  }
  return blocks;
}

function rectanglesRead({ x, y, width, height, kind, above, left }) {
  if (kind === IntraKind.Ibc) return [[above, left, width, height]];
  return [
    [x, y - 1, above, 1],
    [x - 1, y, 1, left],
    [x - 1, y - 1, above && left && 1, 1],
  ];
}

test.each(['cropped_8bit', 'tiles_wpp.', 'erp_wrap.'])('%s: a block runs after all that it reads', async (name) => {
  const backend = new CpuBackend();
  const works = [];
  const submit = backend.submit.bind(backend);
  backend.submit = (work, ...rest) => works.push(work) && submit(work, ...rest);
  const source = [readFileSync(pick(goldens, name).path)];
  for await (const frame of new Decoder({ backend, workers: 0 }).decode(source)) frame.close();

  const reads = { earlierLevel: 0, sameGroup: 0, race: 0 };
  let sideBySide = false;
  for (const work of works) {
    const planes = [blocksOf(work, 0), blocksOf(work, 1)];
    expect(planes.flat().length * Intra.Words).toBe(work.lists.intraBlocks.length);
    sideBySide ||= planes.flat().some(({ beside }) => beside);
    for (const blocks of planes) {
      const writers = new Map();
      const samples = (left, top, width, height) =>
        Array.from({ length: width * height }, (_, i) => (top + Math.floor(i / width)) * 65536 + left + (i % width));
      for (const block of blocks)
        for (const at of samples(block.x, block.y, block.width, block.height)) writers.set(at, block);
      for (const block of blocks) {
        for (const at of rectanglesRead(block).flatMap((rectangle) => samples(...rectangle))) {
          const writer = writers.get(at);
          if (!writer) continue;
          const before = writer.group === block.group && writer.round < block.round;
          reads[writer.level < block.level ? 'earlierLevel' : before ? 'sameGroup' : 'race']++;
        }
      }
    }
  }
  expect(sideBySide).toBe(true);
  expect(reads.race).toBe(0);
  expect(reads.earlierLevel).toBeGreaterThan(0);
  expect(reads.sameGroup).toBeGreaterThan(0);
});

function intraBlock(x, y, logSize, above, left, kind = IntraKind.Directional, mode = IntraMode.Dc) {
  const words = new Int32Array(Intra.Words);
  const fields = {
    X: x,
    Y: y,
    LogWidth: logSize,
    LogHeight: logSize,
    Above: above,
    Left: left,
    Kind: kind,
    Mode: mode,
  };
  for (const [name, value] of Object.entries(fields)) set(words, 0, Intra[name], value);
  return words;
}

// The record counts one sample of the side that the model leaves out, but downsampling reads the luma all along it.
test.each([
  ['above', IntraMode.CclmAbove],
  ['to the left', IntraMode.CclmLeft],
])('CCLM with a model from %s trails the luma along its other side', (_, mode) => {
  const turned = (pair) => (mode === IntraMode.CclmAbove ? pair : pair.toReversed());
  // A chain of small blocks runs along that side, and the luma under the chroma reads only the first of them.
  const chain = Array.from({ length: 16 }, (_, i) => intraBlock(...turned([60, 64 + 4 * i]), 2, ...turned([4, 0])));
  const luma = concatenate([
    ...chain,
    intraBlock(64, 64, 5, ...turned([0, 1])),
    intraBlock(...turned([64, 96]), 5, 0, 0),
  ]);
  const chroma = intraBlock(32, 32, 5, ...turned([32, 1]), IntraKind.Cclm, mode);
  const params = formatParams({ width: 128, height: 128, bitDepth: 10, chromaBitDepth: 10, chromaFormat: 1 });
  const levelOfChroma = (blocks) => {
    const { levelStarts, ...lists } = new IntraOrderer().order([blocks, chroma], params, new Int32Array(0));
    const work = { levelStarts, lists: packLists(lists) };
    return [blocksOf(work, 1)[0].level, Math.max(...blocksOf(work, 0).map(({ level }) => level))];
  };
  // Without the luma under it, nothing but the side holds the block back.
  for (const blocks of [luma, concatenate(chain)]) {
    const [own, lastOfLuma] = levelOfChroma(blocks);
    expect(lastOfLuma).toBeGreaterThan(0);
    expect(own).toBe(lastOfLuma + 1);
  }
});
