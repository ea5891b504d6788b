// This file fills the buffers that the steps of a picture read, and sizes those that they write.

import { initialAlfTaps, LoadedBanks } from '../../work/alf-table.js';
import type { Step } from '../../work/kernels.js';
import { ChromaCell, LumaCell, MotionCell } from '../../work/layouts/filter.js';
import { Reference } from '../../work/layouts/inter.js';
import { type AlfBank, defaultParams, type Lists, type Params, scratchPlanes } from '../../work/picture-work.js';
import { set } from '../../work/record.js';
import { CHROMA_FILTERS, LUMA_FILTERS } from '../../work/tables/interpolation.js';
import { planeLayout, wholePicture } from '../planes.js';
import { AREA_SLOTS } from './areas.js';
import type { Buffers } from './buffers.js';
import { TABLES } from './shaders.generated.js';
import type { GpuSurface } from './surfaces.js';

/** Bytes from one step's `step_range` to the next: the default alignment of a uniform binding. */
export const STEP_STRIDE = 256;

/** The length of `references` in `bindings.wesl`. */
const REFERENCE_SLOTS = 32;

/** The binding of a list: its name in snake case. */
export function bindingName(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

/** WGSL aligns a vector of four to four words, and rounds the size of a uniform struct up to as many. */
function layOut(): { offsets: Map<keyof Params, number>; words: number } {
  const offsets = new Map<keyof Params, number>();
  let at = 0;
  for (const [name, value] of Object.entries(defaultParams())) {
    const size = Array.isArray(value) ? 4 : 1;
    at = Math.ceil(at / size) * size;
    offsets.set(name as keyof Params, at);
    at += size;
  }
  return { offsets, words: Math.ceil(at / 4) * 4 };
}

/** The shaders' `Params` struct, in words. */
export const PARAMS_LAYOUT = layOut();

function packParams(params: Params, words: Int32Array): void {
  for (const [name, at] of PARAMS_LAYOUT.offsets) {
    const value = params[name];
    if (Array.isArray(value)) words.set(value, at);
    else words[at] = value;
  }
}

export class Uploads {
  private readonly params = new Int32Array(PARAMS_LAYOUT.words);
  private readonly references = new Int32Array(REFERENCE_SLOTS * Reference.Words);
  private ranges = new Int32Array(0);
  private readonly banks = new LoadedBanks();

  constructor(private readonly buffers: Buffers) {
    buffers.write('tables', Int32Array.from(TABLES.flatMap((table) => Array.from(table))));
    buffers.write('luma_filters', Int32Array.from(LUMA_FILTERS));
    buffers.write('chroma_filters', Int32Array.from(CHROMA_FILTERS));
    buffers.write('luma_taps', Float32Array.from(LUMA_FILTERS));
    buffers.write('chroma_taps', Float32Array.from(CHROMA_FILTERS));
    buffers.write('alf_taps', initialAlfTaps());
  }

  picture(params: Params, lists: Lists, references: GpuSurface[], steps: Step[]): void {
    this.lists(this.buffers, params, lists, references, steps);
    this.reserveOutputs(params);
  }

  checkLists(lists: Lists): void {
    for (const [name, list] of Object.entries(lists)) this.buffers.checkFits(bindingName(name), list.byteLength);
  }

  /** Puts all that is the picture's own into `buffers`, and makes room there for its refinements. */
  lists(buffers: Buffers, params: Params, lists: Lists, references: GpuSurface[], steps: Step[]): void {
    packParams(params, this.params);
    buffers.write('params', this.params);
    for (const [name, list] of Object.entries(lists)) {
      if (name !== 'references') buffers.write(bindingName(name), list);
    }
    this.writeReferences(buffers, lists.references, references);
    this.writeRanges(buffers, steps);
    this.writeAreas(buffers, params, steps);
    buffers.reserve('refinements', 4 * (steps.find(({ kernel }) => kernel === 'dmvr')?.count ?? 0));
  }

  alfBanks(banks: AlfBank[]): number {
    return this.banks.update(banks, (taps, at) => this.buffers.write('alf_taps', taps, 4 * at));
  }

  private writeReferences(buffers: Buffers, records: Int32Array, surfaces: GpuSurface[]): void {
    this.references.set(records);
    for (const [slot, { layer }] of surfaces.entries()) {
      set(this.references, slot * Reference.Words, Reference.Layer, layer);
    }
    buffers.write('references', this.references);
  }

  /** The dispatches of a picture all have the same areas. */
  private writeAreas(buffers: Buffers, params: Params, steps: Step[]): void {
    const areas = steps.find(({ kernel, areas }) => areas && kernel !== 'store')?.areas ?? [wholePicture(params)];
    const corners = areas.flatMap(({ left, top, width, height }) => [left, top, left + width, top + height]);
    buffers.reserve('areas', 16 * AREA_SLOTS);
    buffers.write('areas', Int32Array.from(corners));
  }

  private writeRanges(buffers: Buffers, steps: Step[]): void {
    const words = (steps.length * STEP_STRIDE) / 4;
    if (words > this.ranges.length) this.ranges = new Int32Array(2 * words);
    const { ranges } = this;
    for (let index = 0, at = 0; index < steps.length; index++, at += STEP_STRIDE / 4) {
      ranges[at] = steps[index].first;
      ranges[at + 1] = steps[index].count;
      ranges[at + 2] = steps[index].option;
      ranges[at + 3] = steps[index].plane;
      ranges[at + 4] = steps[index].folds ?? 0;
      ranges[at + 5] = steps[index].trailing ?? 0;
    }
    buffers.write('step_range', ranges.subarray(0, words));
  }

  /** Sizes the working buffers, which loses what they hold. */
  reserveOutputs(params: Params): void {
    const { buffers } = this;
    const { width, height } = params;
    for (const plane of [0, 1]) {
      const bytes = 2 * planeLayout(params, plane).length;
      buffers.reserve(`picture${plane}`, bytes);
      buffers.reserve(`scratch${plane}`, bytes * scratchPlanes(params));
    }
    const cells = (width >> 2) * (height >> 2);
    buffers.reserve('luma_cells', 4 * LumaCell.Words * cells);
    buffers.reserve('chroma_cells', 4 * ChromaCell.Words * cells);
    buffers.reserve('motion_cells', 4 * MotionCell.Words * cells);
    // A region is never smaller than 32×32, and the grid may be rounded up to CTUs of 128.
    buffers.reserve('chroma_scales', 4 * ((width >> 5) + 4) * ((height >> 5) + 4));
  }
}
