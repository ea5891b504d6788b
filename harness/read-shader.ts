// Reads a shader that a user names.
import { readFileSync } from 'node:fs';
import { fileFailure } from '../dist/tools/cli/failure.js';
import { linkShader, loadModules } from './build-shaders.js';

/** WGSL as it is, or WESL linked with the modules of shaders/. */
export async function readShader(path: string): Promise<string> {
  try {
    const source = readFileSync(path, 'utf8');
    if (path.endsWith('.wgsl')) return source;
    const { modules } = await loadModules();
    return (await linkShader({ ...modules, './variant.wesl': source }, './variant.wesl')).code;
  } catch (error) {
    throw fileFailure('use', path, error);
  }
}
