// The figures that `npm run gpu:cost` takes from work lists, on lists that are small enough to count by hand.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { measureChain } from '../../harness/gpu-cost/chain.js';
import { bytesMoved, perSample } from '../../harness/gpu-cost/traffic/index.js';
import { decodeWorkLists } from '../../harness/gpu-cost/work-lists.js';
import { goldens, pick } from '../../harness/streams.js';
import { Ctu, EdgeBlock, SaoType, Slice } from '../../src/work/layouts/filter.js';
import { Inter, Unit, UnitTool } from '../../src/work/layouts/inter.js';
import { Intra, IntraPlan } from '../../src/work/layouts/intra.js';
import { ResidualClass } from '../../src/work/picture-work.js';
import { concatenate } from '../../src/work/record.js';
import { planSteps } from '../../src/work/steps.js';
import { blankWorkspace, record } from '../backends/kernels/rig.js';

/** 64×32 at 4:2:0, in two CTUs. */
function picture({ lists = {}, filters = {}, ...rest }) {
  const space = blankWorkspace({ width: 64, height: 32, logCtuSize: 5 });
  const units = lists.units?.length ?? 0;
  return {
    codec: 'vvc',
    params: space.params,
    lists: { ...space.lists, ctus: new Int32Array(2 * Ctu.Words), slices: new Int32Array(Slice.Words), ...lists },
    filters: { ...space.filters, ...filters },
    residualStarts: Array(ResidualClass.Count + 1).fill(0),
    unitStarts: [0, ...Array(UnitTool.Count).fill(units)],
    levelStarts: [[], []],
    chromaTrails: true,
    ...rest,
  };
}
const LUMA_BYTES = 64 * 32 * 2;
const CHROMA_BYTES = LUMA_BYTES / 2;

describe('the intra chain', () => {
  /** A group is its plane and its rounds, and a round the log2 sides of its square blocks. */
  function intraLists(groups) {
    const blocks = [];
    const plans = groups.map(([plane, ...rounds]) => {
      const first = blocks.length;
      let ends = 0;
      for (const round of rounds) {
        blocks.push(
          ...round.map((log) =>
            record(Intra.Words, [
              [Intra.LogWidth, log],
              [Intra.LogHeight, log],
            ]),
          ),
        );
        ends |= 1 << (blocks.length - first - 1);
      }
      return record(IntraPlan.Words, [
        [IntraPlan.First, first],
        [IntraPlan.Count, blocks.length - first],
        [IntraPlan.Chroma, plane],
        [IntraPlan.RoundEnds, ends],
      ]);
    });
    return { intraBlocks: concatenate(blocks), intraPlans: concatenate(plans) };
  }
  const lists = intraLists([
    // Luma's first level: 256 quads on 128 lanes; and four small blocks in two rounds.
    [0, [5]],
    [0, [2, 2, 2], [2]],
    // Its second: 64 quads on a quarter of the lanes.
    [0, [4, 2, 2]],
    // Chroma's first level is empty, and its second has 512 quads.
    [1, [5]],
  ]);
  const levelStarts = [
    [0, 2, 3],
    [3, 3, 4],
  ];

  test('adds up the most of any workgroup in each dispatch', () => {
    expect(measureChain(picture({ lists, levelStarts }))).toEqual({
      dispatches: 2,
      passes: 2 + 4,
      blocks: 4 + 3,
      rounds: 2 + 1,
    });
  });

  test('is longer where chroma must wait for all of luma', () => {
    const work = picture({ lists, levelStarts, chromaTrails: false });
    expect(measureChain(work)).toEqual({ dispatches: 3, passes: 2 + 2 + 4, blocks: 4 + 3 + 1, rounds: 2 + 1 + 1 });
  });
});

describe('the bytes moved', () => {
  /** Two bi-predicted blocks of 32×32, each one transform unit. The second is moved by `mv`. */
  function interPicture(mv, filters = {}) {
    const squares = (layout, fields) =>
      concatenate(
        [0, 32].map((x) =>
          record(layout.Words, [[layout.X, x], [layout.LogWidth, 5], [layout.LogHeight, 5], ...fields(x)]),
        ),
      );
    const units = [0, 1].flatMap((block) =>
      [0, 1, 2, 3].map((at) => (block << Unit.Block) | ((at >> 1) << Unit.Row) | (at & 1)),
    );
    const lists = {
      units: Int32Array.from(units),
      interBlocks: squares(Inter, (x) => [
        [Inter.Bi, 1],
        [Inter.Slot1, 1],
        [Inter.Mv0X, x && mv],
      ]),
      edgeBlocks: squares(EdgeBlock, () =>
        [EdgeBlock.Luma, EdgeBlock.Chroma, EdgeBlock.CuLeft, EdgeBlock.CuTop].map((flag) => [flag, 1]),
      ),
    };
    return picture({ lists, filters });
  }

  test('a bi-predicted sample is read twice and written once, and the store reads and writes it', () => {
    const work = interPicture(0);
    const moved = bytesMoved(work);
    expect(moved.halos).toBe(8 * 2 * ((23 * 23 - 16 * 16) * 2 + (11 * 11 - 8 * 8) * 4));
    const figures = perSample([work, work], [moved, moved]);
    expect(figures).toMatchObject({ inter: 6, alf: 4, deblock: 0 });
    expect(figures.withoutHalos).toBeCloseTo(10 + figures.lists);
    expect(figures.withHalos).toBeCloseTo(figures.withoutHalos + moved.halos / (64 * 32 * 1.5), 1);
  });

  test('deblocking moves samples only at an edge that has a strength', () => {
    const [still, moving] = [0, 16].map((mv) => bytesMoved(interPicture(mv, { deblock: true })).deblock);
    // Each of the four passes reads one cell for each of the eight areas.
    const cellsAsked = 4 * 8;
    expect(still).toBe(4 * cellsAsked + 16 * 2 * 8);
    // Eight samples on either side of 32 rows are read and written.
    expect(moving - still).toBe(2 * 16 * 32 * 2);
  });

  test('the folded plan writes one cell for an area, and motion only along the borders of blocks', () => {
    const work = interPicture(0, { deblock: true });
    const edgeCells = 2 * 128 * 4;
    expect(bytesMoved(work, planSteps(work)).cells).toBe(edgeCells + 128 * 16);
    expect(bytesMoved(work).cells).toBe(edgeCells / 16 + 2 * 28 * 16 + 8 * 4);
  });

  test('the folded plan has no pass for unmapping, and SAO only where a CTU has it', () => {
    const ctus = concatenate([SaoType.Band, SaoType.Off].map((type) => record(Ctu.Words, [[Ctu.SaoY, type]])));
    const lists = { ctus, slices: record(Slice.Words, [[Slice.Lmcs, 1]]) };
    const work = picture({ lists, filters: { unmap: true, sao: [true, false], alf: [true, false] } });
    const alf = 2 * (LUMA_BYTES + CHROMA_BYTES);
    expect(bytesMoved(work, planSteps(work))).toMatchObject({ unmap: 2 * LUMA_BYTES, sao: 2 * LUMA_BYTES, alf });
    expect(bytesMoved(work)).toMatchObject({ unmap: 0, sao: LUMA_BYTES, alf, halos: 2 * 2 * (40 * 38 - 32 * 32) });
  });

  test.each(['tiny.266', 'range_444_12bit.265'])('every picture of %s has figures', async (name) => {
    const stream = pick(goldens, name);
    const pictures = await decodeWorkLists(readFileSync(stream.path));
    expect(pictures).toHaveLength(stream.frames);
    expect(measureChain(pictures[0]).passes).toBeGreaterThan(0);
    for (const work of pictures) {
      // At the least, a sample is predicted, read and stored.
      expect(perSample([work], [bytesMoved(work)]).withoutHalos).toBeGreaterThan(6);
    }
  });
});
