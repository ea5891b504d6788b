// Cuts the lists of inter prediction down to the needed units, with their blocks and affine models.

import { Affine, Inter, InterKind, Unit } from '../layouts/inter.js';
import type { Lists, PictureWork } from '../picture-work.js';
import { bits, get, set } from '../record.js';
import type { Needs } from './needs.js';
import { copy, type Output } from './output.js';

const DROPPED = -1;
const UNIT_SIZE = 16;

/** Returns each block's new index. */
function cutBlocks({ interBlocks, affines }: Lists, needs: Needs, out: Output): Int32Array {
  const indices = new Int32Array(interBlocks.length / Inter.Words).fill(DROPPED);
  for (let block = 0, at = 0; at < interBlocks.length; block++, at += Inter.Words) {
    if (!needs.hasBlock(interBlocks, at, 0, 0)) continue;
    const to = copy(out.interBlocks, interBlocks, at, Inter.Words);
    indices[block] = to / Inter.Words;
    if (get(interBlocks, at, Inter.Kind) !== InterKind.Affine) continue;
    const words = (1 + get(interBlocks, at, Inter.Bi)) * Affine.Words;
    const models = copy(out.affines, affines, get(interBlocks, at, Inter.Detail) * Affine.Words, words);
    set(out.interBlocks.words, to, Inter.Detail, models / Affine.Words);
  }
  return indices;
}

/** Returns the new `unitStarts`. */
export function cutInter({ lists, unitStarts }: PictureWork, needs: Needs, out: Output): number[] {
  const { units, interBlocks } = lists;
  const indices = cutBlocks(lists, needs, out);
  out.units.reserve(units.length);
  const kept = out.units.words;
  const starts = [0];
  let count = 0;
  for (let tool = 1; tool < unitStarts.length; tool++) {
    for (let index = unitStarts[tool - 1], end = unitStarts[tool]; index < end; index++) {
      const unit = units[index];
      const block = bits(unit, Unit.Block);
      if (indices[block] === DROPPED) continue;
      const column = bits(unit, Unit.Column);
      const row = bits(unit, Unit.Row);
      // A block's first unit always stays, since the SIMD kernel writes the motion cells of the whole block for it.
      if (column | row) {
        const at = block * Inter.Words;
        const x = get(interBlocks, at, Inter.X) + UNIT_SIZE * column;
        const y = get(interBlocks, at, Inter.Y) + UNIT_SIZE * row;
        const width = Math.min(UNIT_SIZE, 1 << get(interBlocks, at, Inter.LogWidth));
        const height = Math.min(UNIT_SIZE, 1 << get(interBlocks, at, Inter.LogHeight));
        if (!needs.has(x, y, width, height)) continue;
      }
      kept[count++] = (column << Unit.Column) | (row << Unit.Row) | (indices[block] << Unit.Block);
    }
    starts.push(count);
  }
  out.units.length = count;
  return starts;
}
