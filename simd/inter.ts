// The kernels of inter prediction.

export { inter_chroma } from './common/inter-chroma';
export { inter_luma } from './common/inter-luma';
export { dmvr } from './vvc/dmvr';
export { inter_affine } from './vvc/inter-affine';
export { inter_bdof } from './vvc/inter-bdof';
