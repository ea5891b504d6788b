// Exports the kernels of deblocking.

export { edge_cells } from './common/edge-cells';
export { motion_cells } from './common/motion-cells';
export { hevc_deblock_chroma, hevc_deblock_luma } from './hevc/deblock';
export { deblock_chroma } from './vvc/deblock-chroma';
export { deblock_luma } from './vvc/deblock-luma';
