// When the tests that need the official streams are skipped, and when they fail.
import { mkdirSync, symlinkSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { GOLDENS } from '../../harness/streams.js';
import { useFolder } from '../support/run-cli.js';

const file = useFolder();
let places = 0;

afterEach(() => vi.unstubAllEnvs());

/** The module as a checkout would load it, with nothing beside it, an empty ../shared, or one with a manifest. */
function loadBeside(shared: 'nothing' | 'empty' | 'manifest', CI) {
  const place = `${places++}`;
  mkdirSync(file(`${place}/project`), { recursive: true });
  symlinkSync(GOLDENS, file(`${place}/project/goldens`), 'junction');
  if (shared !== 'nothing') mkdirSync(file(`${place}/shared/vectors`), { recursive: true });
  if (shared === 'manifest') file(`${place}/shared/vectors/manifest.tsv`, 'heading\nset\tALF_B_1.bit\n');
  vi.stubEnv('CI', CI).stubEnv('SHADEC_VECTORS', undefined).resetModules();
  vi.doMock('../../harness/setup/shell.js', () => ({ ROOT: file(`${place}/project`) }));
  return import('../../harness/streams.js');
}

test.each([
  ['nothing', undefined],
  ['nothing', 'true'],
  ['empty', undefined],
] as const)('with %s for ../shared and CI=%s, they are skipped', async (shared, ci) => {
  expect((await loadBeside(shared, ci)).hasVectors).toBe(false);
});

test.each(['empty', 'manifest'] as const)('in CI beside ../shared (%s), a missing one fails', async (shared) => {
  const { hasVectors, pick, vectors } = await loadBeside(shared, 'true');
  expect(hasVectors).toBe(true);
  expect(() => pick(vectors, 'DMVR_B_')).toThrow('DMVR_B_ is missing');
});

test('one that is listed is found', async () => {
  const { hasVectors, pick, vectors } = await loadBeside('manifest', undefined);
  expect([hasVectors, pick(vectors, 'ALF_B_').name]).toEqual([true, 'ALF_B_1.bit']);
});
