// Links each kernel of shaders/ into src/backends/gpu/shaders.generated.ts.
// Usage: tsx harness/build-shaders.ts [--keep-going]
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { link, type ManglerFn } from 'wesl';
import { WgslReflect } from 'wgsl_reflect/wgsl_reflect.module.js';
import { type Binding, type Shader, shaderOf } from '../src/backends/gpu/shader.js';
import { SHAPES } from '../src/backends/gpu/shapes.js';
import { update } from './update-file.js';
import { loadContract, type Table, workModules } from './work-modules.js';

const SHADERS = new URL('../shaders/', import.meta.url);
const VIEW_OUTPUT = fileURLToPath(new URL('../src/present/shader.generated.ts', import.meta.url));
const OUTPUT = fileURLToPath(new URL('../src/backends/gpu/shaders.generated.ts', import.meta.url));

const LONG_NAME = /\b[A-Za-z]\w{5,}/g;

/** `module__name`. With its short name, an imported declaration could be hidden by a local variable. */
const mangler: ManglerFn = (declaration, { modulePath }, _proposed, taken) => {
  let name = `${modulePath.split('::').at(-1)}__${declaration.originalName}`;
  while (taken.has(name)) name += '_';
  return name;
};

/** Where a kernel is, within shaders/. */
export function shaderPath(kernel: string): string {
  if (kernel.startsWith('hevc_')) return `hevc/${kernel.slice(5)}.wesl`;
  return existsSync(new URL(`common/${kernel}.wesl`, SHADERS)) ? `common/${kernel}.wesl` : `vvc/${kernel}.wesl`;
}

/** Every WESL module, written or generated, by path. */
export async function loadModules(): Promise<{ modules: Record<string, string>; tables: Table[] }> {
  const { enums, tables } = await loadContract();
  const modules = workModules(enums, tables);
  for (const file of readdirSync(SHADERS, { recursive: true, encoding: 'utf8' })) {
    const path = file.replaceAll('\\', '/');
    if (path.endsWith('.wesl')) modules[`./${path}`] = readFileSync(new URL(path, SHADERS), 'utf8');
  }
  return { modules, tables };
}

/** Reflects the declarations of code without comments. wgsl_reflect rejects some valid statements, so it gets none. */
export function reflect(code: string): WgslReflect {
  let declarations = '';
  let depth = 0;
  let inFunction = false;
  for (const token of code.split(/(\bfn\b|[{}])/)) {
    if (token === 'fn') inFunction = true;
    if (token === '}') depth--;
    if (!inFunction || !depth) declarations += token;
    if (token === '{') depth++;
    if (token === '}' && !depth) inFunction = false;
  }
  // Nor does it take an expression as a workgroup size.
  return new WgslReflect(declarations.replace(/@workgroup_size\(.*?\)/, ''));
}

export async function linkShader(modules: Record<string, string>, root: string): Promise<Shader> {
  const { dest: code } = await link({ weslSrc: modules, rootModuleName: root, mangler, keepComments: false });
  return shaderOf(code);
}

/**
 * Kernels share much of their code, too far apart for gzip to notice. So a page loads each declaration only once, and a
 * kernel lists the steps from each of its declarations to the next. Most steps are 1, which gzip packs well.
 */
function shareDeclarations(
  shaders: Record<string, Shader>,
  all: Binding[],
): { declarations: string[]; entries: string[] } {
  const places = new Map<string, number>();
  const placeOf = (text: string): number => places.get(text) ?? places.set(text, places.size).size - 1;
  const entries = Object.entries(shaders).map(([kernel, { code, bindings }]) => {
    const parts = code.split(/(?<=\n)(?=[^\s})])/).map(placeOf);
    const steps = parts.map((place, i) => place - (parts[i - 1] ?? 0));
    const used = bindings.map((binding) => {
      const index = all.findIndex((other) => isDeepStrictEqual(other, binding));
      return index < 0 ? JSON.stringify(binding) : `BINDINGS[${index}]`;
    });
    return `  ${kernel}: { code: join(${JSON.stringify(steps)}), bindings: [${used.join(', ')}] },`;
  });
  return { declarations: [...places.keys()], entries };
}

/** Long names recur beyond gzip's window too. Each becomes `$` and its place in a list, which WGSL never contains. */
function shareNames(declarations: string[]): { names: string[]; texts: string[] } {
  const places = new Map<string, number>();
  const placeOf = (name: string): number => places.get(name) ?? places.set(name, places.size).size - 1;
  const texts = declarations.map((text) => text.replace(LONG_NAME, (name) => `$${placeOf(name).toString(36)}`));
  return { names: [...places.keys()], texts };
}

function generatedSource(shaders: Record<string, Shader>, tables: Table[], bindings: Binding[]): string {
  const { declarations, entries } = shareDeclarations(shaders, bindings);
  const { names, texts } = shareNames(declarations);
  return [
    '// Generated from shaders/ by harness/build-shaders.ts.',
    "import type { Kernel } from '../../work/kernels.js';",
    ...tables.map(({ name, file }) => `import { ${name} } from '../../work/${file}.js';`),
    "import type { Binding, Shader } from './shader.js';",
    '',
    '/** The contents of the `tables` buffer, in order. */',
    `export const TABLES: ArrayLike<number>[] = [${tables.map(({ name }) => name).join(', ')}];`,
    '',
    '/** Every binding that a kernel or a variant may use. */',
    `export const BINDINGS: Binding[] = ${JSON.stringify(bindings)};`,
    '',
    `const NAMES: string[] = '${names.join(' ')}'.split(' ');`,
    `const DECLARATIONS: string[] = ${JSON.stringify(texts, undefined, 2)}.map((text) =>`,
    '  text.replace(/\\$(\\w+)/g, (_, place) => NAMES[Number.parseInt(place, 36)]),',
    ');',
    'function join(steps: number[], place = 0): string {',
    "  return steps.map((step) => DECLARATIONS[(place += step)]).join('');",
    '}',
    '',
    'export const SHADERS: Partial<Record<Kernel, Shader>> = {',
    ...entries,
    '};',
    '',
  ].join('\n');
}

/** With `keepGoing`, a kernel that does not link is reported and left out. */
export async function buildShaders({ keepGoing = false } = {}): Promise<void> {
  const { modules, tables } = await loadModules();
  const shaders: Record<string, Shader> = {};
  for (const kernel of Object.keys(SHAPES)) {
    const root = `./${shaderPath(kernel)}`;
    try {
      shaders[kernel] = await linkShader(modules, root);
    } catch (cause) {
      const message = `shaders/${shaderPath(kernel)}: ${cause instanceof Error ? cause.message : cause}`;
      if (!keepGoing) throw new Error(message, { cause });
      console.error(message);
    }
  }

  const view = readFileSync(new URL('present/view.wgsl', SHADERS), 'utf8').replace(/\s*\/\/.*/g, '');
  update(
    VIEW_OUTPUT,
    `// Generated from shaders/present/view.wgsl.\nexport const VIEW_SHADER: string = ${JSON.stringify(view)};\n`,
  );
  update(OUTPUT, generatedSource(shaders, tables, shaderOf(modules['./common/bindings.wesl']).bindings));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await buildShaders({ keepGoing: process.argv.includes('--keep-going') });
}
