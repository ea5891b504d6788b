// Says which subpictures decode on their own: those that are treated as pictures, and whose edges are not filtered across
// (7.4.3.4). Clipping to the subpicture then bounds every reference sample (8.5.6.3) and temporal candidate (8.5.2.11).

import type { Division, DivisionRules } from '../common/division.js';
import { cached } from '../common/sharing.js';
import type { PlannedJob } from '../common/sink.js';
import type { Layout } from './headers/layout.js';
import type { BuildJob } from './jobs.js';
import { readField } from './motion/field.js';

const ofLayouts = new WeakMap<Layout, Division[]>();

export const vvcRules: DivisionRules<PlannedJob<BuildJob>> = {
  logCtuSize: ({ picture }) => picture.layout.sps.logCtuSize,

  divisions: ({ picture: { layout } }) =>
    cached(ofLayouts, layout, () =>
      layout.subpictures.map((subpicture) => ({
        ...subpicture,
        needs: subpicture.treatedAsPicture && !subpicture.filterAcross ? [subpicture] : undefined,
      })),
    ),

  // A reference of another layer that is a single subpicture is not clipped to.
  readsInPlace: ({ references }, slot) => references[slot].subpictures > 1 && !references[slot].scaled,

  isUnreferenced: ({ picture }) => picture.nonReference,

  /** A cell's links to DMVR's refinements hold only in its own field, so the copy has the vectors that they lead to. */
  copyMotion({ cells }, source, area) {
    const stride = area.grid.width >> 2;
    for (const { left, top, width, height } of area.rectangles()) {
      for (let row = top >> 3; row < (top + height) >> 3; row++) {
        for (let cell = row * stride + (left >> 2), end = cell + (width >> 2); cell < end; cell += 2) {
          cells[cell] = readField(source, cell, 0);
          cells[cell + 1] = readField(source, cell, 1);
        }
      }
    }
  },
};
