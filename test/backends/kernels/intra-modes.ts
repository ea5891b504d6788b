// Random splits and modes of intra blocks, for both codecs.

import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { wideAngleMode } from '../../../src/codecs/vvc/entropy/intra-modes.js';
import { HevcMode, Intra, IntraKind, IntraMode } from '../../../src/work/layouts/intra.js';
import { Mapping, ScaleRegion } from '../../../src/work/layouts/residual.js';
import { concatenate } from '../../../src/work/record.js';
import type { Fields, Place, Split } from './intra-pictures.js';
import { record } from './rig.js';
import type { Random } from './samples.js';

/** None, all, or some of `limit` samples. */
function randomCount(random: Random, limit: number) {
  return limit && random.pick([0, limit, limit, limit, random.int(1, limit), random.int(1, limit)]);
}

function directional(random: Random, { plane, y, logWidth, logHeight, above, left }: Place): Fields {
  const isp = !plane && (logHeight < 2 || random.int(0, 5) === 0);
  const logUnitHeight = isp ? Math.min(6, Math.max(2, logHeight + random.int(0, 2))) : logHeight;
  const mode = random.pick([0, 1, random.pick([2, 18, 34, 50, 66]), ...[0, 1, 2, 3].map(() => random.int(2, 66))]);
  const straight = mode === IntraMode.Horizontal || mode === IntraMode.Vertical;
  const bdpcm = straight && !isp && random.int(0, 1) === 1;
  // A sub-partition always has the one before it.
  const within = !plane && y % 4 !== 0;
  return [
    [Intra.Mode, wideAngleMode(mode, logWidth, logUnitHeight)],
    [Intra.Isp, isp],
    [Intra.Bdpcm, bdpcm],
    [Intra.RefLine, plane || isp || bdpcm || mode === IntraMode.Planar ? 0 : random.pick([0, 0, 0, 1, 2])],
    [Intra.Above, within ? above : randomCount(random, above)],
    [Intra.Left, randomCount(random, left)],
  ];
}

function cclm(random: Random, { logWidth, logHeight, above, left }: Place): Fields {
  const mode = random.int(IntraMode.CclmBoth, IntraMode.CclmAbove);
  const count = (size: number, alone: number, available: number) => {
    if (!available || random.int(0, 3) === 0) return 0;
    if (mode === alone) return Math.min(available, size + 2 * random.int(0, 2 ** Math.min(logWidth, logHeight) / 2));
    return mode === IntraMode.CclmBoth ? size : 1;
  };
  return [
    [Intra.Kind, IntraKind.Cclm],
    [Intra.Mode, mode],
    [Intra.Above, count(2 ** logWidth, IntraMode.CclmAbove, above)],
    [Intra.Left, count(2 ** logHeight, IntraMode.CclmLeft, left)],
  ];
}

export function randomMode(random: Random, place: Place, chromaFormat: number): Fields {
  const { plane, x, y, logWidth, logHeight, above, left } = place;
  const [width, height] = [2 ** logWidth, 2 ** logHeight];
  const choice = !plane && logHeight < 2 ? 9 : random.int(0, 9);
  for (let attempt = 0; attempt < 20 && (logWidth === 1 || choice === 0); attempt++) {
    const source = [x - random.int(-8, 3 * width), y - random.int(-8, 3 * height)];
    if (!place.isDecoded(source[0], source[1], width, height)) continue;
    return [
      [Intra.Kind, IntraKind.Ibc],
      [Intra.Above, source[0]],
      [Intra.Left, source[1]],
    ];
  }
  const sides: Fields = [
    [Intra.Above, randomCount(random, Math.min(above, width + 2))],
    [Intra.Left, randomCount(random, Math.min(left, height + 2))],
  ];
  if (choice === 1) return [[Intra.Kind, IntraKind.Ciip], [Intra.CiipWeight, random.int(1, 3)], ...sides];
  if (choice > 3 || logWidth === 1) return directional(random, place);
  if (plane && (chromaFormat < 3 || choice === 2)) return cclm(random, place);
  const modes = width * height === 16 ? 16 : width === 4 || height === 4 || width * height === 64 ? 8 : 6;
  return [
    [Intra.Kind, IntraKind.Mip],
    [Intra.Mode, random.int(0, modes - 1)],
    [Intra.MipTransposed, random.int(0, 1)],
    ...sides,
  ];
}

/** Binary and ternary splits down to 4×4 luma samples. A low and wide luma block may become rows, as with ISP. */
export function splitter(random: Random, { chromaShiftX, chromaShiftY }: Workspace['params']) {
  return ([x, y, ...logs]: number[], plane: number) => {
    if (!plane && logs[1] < 2) return undefined;
    if (!plane && logs[1] <= 3 && logs[0] >= 4 && random.int(0, 7) === 0) {
      return [0, 1, 2, 3].map((row) => [x, y + (row << (logs[1] - 2)), logs[0], logs[1] - 2]);
    }
    // The first region of each plane stays whole, so that every format has its largest block.
    if (x + y === 0) return undefined;
    const axis = random.int(0, 1);
    const room = logs[axis] - 2 + plane * [chromaShiftX, chromaShiftY][axis];
    if (room === 0 || random.int(0, 15) < 14 - logs[0] - logs[1] - 2 * plane) return undefined;
    const part = (quarters: number, smaller: number) =>
      [x, y, ...logs].with(axis, [x, y][axis] + (quarters << logs[axis]) / 4).with(2 + axis, logs[axis] - smaller);
    return room > 1 && random.int(0, 2) === 0 ? [part(0, 2), part(1, 1), part(3, 2)] : [part(0, 1), part(2, 1)];
  };
}

/** Three regions in four scale their chroma residuals. */
export function addChromaScaling(random: Random, space: Workspace) {
  const { width, height, logCtuSize, bitDepth } = space.params;
  const size = 2 ** Math.min(6, logCtuSize);
  const scale = () => record(Mapping.Words, [[Mapping.ChromaScale, random.int(256, 16384)]]);
  space.lists.mappings = concatenate(Array.from({ length: 2 ** bitDepth }, scale));
  const regions = Array.from({ length: (width * height) / size ** 2 }, (_, index) => {
    const [x, y] = [(index * size) % width, size * Math.floor((index * size) / width)];
    return record(ScaleRegion.Words, [
      [ScaleRegion.X, x],
      [ScaleRegion.Y, y],
      [ScaleRegion.Index, index],
      [ScaleRegion.Left, x && random.int(0, 1)],
      [ScaleRegion.Above, y && random.int(0, 1)],
    ]);
  });
  space.lists.scaleRegions = concatenate(regions.filter(() => random.int(0, 3)));
}

export function randomHevcMode(
  random: Random,
  { plane, x, y, logWidth: logSize, above, left }: Place,
  chromaFormat: number,
): Fields {
  const { Dc, Horizontal, Vertical, Pcm } = HevcMode;
  const mode = random.pick([0, Dc, Horizontal, Vertical, random.int(2, Pcm), random.int(2, Pcm), random.int(2, Pcm)]);
  const quarter = 2 ** (logSize - 2);
  const count = (available: number) => Math.min(available, quarter * random.pick([0, 4, 8, 8, random.int(1, 8)]));
  const gaps = () => 256 * random.pick([0, 0, random.int(0, 255)]);
  const counts = [count(above), count(left)];
  const edgeFiltered = !plane && logSize < 5 && [Dc, Horizontal, Vertical].includes(mode);
  const smoothed = !edgeFiltered && mode !== Dc && (!plane || chromaFormat > 1) && random.int(0, 1);
  return [
    [Intra.Mode, mode],
    [Intra.Above, counts[0] + gaps()],
    [Intra.Left, counts[1] + gaps()],
    [Intra.NoCorner, !x || !y || counts.includes(0) || random.int(0, 3) === 0],
    [Intra.EdgeFiltered, edgeFiltered],
    [Intra.Smoothed, smoothed],
    [Intra.Bilinear, smoothed && !plane && logSize === 5],
  ];
}

/** Blocks are square, so the chroma of 4:2:2 is first cut in two. */
export function hevcSplitter(random: Random): Split {
  return ([x, y, logWidth, logHeight]) => {
    const half = 2 ** (logHeight - 1);
    if (logHeight > logWidth) return [0, half].map((down) => [x, y + down, logWidth, logWidth]);
    if (logWidth === 2 || (logWidth < 6 && random.int(0, 1))) return undefined;
    return [0, 1, 2, 3].map((part) => [x + half * (part & 1), y + half * (part >> 1), logWidth - 1, logWidth - 1]);
  };
}
