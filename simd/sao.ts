// The kernels of SAO.

export {};
