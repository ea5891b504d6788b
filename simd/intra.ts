// The kernels of intra prediction.

export {};
