// This kernel reconstructs the luma blocks that read the current picture: it predicts each, and adds its residual
// (H.266 8.4.5).

import type { Step } from '../../../work/kernels.js';
import { Intra, IntraKind } from '../../../work/layouts/intra.js';
import { bits } from '../../../work/record.js';
import { addResidual, forEachIntraBlock } from '../common/intra-block.js';
import type { Workspace } from '../workspace.js';
import { predictDirectional } from './intra-directional.js';
import { predictMip } from './intra-mip.js';
import { copyBlock, type VvcIntraBlock } from './intra-references.js';

function reconstruct(space: Workspace, b: VvcIntraBlock): void {
  const plane = space.picture[0];
  const kind = bits(b.fields, Intra.Kind);
  if (kind === IntraKind.Mip) predictMip(plane, b);
  else if (kind === IntraKind.Ibc) copyBlock(plane, b);
  else predictDirectional(plane, b);
  addResidual(plane, space.scratch[0], b);
}

export function intraLuma(space: Workspace, step: Step, block: VvcIntraBlock): void {
  forEachIntraBlock(space, step, block, reconstruct);
}
