// A block tells the SIMD kernels all about a workspace whose arrays lie in their memory. The build generates their view
// of it from this file.

import { defaultParams, type Lists, type Params } from '../../../work/picture-work.js';
import type { Workspace } from '../workspace.js';

/** The bytes that a kernel may read, but never write, before and after each array. */
export const SLACK_BYTES = 256;
/** The working memory that each instance of the kernels has for itself. */
export const TEMPORARY_BYTES = 256 * 1024;
/** The start of the memory holds the tables and the module's own constants. */
export const STATIC_BYTES = 256 * 1024;
export const PAGE_BYTES = 64 * 1024;
/** Addresses have 32 bits. */
export const MAX_PAGES = 65536;

/** The lists that the CPU's kernels read, in the block's order. */
export const LIST_NAMES = [
  'residuals',
  'coefficients',
  'scalingMatrices',
  'mixes',
  'palettes',
  'paletteValues',
  'scaleRegions',
  'mappings',
  'intraBlocks',
  'intraGroups',
  'interBlocks',
  'affines',
  'units',
  'references',
  'weights',
  'edgeBlocks',
  'ctus',
  'slices',
] as const satisfies (keyof Lists)[];

const PARAM_NAMES = Object.keys(defaultParams()) as (keyof Params)[];

/** How many values a record's slot field can have. */
const SLOTS = 32;

/** Where each part of a block starts, in words. Pairs are for luma and chroma. */
export enum Block {
  Picture = 0,
  Scratch = 2,
  Target = 4,
  Refinements = 6,
  ChromaScales,
  LumaCells,
  ChromaCells,
  MotionCells,
  AlfTaps,
  Unmap,
  Deblock,
  Lossless,
  Sao,
  Alf = Sao + 2,
  /** A pair for each slot. */
  References = Alf + 2,
  ReferenceStrides = References + 2 * SLOTS,
  /** The address of each list, and then its length in words. */
  Lists = ReferenceStrides + 2 * SLOTS,
  Params = Lists + 2 * LIST_NAMES.length,
  Words = Params + Object.values(defaultParams()).flat().length,
}

export function writeBlock(block: Int32Array, space: Workspace): void {
  const { params, lists, filters, picture, scratch, target, references } = space;
  const { refinements, chromaScales, lumaCells, chromaCells, motionCells, alfTaps } = space;
  const addresses = (start: Block, ...arrays: ArrayBufferView[]): void => {
    for (const [index, { byteOffset }] of arrays.entries()) block[start + index] = byteOffset;
  };
  addresses(Block.Picture, ...picture, ...scratch, target.luma, target.chroma);
  addresses(Block.Refinements, refinements, chromaScales, lumaCells, chromaCells, motionCells, alfTaps);
  block.set(
    [filters.unmap, filters.deblock, filters.lossless, ...filters.sao, ...filters.alf].map(Number),
    Block.Unmap,
  );
  for (let slot = 0; slot < SLOTS; slot++) {
    // A slot without a picture must still lead to samples, and not to what an earlier block said.
    const { luma, chroma, stride, chromaStride } = references[slot] ?? target;
    addresses(Block.References + 2 * slot, luma, chroma);
    block.set([stride, chromaStride], Block.ReferenceStrides + 2 * slot);
  }
  for (const [index, name] of LIST_NAMES.entries()) {
    block.set([lists[name].byteOffset, lists[name].length], Block.Lists + 2 * index);
  }
  block.set(
    PARAM_NAMES.flatMap((name) => params[name]),
    Block.Params,
  );
}
