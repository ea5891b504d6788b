// The kernels as 8- and 10-bit 4:2:0 gets them, and what their table comes to.
import { SHADERS } from '../../dist/backends/gpu/shaders.generated.js';
import { MAIN_PROFILE, withProfile } from '../../dist/backends/gpu/specialise.js';
import type { Kernel } from '../../dist/work/kernels.js';
import type { Figures, Rows } from './figures.js';

export const KERNELS = (Object.keys(SHADERS) as Kernel[]).sort();

/** The GPU back end runs none of these for 8- and 10-bit 4:2:0. */
const OF_OTHER_PROFILES = ['mix', 'palette', 'residual_wide'];
/** The kernels that visit most samples of an inter picture. */
const HEAVY = /inter|dmvr|deblock|alf/;

export const isKernel = (name: string): name is Kernel => KERNELS.includes(name as Kernel);
export const isOfMainProfile = (name: string): boolean => !OF_OTHER_PROFILES.includes(name);

/** A kernel that both codecs use is compiled for VVC, which asks more of it. */
export function specialised(name: string, code = SHADERS[name as Kernel]?.code ?? ''): string {
  return isOfMainProfile(name) ? withProfile(code, { ...MAIN_PROFILE, HEVC: name.startsWith('hevc_') }) : code;
}

export function summarise(kernels: Rows): Figures {
  const all = Object.values(kernels);
  const heavy = Object.entries(kernels).filter(([name]) => HEAVY.test(name));
  return {
    spilling: all.filter(({ m1Spills, xeSpills }) => m1Spills || xeSpills).length,
    fewestThreads: Math.min(...all.map(({ m1Threads }) => m1Threads)),
    heavy: heavy.length,
    heavyAtSimd16: heavy.filter(([, { xeSimd }]) => xeSimd >= 16).length,
  };
}
