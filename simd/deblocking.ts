// The kernels of deblocking.

export {};
