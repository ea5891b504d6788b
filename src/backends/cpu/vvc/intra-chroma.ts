// The chroma blocks that read the current picture: prediction, then the residual.
import { Intra, IntraKind } from '../../../work/layouts/intra.js';
import { bits } from '../../../work/record.js';
import { addResidual, forEachIntraBlock, type IntraBlock } from '../common/intra-block.js';
import type { Twin, Workspace } from '../workspace.js';
import { predictCclm } from './intra-cclm.js';
import { predictDirectional } from './intra-directional.js';
import { predictMip } from './intra-mip.js';
import { copyBlock } from './intra-references.js';

function reconstruct(space: Workspace, b: IntraBlock): void {
  const plane = space.picture[1];
  const kind = bits(b.fields, Intra.Kind);
  if (kind === IntraKind.Cclm) predictCclm(space, b);
  else if (kind === IntraKind.Mip) predictMip(plane, b);
  else if (kind === IntraKind.Ibc) copyBlock(plane, b);
  else predictDirectional(plane, b);
  addResidual(plane, space.scratch[1], b);
}

export const intraChroma: Twin = (space, step) => forEachIntraBlock(space, step, reconstruct);
