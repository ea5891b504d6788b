import { defaultParams, type Params } from '../../work/picture-work.js';

function layOut(): { offsets: Map<keyof Params, number>; words: number } {
  const offsets = new Map<keyof Params, number>();
  let at = 0;
  for (const [name, value] of Object.entries(defaultParams())) {
    const size = Array.isArray(value) ? 4 : 1;
    at = Math.ceil(at / size) * size;
    offsets.set(name as keyof Params, at);
    at += size;
  }
  return { offsets, words: Math.ceil(at / 4) * 4 };
}

/** The shaders' `Params` struct, in words. */
export const PARAMS_LAYOUT = layOut();

export function packParams(params: Params, words: Int32Array): void {
  for (const [name, at] of PARAMS_LAYOUT.offsets) {
    const value = params[name];
    if (Array.isArray(value)) words.set(value, at);
    else words[at] = value;
  }
}
