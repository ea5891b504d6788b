// Finds a picture's coding units, transform blocks and predictions in its work lists. The lists have no record of a
// coding unit, but each transform block says which of its edges are its unit's, and that is enough.

import { EdgeBlock } from '../../work/layouts/filter.js';
import { Inter, InterKind } from '../../work/layouts/inter.js';
import { HevcMode, Intra, IntraGroup, IntraKind, IntraMode } from '../../work/layouts/intra.js';
import type { PictureWork } from '../../work/picture-work.js';
import { get } from '../../work/record.js';

/** In luma samples. */
export type Box = [x: number, y: number, width: number, height: number];

/** A part of the picture, and what the page says of it. */
export interface Block {
  box: Box;
  text: string;
}

export type Mode = 'intra' | 'palette' | 'copy' | 'uni' | 'bi' | 'affine' | 'geometric' | 'combined';

export interface Prediction extends Block {
  mode: Mode;
  /** In samples. */
  vectors: [x: number, y: number][];
}

export interface Blocks {
  codingUnits: Block[];
  /** The units of chroma, where they are not those of luma. */
  chromaUnits: Block[];
  transforms: Block[];
  predictions: Prediction[];
}

/** The lists keep vectors in sixteenths of a sample. */
const VECTOR_STEPS = 16;
/** The part of its logarithmic size that the larger block has, where SBT cuts a unit at a quarter. */
const SHORT = 3 / 4;

const cornerOf = (x: number, y: number): string => `${x},${y}`;

/** Edge, intra and inter records keep their position and size in the same bits, so Inter's fields read all three. */
function boxOf(list: Int32Array, at: number): Box {
  const field = (name: Inter): number => get(list, at, name);
  return [field(Inter.X), field(Inter.Y), 1 << field(Inter.LogWidth), 1 << field(Inter.LogHeight)];
}

interface Transform {
  box: Box;
  field(name: EdgeBlock): number;
}

function transformsOf(list: Int32Array, plane: EdgeBlock.Luma | EdgeBlock.Chroma): Transform[] {
  const transforms: Transform[] = [];
  for (let at = 0; at < list.length; at += EdgeBlock.Words) {
    const field = (name: EdgeBlock): number => get(list, at, name);
    if (!field(plane)) continue;
    const box = boxOf(list, at);
    if (field(EdgeBlock.ShortX)) box[2] *= SHORT;
    if (field(EdgeBlock.ShortY)) box[3] *= SHORT;
    transforms.push({ box, field });
  }
  return transforms;
}

/** A unit starts at a transform block that has both its edges, and reaches across and down to the next such edge. */
function unitsOf(transforms: Transform[]): Transform[] {
  const byCorner = new Map(transforms.map((each) => [cornerOf(each.box[0], each.box[1]), each]));
  const inside = (x: number, y: number, edge: EdgeBlock): Box | undefined => {
    const next = byCorner.get(cornerOf(x, y));
    return next?.field(edge) === 0 ? next.box : undefined;
  };
  return transforms
    .filter(({ field }) => field(EdgeBlock.CuLeft) && field(EdgeBlock.CuTop))
    .map(({ box: [x, y], field }) => {
      let [, , width, height] = (byCorner.get(cornerOf(x, y)) as Transform).box;
      for (let next = inside(x + width, y, EdgeBlock.CuLeft); next; next = inside(x + width, y, EdgeBlock.CuLeft))
        width += next[2];
      for (let next = inside(x, y + height, EdgeBlock.CuTop); next; next = inside(x, y + height, EdgeBlock.CuTop))
        height += next[3];
      return { box: [x, y, width, height], field };
    });
}

function describeIntra(field: (name: Intra) => number, hevc: boolean): string {
  const mode = field(Intra.Mode);
  if (hevc && mode === HevcMode.Pcm) return 'PCM';
  const plain = mode === IntraMode.Planar ? 'planar' : mode === IntraMode.Dc ? 'DC' : `angular mode ${mode}`;
  return [
    'intra',
    field(Intra.Kind) === IntraKind.Mip ? `MIP mode ${mode}` : plain,
    field(Intra.RefLine) && `reference line ${field(Intra.RefLine)}`,
    field(Intra.Isp) && 'ISP',
    field(Intra.Bdpcm) && 'BDPCM',
  ]
    .filter(Boolean)
    .join(', ');
}

/** The intra blocks of luma, which come before those of chroma. */
function lumaIntraBlocks({ lists, levelStarts }: PictureWork): { box: Box; field(name: Intra): number }[] {
  const { intraBlocks, intraGroups } = lists;
  const groups = levelStarts[0].at(-1) ?? 0;
  const length =
    groups < intraGroups.length ? get(intraGroups, groups, IntraGroup.First) : intraBlocks.length / Intra.Words;
  return Array.from({ length }, (_, index) => ({
    box: boxOf(intraBlocks, index * Intra.Words),
    field: (name) => get(intraBlocks, index * Intra.Words, name),
  }));
}

const INTER_NAMES = {
  uni: 'one reference',
  bi: 'two references',
  affine: 'affine',
  geometric: 'geometric',
  combined: 'inter with intra (CIIP)',
  copy: 'block copy',
};

function interPrediction(
  list: Int32Array,
  at: number,
  combined: boolean,
  nameSlot: (slot: number) => string,
): Prediction {
  const field = (name: Inter): number => get(list, at, name);
  const kind: InterKind = field(Inter.Kind);
  const translation = combined ? 'combined' : field(Inter.Bi) ? 'bi' : 'uni';
  const mode = (
    {
      [InterKind.Translation]: translation,
      [InterKind.Affine]: 'affine',
      [InterKind.Gpm]: 'geometric',
      [InterKind.Ibc]: 'copy',
    } as const
  )[kind];
  const used = [
    [Inter.Slot0, Inter.Mv0X, Inter.Mv0Y],
    [Inter.Slot1, Inter.Mv1X, Inter.Mv1Y],
  ].slice(0, field(Inter.Bi) || kind === InterKind.Gpm ? 2 : 1);
  const vectors = used.map(([, x, y]): [number, number] => [field(x) / VECTOR_STEPS, field(y) / VECTOR_STEPS]);
  const tools = [INTER_NAMES[mode], field(Inter.Dmvr) && 'DMVR', field(Inter.Weighted) && 'weighted'].filter(Boolean);
  const lines = used.map(
    ([slot], i) => `(${vectors[i].join(', ')}) from ${mode === 'copy' ? 'this picture' : nameSlot(field(slot))}`,
  );
  return { box: boxOf(list, at), mode, vectors, text: [tools.join(', '), ...lines].join('\n') };
}

/** `nameSlot` says which picture a slot of the work's references is. */
export function findBlocks(work: PictureWork, nameSlot: (slot: number) => string): Blocks {
  const { edgeBlocks, interBlocks } = work.lists;
  const hevc = work.codec === 'hevc';
  const transforms = transformsOf(edgeBlocks, EdgeBlock.Luma);
  const units = unitsOf(transforms);
  const intra = lumaIntraBlocks(work);
  const cornersOf = (blocks: { box: Box }[]): Set<string> => new Set(blocks.map(({ box: [x, y] }) => cornerOf(x, y)));
  const combined = cornersOf(intra.filter(({ field }) => field(Intra.Kind) === IntraKind.Ciip));
  const subPartitions = cornersOf(intra.filter(({ field }) => field(Intra.Isp)));

  const predictions: Prediction[] = intra
    .filter(({ field }) => field(Intra.Kind) !== IntraKind.Ibc && field(Intra.Kind) !== IntraKind.Ciip)
    .map(({ box, field }) => ({ box, mode: 'intra', vectors: [], text: describeIntra(field, hevc) }));
  for (const { box, field } of units)
    if (!hevc && field(EdgeBlock.Palette)) predictions.push({ box, mode: 'palette', vectors: [], text: 'palette' });
  for (let at = 0; at < interBlocks.length; at += Inter.Words) {
    const [x, y] = boxOf(interBlocks, at);
    predictions.push(interPrediction(interBlocks, at, combined.has(cornerOf(x, y)), nameSlot));
  }

  const lumaBoxes = new Set(units.map(({ box }) => `${box}`));
  return {
    codingUnits: units.map(({ box, field }) => ({ box, text: `QP ${field(EdgeBlock.QpY)}` })),
    chromaUnits: unitsOf(transformsOf(edgeBlocks, EdgeBlock.Chroma))
      .filter(({ box }) => !lumaBoxes.has(`${box}`))
      .map(({ box }) => ({ box, text: '' })),
    transforms: transforms.map(({ box, field }) => {
      // Deblocking does not ask whether a sub-partition has a residual, so its record does not say.
      if (subPartitions.has(cornerOf(box[0], box[1]))) return { box, text: 'sub-partition' };
      return { box, text: field(EdgeBlock.CodedY) ? 'luma residual' : 'no luma residual' };
    }),
    predictions,
  };
}
