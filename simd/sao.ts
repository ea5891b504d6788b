// The kernels of SAO, and of the inverse luma mapping.

export { sao } from './common/sao';
export { unmap } from './vvc/unmap';
