import type { Kernel } from '../../work/kernels.js';
import { edgeCells } from './common/edge-cells.js';
import { interChroma } from './common/inter-chroma.js';
import { interLuma } from './common/inter-luma.js';
import { mix } from './common/mix.js';
import { motionCells } from './common/motion-cells.js';
import { residual } from './common/residual.js';
import { sao } from './common/sao.js';
import { deblock as hevcDeblock } from './hevc/deblock.js';
import { intra as hevcIntra } from './hevc/intra.js';
import { lossless } from './hevc/lossless.js';
import { alfChroma } from './vvc/alf-chroma.js';
import { alfLuma } from './vvc/alf-luma.js';
import { chromaScale } from './vvc/chroma-scale.js';
import { deblockChroma } from './vvc/deblock-chroma.js';
import { deblockLuma } from './vvc/deblock-luma.js';
import { dmvr } from './vvc/dmvr.js';
import { interAffine } from './vvc/inter-affine.js';
import { interBdof } from './vvc/inter-bdof.js';
import { interScaled } from './vvc/inter-scaled.js';
import { intraChroma } from './vvc/intra-chroma.js';
import { intraLuma } from './vvc/intra-luma.js';
import { palette } from './vvc/palette.js';
import { unmap } from './vvc/unmap.js';
import type { Twin } from './workspace.js';

export const TWINS: Record<Kernel, Twin> = {
  hevc_intra_luma: hevcIntra,
  hevc_intra_chroma: hevcIntra,
  hevc_deblock_luma: hevcDeblock,
  hevc_deblock_chroma: hevcDeblock,
  hevc_lossless: lossless,
  dmvr,
  inter_luma: interLuma,
  inter_bdof: interBdof,
  inter_affine: interAffine,
  inter_chroma: interChroma,
  inter_scaled: interScaled,
  residual,
  residual_wide: residual,
  mix,
  palette,
  intra_luma: intraLuma,
  chroma_scale: chromaScale,
  intra_chroma: intraChroma,
  unmap,
  edge_cells: edgeCells,
  motion_cells: motionCells,
  deblock_luma: deblockLuma,
  deblock_chroma: deblockChroma,
  sao,
  alf_luma: alfLuma,
  alf_chroma: alfChroma,
};
