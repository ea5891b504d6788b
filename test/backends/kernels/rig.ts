import { afterAll, expect } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import type { PlanePair, Workspace } from '../../../src/backends/cpu/workspace.js';
import { blankPlanes } from '../../../src/backends/planes.js';
import { loadNodeGpu } from '../../../src/base/platform/node.js';
import { type Outputs, outputsOf } from '../../../src/tools/experiment/outputs.js';
import { Workbench } from '../../../src/tools/experiment/workbench.js';
import { initialAlfTaps } from '../../../src/work/alf-table.js';
import type { Kernel, Step } from '../../../src/work/kernels.js';
import { MotionCell } from '../../../src/work/layouts/filter.js';
import { formatParams, type Lists, type Params, scratchPlanes } from '../../../src/work/picture-work.js';
import { set } from '../../../src/work/record.js';

export function randomSource(seed: number) {
  let state = seed | 0;
  // A Weyl sequence through MurmurHash3's finaliser.
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    let value = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
    return ((value ^ (value >>> 16)) >>> 0) / 2 ** 32;
  };
  /** Both ends are included. */
  const int = (min: number, max: number) => min + Math.floor(next() * (max - min + 1));
  const pick = <T>(items: ArrayLike<T>) => items[int(0, items.length - 1)];
  /** In place. */
  const shuffle = <T>(items: T[]) => {
    for (let last = items.length - 1; last > 0; last--) {
      const other = int(0, last);
      [items[last], items[other]] = [items[other], items[last]];
    }
    return items;
  };
  return { int, pick, shuffle };
}

export function record(words: number, fields: readonly (readonly [number, number | boolean])[]): Int32Array {
  const list = new Int32Array(words);
  for (const [field, value] of fields) set(list, 0, field, Number(value));
  return list;
}

const LISTS =
  `residuals coefficients scalingMatrices mixes scaleRegions mappings intraBlocks intraGroups intraPlans interBlocks
  affines units references weights edgeBlocks ctus slices palettes paletteValues`.split(/\s+/);

/**
 * A 10-bit 4:2:0 picture of 64×64 unless told otherwise, with empty lists, and references of the given widths and
 * heights. Strides and chroma shifts follow from the format, and chroma has the depth of luma unless it is given.
 */
export function blankWorkspace(overrides: Partial<Params> = {}, referenceSizes: [number, number][] = []): Workspace {
  const { width = 64, height = 64, bitDepth = 10, chromaBitDepth = bitDepth, chromaFormat = 1 } = overrides;
  const params = { ...formatParams({ width, height, bitDepth, chromaBitDepth, chromaFormat }), ...overrides };
  params.widthInCtus ||= Math.ceil(width / 2 ** params.logCtuSize);
  const pair = (planes = 1): PlanePair => {
    const { luma, chroma } = blankPlanes(params);
    return [new Uint16Array(planes * luma.length), new Uint16Array(planes * chroma.length)];
  };
  const cells = (width >> 2) * (height >> 2);
  return {
    params,
    lists: Object.fromEntries(LISTS.map((name) => [name, new Int32Array(0)])) as unknown as Lists,
    filters: { unmap: false, deblock: false, sao: [false, false], alf: [false, false], lossless: false },
    picture: pair(),
    scratch: pair(scratchPlanes(params)),
    target: blankPlanes(params),
    references: referenceSizes.map(([width, height]) => blankPlanes({ width, height, chromaFormat })),
    refinements: new Int32Array(cells / 4),
    chromaScales: new Int32Array(((width >> 5) + 4) * ((height >> 5) + 4)),
    lumaCells: new Int32Array(cells),
    chromaCells: new Int32Array(cells),
    motionCells: new Int32Array(cells * MotionCell.Words),
    alfTaps: new Int32Array(initialAlfTaps().length),
  };
}

let rig: Promise<Workbench> | undefined;

afterAll(async () => (await rig)?.close());

function describeDifference(name: string, shader: Outputs[string], twin: Outputs[string], params: Params): string[] {
  let count = 0;
  let first = -1;
  for (let index = 0; index < twin.length; index++) {
    if (shader[index] !== twin[index] && !count++) first = index;
  }
  if (!count) return [];
  const stride = name.endsWith('1') ? params.chromaStride : params.stride;
  const place = twin instanceof Uint16Array ? `x ${first % stride}, y ${Math.floor(first / stride)}` : first;
  return [`${name}: ${count} differ, first at ${place}: shader ${shader[first]}, twin ${twin[first]}`];
}

/** All that the shaders of some steps leave. `space` is not changed. */
export async function runShaders(space: Workspace, steps: Step[]) {
  rig ??= loadNodeGpu().then(Workbench.create);
  return (await rig).run({ space, steps });
}

/** How some or all of the shaders' outputs differ from what the twins left in `space`. */
export function differences(shader: Outputs, space: Workspace, names = Object.keys(shader)) {
  const twin = outputsOf(space);
  return names.flatMap((name) => describeDifference(name, shader[name], twin[name], space.params)).join('\n');
}

/** Runs a step on both sides, and leaves the result in `space`. */
export async function expectShaderEqualsTwin(space: Workspace, given: Partial<Step> & { kernel: Kernel }) {
  const step = { plane: 0, first: 0, count: 0, option: 0, ...given };
  const shader = await runShaders(space, [step]);
  const before = structuredClone(outputsOf(space));
  runStep(space, step);

  const after = Object.entries(outputsOf(space));
  expect(differences(shader, space), JSON.stringify(step)).toBe('');
  const changed = after.some(([name, values]) => values.some((value, index) => value !== before[name][index]));
  expect(changed, `${step.kernel} changed nothing`).toBe(true);
}
