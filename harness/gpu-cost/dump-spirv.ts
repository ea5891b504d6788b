// Has Dawn compile WGSL files, on any Vulkan adapter. Dawn prints Tint's SPIR-V for each, so this is a process of its own.
// Usage: dump-spirv.ts robust|plain FILE...
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { create } from 'webgpu';

/** Without these Tint itself clamps every index and zeroes workgroup memory, as it does for Metal. */
const LEFT_TO_THE_DRIVER = [
  'vulkan_use_buffer_robust_access_2',
  'vulkan_use_image_robust_access_2',
  'use_vulkan_zero_initialize_workgroup_memory_extension',
];

const [driver, ...files] = process.argv.slice(2);
const disabled = driver === 'robust' ? [] : [`disable-dawn-features=${LEFT_TO_THE_DRIVER}`];
const gpu = create(['enable-dawn-features=dump_shaders,disable_symbol_renaming', ...disabled]);
// Node aborts if Dawn's instance is collected before its device.
Object.assign(globalThis, { gpu });
const device = await (await gpu.requestAdapter())?.requestDevice();
if (!device) throw new Error('there is no WebGPU adapter');

for (const file of files) {
  device.pushErrorScope('validation');
  // Dawn would compile two equal files only once.
  const module = device.createShaderModule({ code: `${readFileSync(file, 'utf8')}\n// ${file}` });
  device.createComputePipeline({ layout: 'auto', compute: { module, entryPoint: 'main' } });
  const error = await device.popErrorScope();
  if (error) {
    console.error(`${basename(file, '.wgsl')} does not compile: ${error.message}`);
    process.exit(1);
  }
}
device.destroy();
process.exit(0);
