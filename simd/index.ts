// The exports of the WASM module: the way into a picture's workspace, and the kernels, named as in src/work/kernels.ts.

export * from './alf';
export * from './deblocking';
export * from './inter';
export * from './intra';
export * from './residual';
export * from './sao';
export { enter } from './workspace';
