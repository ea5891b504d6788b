// Turns WGSL into the SPIR-V that Dawn would hand a driver.
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Binding, shaderOf } from '../../src/backends/gpu/shader.js';
import { driverEnvironment } from '../../src/tools/cli/drivers.js';
import { ensureLavapipe } from '../setup/install.js';
import { TYPESCRIPT } from '../setup/shell.js';
import { type Mesa, run } from './mesa.js';

/** Whether the driver checks bounds and zeroes workgroup memory, or Tint adds code that does. */
export type Robustness = 'robust' | 'plain';

/** VkDescriptorType. */
const DESCRIPTOR_TYPES: Record<Binding['kind'], number> = {
  texture: 2,
  'storage-texture': 3,
  uniform: 6,
  storage: 7,
  'read-only-storage': 7,
};
const DYNAMIC_UNIFORM = 8;

export const isDynamic = ({ name }: Binding): boolean => name === 'step_range';

/** The bindings that the SPIR-V has, in order, under the numbers that Dawn gave them. */
function bindingsOf(spirv: string, code: string): Binding[] {
  const declared = shaderOf(code).bindings;
  const bindings = Array.from(spirv.matchAll(/OpDecorate %(\w+) Binding (\d+)/g), ([, variable, binding]) => {
    // A texture has its name from the WGSL. A buffer has a number, and its type has the name.
    const block = spirv.match(new RegExp(`%${variable} = OpVariable %_ptr_[a-zA-Z]+_(\\w+)_block`));
    const name = (block?.[1] ?? variable).replace(/^bindings__/, '');
    const found = declared.find((candidate) => candidate.name === name);
    if (!found) throw new Error(`the SPIR-V has a binding ${name}, which the WGSL does not declare`);
    return { ...found, binding: Number(binding) };
  });
  return bindings.sort((a, b) => a.binding - b.binding);
}

/** Leaves NAME.spv and NAME.layout in a new folder for each source, and gives each one's bindings. */
export function writeSpirv(
  mesa: Mesa,
  sources: Map<string, string>,
  robustness: Robustness,
  folder: string,
): Map<string, Binding[]> {
  mkdirSync(folder);
  for (const [name, code] of sources) writeFileSync(join(folder, `${name}.wgsl`), code);
  const script = fileURLToPath(new URL('dump-spirv.ts', import.meta.url));
  const files = Array.from(sources.keys(), (name) => `${name}.wgsl`);
  // What Dawn makes depends on the adapter's features, so it is always lavapipe.
  const lavapipe = ensureLavapipe();
  if (!lavapipe) throw new Error('Dawn needs lavapipe to make the SPIR-V, and it could not be installed');
  const env = { ...process.env, ...driverEnvironment(lavapipe) };
  const dump = openSync(join(folder, 'dump'), 'w');
  try {
    const args = [...TYPESCRIPT, script, robustness, ...files];
    run(process.execPath, args, { cwd: folder, env, stdio: ['ignore', dump, 'pipe'] }, 'Dawn');
  } finally {
    closeSync(dump);
  }

  const parts = readFileSync(join(folder, 'dump'), 'utf8').split(/^(?=; SPIR-V$)/m);
  if (parts.length - 1 !== sources.size) throw new Error(`Dawn printed ${parts.length - 1} of ${sources.size} shaders`);
  const bindings = new Map<string, Binding[]>();
  for (const [index, [name, code]] of [...sources].entries()) {
    const part = parts[index + 1];
    const spirv = part
      .slice(0, part.indexOf('\n', part.lastIndexOf('OpFunctionEnd')) + 1)
      // Dawn asks for this of lavapipe, and not every chip has it.
      .replace(/.*(SPV_KHR_maximal_reconvergence|MaximallyReconvergesKHR).*\n/g, '');
    mesa.run(mesa.assembler, ['--target-env', 'spv1.4', '-', '-o', join(folder, `${name}.spv`)], { input: spirv });
    const layout = bindingsOf(spirv, code);
    const lines = layout.map((it) => `${it.binding} ${isDynamic(it) ? DYNAMIC_UNIFORM : DESCRIPTOR_TYPES[it.kind]}\n`);
    writeFileSync(join(folder, `${name}.layout`), lines.join(''));
    bindings.set(name, layout);
  }
  return bindings;
}
