// A reader who has found a kernel's shader must find its twin in the same place under src/backends/cpu.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { TWINS } from '../../src/backends/cpu/twins.js';

const SHADERS = new URL('../../shaders/', import.meta.url);

/** The modules that have an entry point, as `folder/name`. */
const kernels = ['common', 'vvc', 'hevc'].flatMap((folder) =>
  readdirSync(new URL(folder, SHADERS))
    .filter((file) => readFileSync(new URL(`${folder}/${file}`, SHADERS), 'utf8').includes('@compute'))
    .map((file) => `${folder}/${file.replace('.wesl', '')}`),
);

/** These shaders differ from a sibling only in a constant or in their plane, so one twin serves both. */
const SHARED_TWINS = {
  'common/residual_wide': 'common/residual',
  'hevc/intra_luma': 'hevc/intra',
  'hevc/intra_chroma': 'hevc/intra',
  'hevc/deblock_luma': 'hevc/deblock',
  'hevc/deblock_chroma': 'hevc/deblock',
};

test('the shaders and the twins are of the same kernels', () => {
  const names = kernels.map((path) => path.replace('hevc/', 'hevc_').replace(/.*\//, ''));
  expect(names.sort()).toEqual(Object.keys(TWINS).sort());
});

test.each(kernels)('shaders/%s has a twin of its name in the same folder', (path) => {
  const [folder, name] = (SHARED_TWINS[path] ?? path).split('/');
  const file = new URL(`../../src/backends/cpu/${folder}/${name.replaceAll('_', '-')}.ts`, import.meta.url);
  const exported = name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  expect(readFileSync(file, 'utf8')).toContain(`export function ${exported}(`);
});
