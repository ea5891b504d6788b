// Finds a software Vulkan driver, lavapipe or SwiftShader, for machines on which Dawn has no adapter by itself.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE_ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const CHROMIUM_FOLDERS = [
  '/usr/lib/chromium',
  '/usr/lib/chromium-browser',
  '/usr/lib64/chromium-browser',
  '/opt/google/chrome',
];
const PROBE = `
  globalThis.gpu = (await import('webgpu')).create([]);
  process.exit((await gpu.requestAdapter()) ? 0 : 1);`;

/** The Vulkan manifest of the lavapipe that is installed under `prefix`. */
export function findLavapipe(prefix = join(PACKAGE_ROOT, '.tools', 'lavapipe')): string | undefined {
  const folder = join(prefix, 'share', 'vulkan', 'icd.d');
  const name = existsSync(folder) ? readdirSync(folder).find((file) => /^lvp_icd(?!\.i\d86)/.test(file)) : undefined;
  return name && join(folder, name);
}

/** The Vulkan manifest of the SwiftShader that comes with Chromium and Chrome. */
export function findSwiftShader(): string | undefined {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const programs = [process.env.SHADEC_CHROMIUM ?? '', ...onPath].filter(existsSync);
  const folders = [...programs.map((program) => dirname(realpathSync(program))), ...CHROMIUM_FOLDERS];
  return folders.map((folder) => join(folder, 'vk_swiftshader_icd.json')).find(existsSync);
}

/** The variables that make Vulkan use one driver, or those it would find by itself. */
export function driverEnvironment(driver?: string): Record<string, string> {
  // Mesa prints errors when it has no runtime folder.
  const runtime = { XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR || tmpdir() };
  return driver ? { ...runtime, VK_ICD_FILENAMES: driver } : runtime;
}

/** Asks in a process of its own: a rejected driver leaves libraries loaded that stop the next one from loading. */
export function hasAdapter(driver?: string): boolean {
  const env = { ...process.env, ...driverEnvironment(driver) };
  const options = { cwd: PACKAGE_ROOT, env, stdio: 'ignore', timeout: 30_000 } as const;
  return spawnSync(process.execPath, ['--input-type=module', '--eval', PROBE], options).status === 0;
}

/** A software driver to use, if Vulkan finds no adapter by itself and the user has not named a driver. */
export function fallbackDriver(): string | undefined {
  if (process.platform !== 'linux' || process.env.VK_ICD_FILENAMES || process.env.VK_DRIVER_FILES) return undefined;
  const drivers = [findLavapipe(), findSwiftShader()].filter((driver) => driver !== undefined);
  return drivers.length === 0 || hasAdapter() ? undefined : drivers.find((driver) => hasAdapter(driver));
}
