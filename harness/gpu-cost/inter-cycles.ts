// The 680M's issue cycles for a sample of a bi-predicted block, on a synthetic picture.
import { readFileSync } from 'node:fs';
import { blankPlanes } from '../../dist/backends/planes.js';
import { capturePicture, isolateStage, twinOutputs } from '../../dist/tools/experiment/capture.js';
import type { Kernel } from '../../dist/work/kernels.js';
import { formatParams, type Lists, type PictureWork } from '../../dist/work/picture-work.js';
import { set } from '../../dist/work/record.js';
import { Slice } from '../../src/work/layouts/filter.js';
import { Inter, Reference, Unit, UnitTool } from '../../src/work/layouts/inter.js';
import { goldens, pick } from '../streams.js';
import type { RadeonShader } from './compilers.js';
import type { Rows } from './figures.js';
import { checkAgainstTwins, fillWithNoise, interpret } from './interpret.js';
import { LANES } from './radeon/wave.js';

const CASES: { name: string; kernel: Kernel; tool: UnitTool }[] = [
  { name: 'Luma', kernel: 'inter_luma', tool: UnitTool.Plain },
  { name: 'Luma with BDOF', kernel: 'inter_bdof', tool: UnitTool.Bdof },
  { name: 'Luma with BDOF, after DMVR', kernel: 'inter_bdof', tool: UnitTool.DmvrBdof },
  { name: "DMVR's search", kernel: 'dmvr', tool: UnitTool.Dmvr },
  { name: 'Both chroma components', kernel: 'inter_chroma', tool: UnitTool.Plain },
];

const FORMAT = { width: 256, height: 192, bitDepth: 10, chromaBitDepth: 10, chromaFormat: 1 };
const LOG_BLOCK_SIZE = 5;
const BLOCK_SIZE = 1 << LOG_BLOCK_SIZE;
const UNIT_SIZE = 16;
/** A margin of one block is left out, and no vector reaches further than half of that, so no fetch meets an edge. */
const COLUMNS = FORMAT.width / BLOCK_SIZE - 2;
const ROWS = FORMAT.height / BLOCK_SIZE - 2;
const VECTOR_FIELDS = [Inter.Mv0X, Inter.Mv0Y, Inter.Mv1X, Inter.Mv1Y];
const PHASES = 16;

function record(words: number, fields: [number, number][]): number[] {
  const values = new Int32Array(words);
  for (const [field, value] of fields) set(values, 0, field, value);
  return [...values];
}

function interBlock(index: number, refined: boolean): number[] {
  const noise = new Int32Array(VECTOR_FIELDS.length);
  fillWithNoise(noise, BLOCK_SIZE * PHASES, index);
  // No phase is 0, so that every prediction needs both passes of the filter.
  const vectors = noise.map((value) => value - (BLOCK_SIZE * PHASES) / 2 + (value % PHASES ? 0 : 1));
  return record(Inter.Words, [
    [Inter.X, BLOCK_SIZE * (1 + (index % COLUMNS))],
    [Inter.Y, BLOCK_SIZE * (1 + Math.floor(index / COLUMNS))],
    [Inter.LogWidth, LOG_BLOCK_SIZE],
    [Inter.LogHeight, LOG_BLOCK_SIZE],
    [Inter.Bi, 1],
    [Inter.Slot1, 1],
    [Inter.Dmvr, Number(refined)],
    ...VECTOR_FIELDS.map((field, at): [number, number] => [field, vectors[at]]),
  ]);
}

/** A picture with nothing but blocks of one tool. `template` is any picture, and gives the names of the lists. */
function syntheticWork(template: PictureWork, tool: UnitTool): PictureWork {
  const { width, height } = FORMAT;
  const blocks = Array.from({ length: COLUMNS * ROWS }, (_, index) => index);
  const places = Array.from({ length: BLOCK_SIZE / UNIT_SIZE }, (_, index) => index);
  const units = blocks.flatMap((block) =>
    places.flatMap((row) => places.map((column) => (block << Unit.Block) | (row << Unit.Row) | column)),
  );
  const reference = record(Reference.Words, [
    [Reference.Width, width],
    [Reference.Height, height],
  ]);
  const filled: Record<string, number[]> = {
    interBlocks: blocks.flatMap((index) => interBlock(index, tool === UnitTool.Dmvr || tool === UnitTool.DmvrBdof)),
    units,
    references: [...reference, ...reference],
    slices: record(Slice.Words, [
      [Slice.Right, width - 1],
      [Slice.Bottom, height - 1],
    ]),
  };
  const lists = Object.keys(template.lists).map((name) => [name, Int32Array.from(filled[name] ?? [])]);
  return {
    ...template,
    params: formatParams(FORMAT),
    lists: Object.fromEntries(lists) as Lists,
    residualStarts: template.residualStarts.map(() => 0),
    unitStarts: template.unitStarts.map((_, index) => (index > tool ? units.length : 0)),
    levelStarts: [[], []],
  };
}

/** A row for each case whose kernel is among `shaders`. */
export async function measureInterCycles(shaders: Map<string, RadeonShader>): Promise<Rows> {
  const { work: template } = await capturePicture([readFileSync(pick(goldens, 'tiny.266').path)], 0);
  // In unrelated noise DMVR never ends early, and never finds BDOF needless.
  const references = [0, 1].map((slot) => {
    const planes = blankPlanes(FORMAT);
    fillWithNoise(planes.luma, 1 << FORMAT.bitDepth, slot);
    fillWithNoise(planes.chroma, 1 << FORMAT.chromaBitDepth, slot);
    return planes;
  });
  const rows: Rows = {};
  for (const { name, kernel, tool } of CASES.filter(({ kernel }) => shaders.has(kernel))) {
    const stage = isolateStage({ work: syntheticWork(template, tool), references }, kernel);
    const expected = twinOutputs(stage);
    const costs = interpret(shaders, stage);
    checkAgainstTwins(stage, expected);
    const cycles = costs.reduce((sum, cost) => sum + cost.cycles, 0);
    rows[name] = {
      cycles: Number(((LANES * cycles) / (COLUMNS * ROWS * BLOCK_SIZE ** 2)).toFixed(1)),
      waits: Math.max(...costs.map(({ waits }) => waits)),
    };
  }
  return rows;
}
