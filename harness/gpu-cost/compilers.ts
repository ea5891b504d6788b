// Compiles kernels with Mesa's drivers for three laptop GPUs, each on a stand-in for the chip.
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Binding } from '../../src/backends/gpu/shader.js';
import type { Figures } from './figures.js';
import type { Mesa } from './mesa.js';
import { type Robustness, writeSpirv } from './spirv.js';

/** A kernel as the Radeon 680M would run it. */
export interface RadeonShader {
  assembly: string;
  /** Mesa's intermediate form, just before it becomes machine code. */
  nir: string;
  bindings: Binding[];
}

export interface Compiled {
  /** Mesa's version. */
  version: string;
  figures: Record<string, Figures>;
  radeon: Map<string, RadeonShader>;
}

interface Chip {
  driver: string;
  robustness: Robustness;
  /** The library that answers for the kernel's driver. */
  standIn: (mesa: Mesa) => string;
  env: Record<string, string>;
  /** Our figures, from the statistics that the driver gives by name. */
  read: (statistic: (name: string) => number) => Figures;
}

const CHIPS: Chip[] = [
  {
    driver: 'radeon',
    robustness: 'robust',
    standIn: ({ libraries }) => join(libraries, 'libamdgpu_noop_drm_shim.so'),
    env: { AMDGPU_GPU_ID: 'rembrandt', RADV_PERFTEST: 'cswave32', SAVE_FORMS: '1' },
    read: (statistic) => ({
      radeonInstructions: statistic('Instructions'),
      radeonRegisters: statistic('VGPRs'),
      radeonWaves: statistic('Subgroups per SIMD'),
      radeonShared: statistic('LDS size'),
      radeonScratch: statistic('Scratch size'),
    }),
  },
  {
    driver: 'asahi',
    robustness: 'plain',
    standIn: ({ libraries }) => join(libraries, 'libasahi_noop_drm_shim.so'),
    env: {},
    read: (statistic) => ({
      m1Instructions: statistic('Instructions'),
      m1SlowPipe: statistic('IC'),
      // The driver counts halves of registers.
      m1Registers: Math.ceil(statistic('GPRs') / 2),
      m1Threads: statistic('Threads'),
      m1Spills: statistic('Spills'),
    }),
  },
  {
    driver: 'intel',
    robustness: 'robust',
    standIn: ({ irisXe }) => irisXe,
    // The file that is the fourth entry of `stdio`.
    env: { DEVICE_FILE: '/dev/fd/3' },
    read: (statistic) => ({
      xeInstructions: statistic('Instructions'),
      xeSimd: statistic('Subgroup size'),
      xeSpills: statistic('Spills'),
      xeFills: statistic('Fills'),
    }),
  },
];

function compileFor(chip: Chip, mesa: Mesa, names: string[], work: string): { version: string; figures: Figures[] } {
  // None of the caller's settings for Mesa may change the figures.
  const env = {
    ...chip.env,
    VK_ICD_FILENAMES: mesa.manifest(chip.driver),
    VK_LOADER_LAYERS_DISABLE: '~implicit~',
    MESA_SHADER_CACHE_DISABLE: 'true',
  };
  const memory = openSync(join(work, 'memory'), 'w+');
  try {
    const args = [chip.robustness, join(work, chip.robustness), ...names];
    const output = mesa.run(mesa.statistics, args, {
      preload: chip.standIn(mesa),
      env,
      stdio: ['ignore', 'pipe', 'pipe', memory],
    });
    const [{ driver }, ...shaders] = Array.from(output.matchAll(/^\{.*/gm), ([line]) => JSON.parse(line));
    const lacks = (name: string): never => {
      throw new Error(`the ${chip.driver} driver of ${driver} has no statistic named ${name}`);
    };
    return { version: driver, figures: shaders.map((shader) => chip.read((name) => shader[name] ?? lacks(name))) };
  } finally {
    closeSync(memory);
  }
}

/** `sources` holds WGSL by name. */
export function compile(mesa: Mesa, sources: Map<string, string>): Compiled {
  const work = mkdtempSync(join(tmpdir(), 'shadec-gpu-cost-'));
  try {
    const bindings = writeSpirv(mesa, sources, 'robust', join(work, 'robust'));
    writeSpirv(mesa, sources, 'plain', join(work, 'plain'));
    const names = [...sources.keys()];
    const results = CHIPS.map((chip) => compileFor(chip, mesa, names, work));
    const form = (name: string, title: string): string =>
      readFileSync(join(work, 'robust', `${name}.${title}`), 'utf8');
    const compiled: Compiled = { version: results[0].version, figures: {}, radeon: new Map() };
    for (const [index, [name, layout]] of [...bindings].entries()) {
      compiled.figures[name] = Object.assign({}, ...results.map(({ figures }) => figures[index]));
      compiled.radeon.set(name, {
        assembly: form(name, 'Assembly'),
        nir: form(name, 'NIR Shader(s)'),
        bindings: layout,
      });
    }
    return compiled;
  } finally {
    rmSync(work, { recursive: true });
  }
}
