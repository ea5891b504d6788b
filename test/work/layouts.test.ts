import { describe, expect, test } from 'vitest';
import { linkShader, loadModules, reflect } from '../../harness/build-shaders.js';
import { fieldsOf, loadContract } from '../../harness/work-modules.js';
import { SHADERS, TABLES } from '../../src/backends/gpu/shaders.generated.js';
import { dispatchSize, SHAPES } from '../../src/backends/gpu/shapes.js';
import { PARAMS_LAYOUT } from '../../src/backends/gpu/uploads.js';
import { defaultParams } from '../../src/work/picture-work.js';
import { CHROMA_FILTERS, LUMA_FILTERS } from '../../src/work/tables/interpolation.js';

const { enums, tables } = await loadContract();
const { modules } = await loadModules();
const records = [...enums].filter(([, members]) => 'Words' in members);

async function probe(source) {
  const { code } = await linkShader({ ...modules, './probe.wesl': source }, './probe.wesl');
  return reflect(code);
}

async function uniform(name) {
  return (await probe(`fn main() { let value = package::common::bindings::${name}; }`)).uniforms[0];
}

describe.each(records)('the record %s', (name, layout) => {
  test('has the same size and word offsets in WGSL', async () => {
    const { storage } = await probe(`@group(0) @binding(0) var<storage> one: package::work::${name}::Record;`);
    expect(storage[0].size).toBe(4 * layout.Words);
    const offsets = storage[0].members?.map(({ offset }) => offset) ?? [0];
    expect(offsets).toEqual(Array.from({ length: layout.Words }, (_, word) => 4 * word));
  });

  test('has fields that neither overlap nor leave their word', () => {
    const owners = new Map();
    for (const field of fieldsOf(layout)) {
      expect(field.width, field.name).toBeGreaterThan(0);
      expect(field.shift + field.width, field.name).toBeLessThanOrEqual(32);
      expect(field.word, field.name).toBeLessThan(layout.Words);
      for (let bit = 0; bit < field.width; bit++) {
        const position = 32 * field.word + field.shift + bit;
        expect(owners.get(position), field.name).toBeUndefined();
        owners.set(position, field.name);
      }
    }
  });
});

test('Params is packed as WGSL lays it out', async () => {
  const { members, size } = await uniform('params');
  expect(members.map(({ name, offset }) => [name, offset / 4])).toEqual([...PARAMS_LAYOUT.offsets]);
  expect(size).toBe(4 * PARAMS_LAYOUT.words);
});

test('the filter uniforms are as long as their tables', async () => {
  expect((await uniform('luma_filters')).size).toBe(4 * LUMA_FILTERS.length);
  expect((await uniform('chroma_filters')).size).toBe(4 * CHROMA_FILTERS.length);
});

test('the built shaders know the present lengths of the tables', () => {
  expect(TABLES.map(({ length }) => length)).toEqual(tables.map(({ length }) => length));
});

// A variant that was linked against a release has these places in its text, so new tables go after them.
test('the tables lie where release 1825c2c has them', () => {
  expect(
    tables
      .map(({ name, length }) => `${name} ${length}`)
      .slice(0, 24)
      .join(', '),
  ).toBe(
    'ALF_CLASS_TO_FILTER 400, ALF_FIXED_COEFFICIENTS 768, DEBLOCK_BETA 64, DEBLOCK_TC 66, GPM_LINES 4096, ' +
      'HEVC_ANGLES 36, HEVC_CHROMA_QPS 14, HEVC_INVERSE_ANGLES 36, HEVC_TC 54, CHROMA_FILTERS 384, ' +
      'LUMA_FILTERS 776, CCLM_DIVISORS 16, INTRA_ANGLES 31, INVERSE_ANGLES 31, SMOOTHING_THRESHOLDS 7, ' +
      'LFNST_16 2048, LFNST_48 6144, MIP_WEIGHTS_0 1024, MIP_WEIGHTS_1 1024, MIP_WEIGHTS_2 2688, ' +
      'DIAGONAL_4X4 16, LEVEL_SCALES 12, TRANSFORM_MATRICES 12288, TRANSFORM_WORDS 3072',
  );
});

/** wgsl_reflect does not list workgroup variables, so they are declared again as storage. */
function workgroupBytes(code) {
  let binding = 0;
  const declared = code.replaceAll('var<workgroup>', () => `@group(1) @binding(${binding++}) var<storage, read_write>`);
  const sizes = reflect(declared)
    .storage.filter(({ group }) => group === 1)
    .map(({ size }) => size);
  for (const size of sizes) expect(size).toBeGreaterThan(0);
  return sizes.reduce((sum, size) => sum + 16 * Math.ceil(size / 16), 0);
}

/** The variables that are declared within a loop and given no value. */
function unsetInLoops(code) {
  const found = [];
  const blocks = [];
  let loopComes = false;
  for (const [token] of code.matchAll(/\b(?:for|while|loop)\b|[{}]|\bvar \w+: [^=;]+;/g)) {
    if (token === '{') blocks.push(loopComes);
    else if (token === '}') blocks.pop();
    else if (token.startsWith('var') && blocks.includes(true)) found.push(token);
    if (!token.startsWith('var')) loopComes = /^\w/.test(token);
  }
  return found;
}

test('a variable without a value is found within a loop, and only there', () => {
  const code =
    'fn f() { var a: i32; for (var i = 0; i < 2; i++) { if a < 1 { var b: vec2i; } var c = 0; } var d: i32; }';
  expect(unsetInLoops(code)).toEqual(['var b: vec2i;']);
});

describe.each(Object.keys(SHAPES))('the kernel %s', (kernel) => {
  // WGSL zeroes such a variable on every turn, but the SPIR-V that Dawn makes zeroes it only once.
  test('gives a value to each variable that it declares in a loop', () => {
    expect(unsetInLoops(SHADERS[kernel].code)).toEqual([]);
  });

  test('has no override, which not every browser takes as a size', () => {
    expect(SHADERS[kernel].code).not.toMatch(/\boverride\b/);
  });

  test("is within WebGPU's default limits", () => {
    const { code, bindings } = SHADERS[kernel];
    expect(bindings.filter(({ kind }) => kind.endsWith('storage')).length).toBeLessThanOrEqual(8);
    expect(bindings.filter(({ kind }) => kind === 'uniform').length).toBeLessThanOrEqual(12);
    expect(workgroupBytes(code)).toBeLessThanOrEqual(16384);
    expect(SHAPES[kernel].lanes).toBeLessThanOrEqual(128);
  });

  test('has the workgroup size that its dispatches assume', () => {
    const { code } = SHADERS[kernel];
    const [, lanes] = /const dispatch__LANES: u32 = (\d+)/.exec(code) ?? [];
    expect(lanes !== undefined).toBe('laneStep' in SHAPES[kernel]);
    const [, size] = /@workgroup_size\((.*?)\)/.exec(code.replaceAll('dispatch__LANES', lanes));
    const quotient = ([dividend, divisor = 1]) => dividend / divisor;
    const sides = size.split(',').map((side) => quotient(side.split('/')));
    expect(sides.reduce((product, side) => product * side)).toBe(SHAPES[kernel].lanes);
  });
});

test.each([1, 65535, 65536, 1000003])('a list of %i workgroups is covered within the dispatch limit', (count) => {
  const step = { kernel: 'intra_luma', plane: 0, first: 0, count, option: 0 };
  const [x, y] = dispatchSize(SHAPES.intra_luma, step, defaultParams());
  expect(Math.max(x, y)).toBeLessThanOrEqual(65535);
  expect(x * y).toBeGreaterThanOrEqual(count);
  expect(x * y).toBeLessThan(count + y);
});
