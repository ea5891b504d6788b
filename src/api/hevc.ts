// The main entry, and a way to load HEVC ahead of time.
import { quiet } from '../base/promises.js';
import type { DecoderOptions } from './index.js';
import { warmUp } from './preload.js';

export * from './index.js';

/** Loads HEVC now, and not when the first stream arrives. Give it the options that the decoder will have. */
export function preload(options: DecoderOptions = {}): Promise<void> {
  // The caller need not await it, and the first stream meets any failure again.
  return quiet(warmUp('hevc', options));
}
