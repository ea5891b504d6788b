// A software adapter runs workgroups in order and so hides a missing dependency. This checks the order itself.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CpuBackend } from '../dist/experiment/index.js';
import { Decoder } from '../dist/index.js';
import { goldens, pick } from '../harness/streams.js';
import { roundsOf } from '../src/work/intra/rounds.js';
import { GROUP_PASSES } from '../src/work/intra/timetable.js';
import { Intra, IntraKind } from '../src/work/layouts/intra.js';
import { get } from '../src/work/record.js';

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
