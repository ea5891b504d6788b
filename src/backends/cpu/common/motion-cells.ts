// This kernel writes the unrefined motion of each 4×4 cell, which deblocking compares across an edge (H.266 8.8.3.5).

import type { Step } from '../../../work/kernels.js';
import { MotionCell } from '../../../work/layouts/filter.js';
import { Inter, InterKind, Slot } from '../../../work/layouts/inter.js';
import { get } from '../../../work/record.js';
import { gpmCellType, gpmLine } from '../../../work/tables/gpm.js';
import type { Workspace } from '../workspace.js';
import { type InterUnit, Prediction } from './inter-unit.js';

/** The sType (8.5.7.3) of a GPM cell that lies on the split, and so may keep the motion of both partitions. */
const ON_SPLIT = 2;

type Motion = Readonly<Pick<Prediction, 'slot' | 'mvX' | 'mvY'>>;

/** It is a `Prediction` too, so that `writeCell` sees objects of one shape. */
const UNUSED: Motion = Object.assign(new Prediction(), { slot: Slot.None });

function writeCell(cells: Int32Array, at: number, first: Motion, second: Motion): void {
  cells[at] = (first.slot << MotionCell.Slot0) | (second.slot << MotionCell.Slot1) | (first.mvX << MotionCell.Mv0X);
  cells[at + 1] = first.mvY;
  cells[at + 2] = second.mvX;
  cells[at + 3] = second.mvY;
}

export function motionCells(space: Workspace, step: Step, unit: InterUnit): void {
  const blocks = space.lists.interBlocks;
  const cells = space.motionCells;
  const cellsInRow = space.params.width >> 2;
  const first = unit.predictions[0];
  unit.choosePlane(space.params, 0);
  for (let index = step.first; index < step.first + step.count; index++) {
    unit.load(space, index);
    const { kind, width, height } = unit;
    const second = unit.count === 2 ? unit.predictions[1] : UNUSED;
    if (kind === InterKind.Ibc) first.slot = Slot.Ibc;
    for (let y = 0; y < height; y += 4) {
      let at = (((unit.y + y) >> 2) * cellsInRow + (unit.x >> 2)) * MotionCell.Words;
      for (let x = 0; x < width; x += 4, at += MotionCell.Words) {
        if (kind === InterKind.Affine) {
          for (let i = 0; i < unit.count; i++) unit.chooseSubblock(unit.predictions[i], x, y);
        } else if (kind === InterKind.Gpm) {
          const line = gpmLine(get(blocks, unit.block, Inter.Detail), unit.logWidth, unit.logHeight);
          const type = gpmCellType(line, unit.offsetX + x, unit.offsetY + y);
          if (type !== ON_SPLIT || !get(blocks, unit.block, Inter.GpmBoth)) {
            writeCell(cells, at, type ? second : first, UNUSED);
            continue;
          }
        }
        writeCell(cells, at, first, second);
      }
    }
  }
}
