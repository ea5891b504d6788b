// The kernels of ALF.

export {};
