// The kernels of intra prediction.

export { hevc_intra_chroma, hevc_intra_luma } from './hevc/intra';
export { intra_chroma, intra_luma } from './vvc/intra';
