// The kernels of residuals.

export { residual } from './common/residual';
export { chroma_scale } from './vvc/chroma-scale';
