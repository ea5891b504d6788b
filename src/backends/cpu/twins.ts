// Every kernel has a twin, which does in TypeScript what its shader does in WGSL. This table finds each by the kernel's
// name, and hands it the working memory that it needs.

import type { Kernel, Step } from '../../work/kernels.js';
import { edgeCells } from './common/edge-cells.js';
import { interChroma } from './common/inter-chroma.js';
import { interLuma } from './common/inter-luma.js';
import { InterUnit } from './common/inter-unit.js';
import { mix } from './common/mix.js';
import { motionCells } from './common/motion-cells.js';
import { ResidualBuffers, residual } from './common/residual.js';
import { sao } from './common/sao.js';
import { deblock as hevcDeblock } from './hevc/deblock.js';
import { HevcIntraBlock, intra as hevcIntra } from './hevc/intra.js';
import { lossless } from './hevc/lossless.js';
import { AlfChromaBuffers, alfChroma } from './vvc/alf-chroma.js';
import { AlfLumaBuffers, alfLuma } from './vvc/alf-luma.js';
import { chromaScale } from './vvc/chroma-scale.js';
import { deblockChroma } from './vvc/deblock-chroma.js';
import { deblockLuma } from './vvc/deblock-luma.js';
import { dmvr, SearchBuffers } from './vvc/dmvr.js';
import { interAffine, ProfBuffers } from './vvc/inter-affine.js';
import { FlowTerms, interBdof } from './vvc/inter-bdof.js';
import { interScaled, Resampling } from './vvc/inter-scaled.js';
import { intraChroma } from './vvc/intra-chroma.js';
import { intraLuma } from './vvc/intra-luma.js';
import { VvcIntraBlock } from './vvc/intra-references.js';
import { palette } from './vvc/palette.js';
import { unmap } from './vvc/unmap.js';
import type { Workspace } from './workspace.js';

/** The twins' own working memory. Whoever runs steps keeps one to spare allocations: no step reads what another left. */
export class Temporaries {
  readonly unit = new InterUnit();
  readonly search = new SearchBuffers();
  readonly flow = new FlowTerms();
  readonly prof = new ProfBuffers();
  readonly resampling = new Resampling();
  readonly residual = new ResidualBuffers();
  readonly vvcIntra = new VvcIntraBlock();
  readonly hevcIntra = new HevcIntraBlock();
  readonly alfLuma = new AlfLumaBuffers();
  readonly alfChroma = new AlfChromaBuffers();
}

export type Twin = (space: Workspace, step: Step, temporaries: Temporaries) => void;

export const TWINS: Record<Kernel, Twin> = {
  hevc_intra_luma: (space, step, own) => hevcIntra(space, step, own.hevcIntra),
  hevc_intra_chroma: (space, step, own) => hevcIntra(space, step, own.hevcIntra),
  hevc_deblock_luma: hevcDeblock,
  hevc_deblock_chroma: hevcDeblock,
  hevc_lossless: lossless,
  dmvr: (space, step, own) => dmvr(space, step, own.unit, own.search),
  inter_luma: (space, step, own) => interLuma(space, step, own.unit),
  inter_bdof: (space, step, own) => interBdof(space, step, own.unit, own.flow),
  inter_affine: (space, step, own) => interAffine(space, step, own.unit, own.prof),
  inter_chroma: (space, step, own) => interChroma(space, step, own.unit),
  inter_scaled: (space, step, own) => interScaled(space, step, own.unit, own.prof, own.resampling),
  residual: (space, step, own) => residual(space, step, own.residual),
  residual_wide: (space, step, own) => residual(space, step, own.residual),
  mix,
  palette,
  intra_luma: (space, step, own) => intraLuma(space, step, own.vvcIntra),
  chroma_scale: chromaScale,
  intra_chroma: (space, step, own) => intraChroma(space, step, own.vvcIntra),
  unmap,
  edge_cells: edgeCells,
  motion_cells: (space, step, own) => motionCells(space, step, own.unit),
  deblock_luma: deblockLuma,
  deblock_chroma: deblockChroma,
  sao,
  alf_luma: (space, step, own) => alfLuma(space, step, own.alfLuma),
  alf_chroma: (space, step, own) => alfChroma(space, step, own.alfChroma),
};
