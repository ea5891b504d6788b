// What the models of all kernels share: their form, and walks over the records of a step.
import type { Workspace } from '../../../dist/backends/cpu/workspace.js';
import type { Step } from '../../../dist/work/kernels.js';
import type { Params } from '../../../dist/work/picture-work.js';
import { get } from '../../../dist/work/record.js';
import { Ctu } from '../../../src/work/layouts/filter.js';
import { Inter, Unit } from '../../../src/work/layouts/inter.js';

/** The bytes of a step. Its `halo` is what it reads around its blocks and tiles, which their neighbours read too. */
export interface Moved {
  own: number;
  halo?: number;
}

export type Model = (space: Workspace, step: Step) => Moved;
/** Reads a field of one record. */
export type Field = (field: number) => number;

export const UNIT_SIZE = 16;

/** A luma sample, or a Cb-Cr pair. */
export const sampleBytes = (plane: number): number => 2 << plane;

/** The bytes of a plane for an area in luma samples. */
export function areaBytes({ chromaShiftX, chromaShiftY }: Params, plane: number, area: number): number {
  return (area * sampleBytes(plane)) / (1 << (plane * (chromaShiftX + chromaShiftY)));
}

export function total(parts: Moved[]): Required<Moved> {
  const sum = { own: 0, halo: 0 };
  for (const { own, halo = 0 } of parts) {
    sum.own += own;
    sum.halo += halo;
  }
  return sum;
}

export function overRecords(
  list: Int32Array,
  words: number,
  { first, count }: Pick<Step, 'first' | 'count'>,
  model: (field: Field) => Moved,
): Moved {
  return total(
    Array.from({ length: count }, (_, index) => model((field) => get(list, (first + index) * words, field))),
  );
}

/** `model` gets the size of each unit in the step's plane, its block, and its own record. */
export function overUnits(
  { lists, params }: Workspace,
  step: Step,
  model: (width: number, height: number, block: Field, unit: Field) => Moved,
): Moved {
  return overRecords(lists.units, Unit.Words, step, (unit) => {
    const block: Field = (field) => get(lists.interBlocks, unit(Unit.Block) * Inter.Words, field);
    const side = (field: number, shift: number): number =>
      Math.min(UNIT_SIZE, 1 << block(field)) >> (step.plane * shift);
    return model(side(Inter.LogWidth, params.chromaShiftX), side(Inter.LogHeight, params.chromaShiftY), block, unit);
  });
}

/** `model` gets each CTU's area in luma samples. */
export function overCtus({ lists, params }: Workspace, model: (area: number, ctu: Field) => Moved): Moved {
  const size = 1 << params.logCtuSize;
  let index = 0;
  return overRecords(lists.ctus, Ctu.Words, { first: 0, count: lists.ctus.length / Ctu.Words }, (ctu) => {
    const [x, y] = [size * (index % params.widthInCtus), size * Math.floor(index++ / params.widthInCtus)];
    return model(Math.min(size, params.width - x) * Math.min(size, params.height - y), ctu);
  });
}
