// This file specialises a kernel by setting constants in its text. WGSL's `override` would do the same, but Safari is
// reported to fail silently on some `override` expressions, and they cannot size a workgroup array everywhere.

import { ChromaFormat, type Params } from '../../work/picture-work.js';

/** The constants of `shaders/common/profile.wesl`. */
export interface Profile {
  SHALLOW: boolean;
  CHROMA_420: boolean;
  HEVC: boolean;
}

/** That of VVC's Main 10. */
export const MAIN_PROFILE: Profile = { SHALLOW: true, CHROMA_420: true, HEVC: false };

const MAX_SHALLOW_DEPTH = 12;
/** Log2TransformRange without extended precision. */
const PLAIN_LOG_RANGE = 15;

export type ProfileParams = Pick<Params, 'bitDepth' | 'chromaBitDepth' | 'chromaFormat' | 'logRange' | 'hevc'>;

export function profileOf({ bitDepth, chromaBitDepth, chromaFormat, logRange, hevc }: ProfileParams): Profile {
  return {
    SHALLOW: Math.max(bitDepth, chromaBitDepth) <= MAX_SHALLOW_DEPTH && logRange === PLAIN_LOG_RANGE,
    CHROMA_420: chromaFormat <= ChromaFormat.Yuv420,
    HEVC: hevc !== 0,
  };
}

const PROFILE_CONSTANT = /(const profile__(\w+): bool = )false/g;
const LANES_CONSTANT = /(const (?:dispatch__)?LANES: u32 = )\d+/;

/** The constants of the profile that linked code has. */
export function profileConstants(code: string): (keyof Profile)[] {
  return Array.from(code.matchAll(PROFILE_CONSTANT), ([, , name]) => name as keyof Profile);
}

export function withProfile(code: string, profile: Profile): string {
  return code.replace(PROFILE_CONSTANT, (_, start: string, name: keyof Profile) => `${start}${profile[name]}`);
}

/** Undefined if the code has no constant `LANES`. */
export function withLanes(code: string, lanes: number): string | undefined {
  return LANES_CONSTANT.test(code) ? code.replace(LANES_CONSTANT, `$1${lanes}`) : undefined;
}
