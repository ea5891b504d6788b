// Compares a SIMD kernel with its twin.
import { expect } from 'vitest';
import { runStep } from '../../../src/backends/cpu/backend.js';
import { Block, SLACK_BYTES, STATIC_BYTES, TEMPORARY_BYTES, writeBlock } from '../../../src/backends/cpu/simd/block.js';
import { createMemory, instantiate, moduleBytes, withRange } from '../../../src/backends/cpu/simd/module.js';
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import { outputsOf } from '../../../src/tools/experiment/outputs.js';
import type { Kernel, Step } from '../../../src/work/kernels.js';

export { blankWorkspace, randomSource, record } from '../kernels/rig.js';

type Values = Int32Array | Uint16Array;

/** What slack and working memory hold, so that a kernel that depends on them goes wrong. */
const GARBAGE = 0xa5;
/** Into how many ranges a step is divided, at most. */
const RANGES = 7;
const BLOCK = STATIC_BYTES + TEMPORARY_BYTES;

const memory = createMemory(256 * 2 ** 20, false);
const kernels = instantiate(new WebAssembly.Module(moduleBytes(false)), memory);
const bytes = Buffer.from(memory.buffer);

/** Copies a workspace into the kernels' memory. Returns the copy, and where it ends. */
function copyIn(space: Workspace): { placed: Workspace; end: number } {
  let end = BLOCK + 4 * Block.Words;
  const copy = (value: unknown): unknown => {
    if (value instanceof Int32Array || value instanceof Uint16Array) {
      const start = (end + SLACK_BYTES + 63) & ~63;
      bytes.fill(GARBAGE, end, start);
      end = start + value.byteLength;
      const view = new (value instanceof Int32Array ? Int32Array : Uint16Array)(memory.buffer, start, value.length);
      view.set(value);
      return view;
    }
    if (Array.isArray(value)) return value.map(copy);
    if (typeof value !== 'object' || !value) return value;
    return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, copy(member)]));
  };
  const placed = copy(space) as Workspace;
  bytes.fill(GARBAGE, end, end + SLACK_BYTES);
  writeBlock(new Int32Array(memory.buffer, BLOCK, Block.Words), placed);
  return { placed, end: end + SLACK_BYTES };
}

/** How the memory from the block on differs from `expected`, or nothing if it does not. */
function difference(placed: Workspace, expected: Buffer): string {
  if (bytes.subarray(BLOCK, BLOCK + expected.length).equals(expected)) return '';
  const describe = ([name, simd]: [string, Values]): string[] => {
    const start = expected.byteOffset + simd.byteOffset - BLOCK;
    const twin = new (simd instanceof Int32Array ? Int32Array : Uint16Array)(expected.buffer, start, simd.length);
    const first = simd.findIndex((value, index) => value !== twin[index]);
    if (first < 0) return [];
    const count = simd.filter((value, index) => value !== twin[index]).length;
    const stride = name.endsWith('1') ? placed.params.chromaStride : placed.params.stride;
    const place = simd instanceof Uint16Array ? `x ${first % stride}, y ${Math.floor(first / stride)}` : first;
    return [`${name}: ${count} differ, first at ${place}: SIMD ${simd[first]}, twin ${twin[first]}`];
  };
  return Object.entries(outputsOf(placed)).flatMap(describe).join('\n') || 'it wrote outside its outputs';
}

/** Runs a step as a twin, as one call of its SIMD kernel, and in ranges from last to first. The result stays in `space`. */
export function expectSimdEqualsTwin(space: Workspace, given: Partial<Step> & { kernel: Kernel }): void {
  const step = { plane: 0, first: 0, count: 0, option: 0, ...given };
  const kernel = kernels[step.kernel];
  if (!kernel) throw new Error(`simd/ does not export ${step.kernel}`);
  const { placed, end } = copyIn(space);
  const before = Buffer.from(bytes.subarray(BLOCK, end));
  runStep(space, step);
  const results = outputsOf(space);
  for (const [name, values] of Object.entries(outputsOf(placed))) values.set(results[name]);
  const expected = Buffer.from(bytes.subarray(BLOCK, end));
  expect(expected.equals(before), `${step.kernel} changed nothing`).toBe(false);

  const { plane, first, count, option } = withRange(step, space.params);
  for (const ranges of new Set([1, Math.min(count, RANGES)])) {
    before.copy(bytes, BLOCK);
    kernels.enter(BLOCK, STATIC_BYTES);
    const startOf = (range: number): number => first + Math.floor((count * range) / ranges);
    for (let range = ranges - 1; range >= 0; range--) {
      bytes.fill(GARBAGE, STATIC_BYTES, BLOCK);
      kernel(plane, startOf(range), startOf(range + 1) - startOf(range), option);
    }
    expect(difference(placed, expected), `${JSON.stringify(step)} in ${ranges} ranges`).toBe('');
  }
}

/**
 * Runs a step of a SIMD kernel alone, in ranges from last to first, and leaves the result in `space`. It is for kernels
 * that leave out what nothing reads.
 */
export function runSimd(space: Workspace, given: Partial<Step> & { kernel: Kernel }): void {
  const { plane, first, count, option } = withRange(
    { plane: 0, first: 0, count: 0, option: 0, ...given },
    space.params,
  );
  const kernel = kernels[given.kernel];
  if (!kernel) throw new Error(`simd/ does not export ${given.kernel}`);
  const { placed } = copyIn(space);
  kernels.enter(BLOCK, STATIC_BYTES);
  const size = Math.ceil(count / RANGES);
  for (let end = first + count; end > first; end -= size) {
    bytes.fill(GARBAGE, STATIC_BYTES, BLOCK);
    kernel(plane, Math.max(end - size, first), Math.min(size, end - first), option);
  }
  const results = outputsOf(placed);
  for (const [name, values] of Object.entries(outputsOf(space))) values.set(results[name]);
}
