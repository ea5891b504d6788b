// The kernels of residuals.

export {};
