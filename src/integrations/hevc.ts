// The package's entry `shadec/hevc`. It is here because it also exports the decoder for mediabunny.
export * from '../api/hevc.js';
export { registerHevcDecoder } from './mediabunny/decoder.js';
