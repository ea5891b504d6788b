// The entry `shadec/mse`.
export {};
