// The inter kernels work on units of at most 16×16 luma samples, or on a run of units that makes a rectangle. This file
// unpacks their records into a position, vectors and references.

import { clampMv } from '../arithmetic';
import { lists, params } from '../work/block.generated';
import { Inter, InterKind, Refinement, Slice, Unit } from '../work/layouts.generated';
import { bits, get, recordAt } from '../work/record';
import { refinements } from '../workspace';
import { format, predictionOf, unit } from './inter-state';
import { holdReference, openReference } from './reference-fetch';

/** A run has at most this many units, so it is at most 128×32 or 64×64, and its predictions stay in the cache. */
const LONGEST_RUN = 16;
const TALLEST_RUN = 4;

/** @inline */
function unitWord(index: i32): i32 {
  return load<i32>(lists.units + 4 * index);
}

/** Loads a unit with its block's own vectors, and opens its references. */
export function loadUnit(index: i32): void {
  const word = unitWord(index);
  const block = recordAt(lists.interBlocks, bits(word, Unit.Block), Inter.Words);
  unit.block = block;
  unit.slice = recordAt(lists.slices, get(block, Inter.Slice), Slice.Words);
  unit.offsetX = 16 * bits(word, Unit.Column);
  unit.offsetY = 16 * bits(word, Unit.Row);
  unit.x = get(block, Inter.X) + unit.offsetX;
  unit.y = get(block, Inter.Y) + unit.offsetY;
  unit.width = min(16, 1 << get(block, Inter.LogWidth));
  unit.height = min(16, 1 << get(block, Inter.LogHeight));
  unit.count = get(block, Inter.Kind) === InterKind.Gpm ? 2 : 1 + get(block, Inter.Bi);
  const first = predictionOf(0);
  first.mvX = get(block, Inter.Mv0X);
  first.mvY = get(block, Inter.Mv0Y);
  openReference(first, get(block, Inter.Slot0));
  if (unit.count === 1) return;
  const second = predictionOf(1);
  second.mvX = get(block, Inter.Mv1X);
  second.mvY = get(block, Inter.Mv1Y);
  openReference(second, get(block, Inter.Slot1));
}

/**
 * Extends the loaded unit over the whole rows of its block that follow it in the list, before `end`. Returns how many
 * units it then covers.
 */
export function extendUnit(index: i32, end: i32): i32 {
  if (unit.offsetX) return 1;
  const logColumns = max(get(unit.block, Inter.LogWidth) - 4, 0);
  const rowsLeft = ((1 << get(unit.block, Inter.LogHeight)) - unit.offsetY) >> 4;
  const most = min(min(max(min(rowsLeft, TALLEST_RUN), 1) << logColumns, LONGEST_RUN), end - index);
  const first = unitWord(index);
  let count = 1;
  for (; count < most; count++) {
    const row = count >> logColumns;
    if (unitWord(index + count) !== first + count - (row << logColumns) + 8 * row) break;
  }
  const rows = count >> logColumns;
  if (!rows) return 1;
  unit.width <<= logColumns;
  unit.height *= rows;
  return rows << logColumns;
}

/** Drops the second of two equal translations, since any average of them is the first. @inline */
export function dropRepeat(): void {
  const block = unit.block;
  if (
    get(block, Inter.Slot0) === get(block, Inter.Slot1) &&
    get(block, Inter.Mv0X) === get(block, Inter.Mv1X) &&
    get(block, Inter.Mv0Y) === get(block, Inter.Mv1Y) &&
    get(block, Inter.Kind) === InterKind.Translation &&
    !get(block, Inter.Weighted)
  ) {
    unit.count = 1;
  }
}

/** The address of a unit's `Refinement`. @inline */
export function refinementAddress(index: i32): usize {
  return refinements() + 4 * (index - params.firstRefined);
}

/** 8.5.3.1: moves the loaded unit's vectors by what DMVR found, and holds its reads to the unrefined windows. */
export function refineUnit(refinement: i32): void {
  const before = format.plane ? 1 : 3;
  let dx = bits(refinement, Refinement.X);
  let dy = bits(refinement, Refinement.Y);
  if (!(dx | dy)) return;
  for (let i = 0; i < 2; i++) {
    const prediction = predictionOf(i);
    const x = (unit.x >> format.shiftX) + (prediction.mvX >> (4 + format.shiftX));
    const y = (unit.y >> format.shiftY) + (prediction.mvY >> (4 + format.shiftY));
    const right = x + (unit.width >> format.shiftX) + before;
    holdReference(prediction, x - before, y - before, right, y + (unit.height >> format.shiftY) + before);
    prediction.mvX = clampMv(prediction.mvX + dx);
    prediction.mvY = clampMv(prediction.mvY + dy);
    dx = -dx;
    dy = -dy;
  }
}
