// The entry `shadec/react`.
export {};
