// The kernels of ALF.

export { alf_chroma } from './vvc/alf-chroma';
export { alf_luma } from './vvc/alf-luma';
