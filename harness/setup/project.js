// Brings a checkout up to date before a script runs: it installs the dependencies and builds, each only if needed.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, say, succeeds, TYPESCRIPT } from './shell.js';

const BUILD_INPUTS = [
  'src',
  'shaders',
  'simd',
  'harness/build-shaders.ts',
  'harness/build-scripts.ts',
  'harness/build-simd.ts',
  'harness/expand-fields.ts',
  'harness/join-chunks.ts',
  'harness/pack-shaders.ts',
  'harness/pack-tables.ts',
  'harness/shorten-privates.ts',
  'harness/simd-modules.ts',
  'harness/work-modules.ts',
  'goldens/manifest.tsv',
  'goldens/erp_wrap_1k.266',
  'tsconfig.json',
  'package-lock.json',
];
const BUILD_STAMP = join(ROOT, 'dist', '.inputs');

/** @param {string} path */
function readJson(path) {
  return existsSync(join(ROOT, path)) ? JSON.parse(readFileSync(join(ROOT, path), 'utf8')) : undefined;
}

/** Runs `npm ci`, unless every package that the lock file requires is there in its locked version. */
export function installDependencies() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 12)) throw new Error(`Node ${process.version} is older than 20.12`);

  const complete = Object.entries(readJson('package-lock.json').packages).every(
    ([path, { version, optional, devOptional }]) =>
      optional || devOptional || readJson(join(path, 'package.json'))?.version === version,
  );
  if (complete) return;
  say('Installing the dependencies (npm ci)');
  const args = ['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'];
  if (!succeeds('npm', args, { shell: process.platform === 'win32' })) throw new Error('npm ci failed');
}

function hashBuildInputs() {
  const hash = createHash('md5');
  /** @param {string} path */
  const add = (path) => {
    const full = join(ROOT, path);
    if (statSync(full).isDirectory()) for (const name of readdirSync(full).sort()) add(join(path, name));
    else if (!path.endsWith('.generated.ts')) hash.update(path).update(readFileSync(full));
  };
  BUILD_INPUTS.forEach(add);
  return hash.digest('hex');
}

/** The output of a source that has since moved would otherwise be compiled and packed with the rest. */
function removeOutputs() {
  rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
  for (const path of readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })) {
    if (path.endsWith('.generated.ts')) rmSync(join(ROOT, 'src', path));
  }
}

/** Links the shaders, compiles simd/, and then src/ into dist/, unless nothing has changed since the last build. */
export function build() {
  const inputs = hashBuildInputs();
  const built = existsSync(BUILD_STAMP) && existsSync(join(ROOT, 'src/backends/gpu/shaders.generated.ts'));
  if (built && readFileSync(BUILD_STAMP, 'utf8') === inputs) return;
  say('Building');
  removeOutputs();
  if (!succeeds(process.execPath, [...TYPESCRIPT, 'harness/build-shaders.ts'])) throw new Error('a shader is wrong');
  if (!succeeds(process.execPath, [...TYPESCRIPT, 'harness/build-simd.ts'])) throw new Error('asc failed');
  if (!succeeds(process.execPath, ['node_modules/typescript/bin/tsc'])) throw new Error('tsc failed');
  if (!succeeds(process.execPath, [...TYPESCRIPT, 'harness/build-scripts.ts'])) throw new Error('esbuild failed');
  writeFileSync(BUILD_STAMP, inputs);
}
