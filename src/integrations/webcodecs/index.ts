// The entry `shadec/webcodecs`.
export {};
