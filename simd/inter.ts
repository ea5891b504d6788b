// The kernels of inter prediction.

export {};
