// Compiles simd/ into src/backends/cpu/simd/code.generated.ts, after generating its view of the work lists.
// Usage: tsx harness/build-simd.ts. With SHADEC_SIMD_NAMES set, the module keeps the names of its functions for profiles.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { MAX_PAGES, PAGE_BYTES, STATIC_BYTES } from '../src/backends/cpu/simd/block.js';
import { textOfCode } from '../src/backends/cpu/simd/code-text.js';
import { ROOT } from './setup/shell.js';
import { loadSimdContract, type PlacedTable, simdModules } from './simd-modules.js';
import { update } from './update-file.js';

const SOURCES = join(ROOT, 'simd');
const CACHE = join(ROOT, '.cache/simd');
const OUTPUT = join(ROOT, 'src/backends/cpu/simd/code.generated.ts');

/** Biome cannot parse a decorator on a function, so the sources have the tag at the end of a comment instead. */
function withDecorators(source: string): string {
  return source.replace(/@inline(\s*\*\/)/g, '$1 @inline');
}

function readSources(): Record<string, string> {
  const files = readdirSync(SOURCES, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  return Object.fromEntries(
    files.sort().map((file) => [file.replaceAll('\\', '/'), withDecorators(readFileSync(join(SOURCES, file), 'utf8'))]),
  );
}

async function compile(args: string[], sources: Record<string, string>): Promise<Uint8Array> {
  const { main } = await import('assemblyscript/asc');
  const { default: binaryen } = await import('assemblyscript/binaryen');
  // Nothing lies in the first kilobyte. Knowing that, Binaryen may move small constants into the offsets of loads.
  const unusedLowMemory = { afterCompile: () => binaryen.setLowMemoryUnused(true) };
  let code: Uint8Array | undefined;
  const { error, stderr } = await main(['index.ts', '--outFile', 'simd.wasm', ...args], {
    readFile: (file) => sources[file.replace(/^\.\//, '')] ?? null,
    writeFile: (_file, contents) => {
      if (typeof contents !== 'string') code = contents;
    },
    listFiles: () => [],
    transforms: [unusedLowMemory as never],
  });
  // A warning fails the build too, since this is all the type checking that simd/ gets.
  const report = stderr.toString();
  if (error || !code || /WARNING/.test(report)) throw new Error(`simd/ does not compile:\n${report || error}`);
  return code;
}

/** Compiling takes seconds, so the last module is kept under the hash of all that it was made from. */
async function compileUnlessCached(args: string[], sources: Record<string, string>): Promise<Buffer> {
  const { version } = createRequire(import.meta.url)('assemblyscript/package.json');
  const hash = createHash('md5').update(JSON.stringify([version, args, sources]));
  const path = join(CACHE, `${hash.digest('hex')}.wasm`);
  if (!existsSync(path)) {
    const code = await compile(args, sources);
    rmSync(CACHE, { recursive: true, force: true });
    mkdirSync(CACHE, { recursive: true });
    update(path, code);
  }
  return readFileSync(path);
}

function generatedSource(code: Buffer, tables: PlacedTable[]): string {
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(new Uint8Array(code)));
  if (imports.length !== 1) throw new Error(`simd/ may import only its memory, not ${imports.map(({ name }) => name)}`);
  // The import is its two names, each after its length, and then 2 for a memory. The flags of its limits follow.
  const memoryImport = Buffer.from('\x03env\x06memory\x02');
  return [
    '// Generated from simd/ by harness/build-simd.ts.',
    ...tables.map(({ name, path }) => `import { ${name} } from '../../../${path}.js';`),
    '',
    '/** The tables, each after the address at which the kernels expect it. */',
    `export const TABLES: [number, ArrayBufferView][] = [${tables.map(({ name, address }) => `[${address}, ${name}]`)}];`,
    `export const MEMORY_FLAGS_AT: number = ${code.indexOf(memoryImport) + memoryImport.length};`,
    `export const CODE = ${JSON.stringify(textOfCode(code))};`,
    '',
  ].join('\n');
}

const { enums, tables, tablesEnd } = await loadSimdContract();
for (const [file, source] of Object.entries(simdModules(enums, tables))) update(join(SOURCES, file), source);
const args = [
  ...['--optimizeLevel', '3', '--shrinkLevel', '0', '--converge', '--noAssert', '--runtime', 'stub', '--use', 'abort='],
  // Warning 112 is about vectors in the module's exports, but is also given for those of any file.
  ...['--disableWarning', '112'],
  ...['--enable', 'simd', '--importMemory', '--noExportMemory', '--memoryBase', `${tablesEnd}`],
  ...['--initialMemory', `${STATIC_BYTES / PAGE_BYTES}`, '--maximumMemory', `${MAX_PAGES}`],
  ...(process.env.SHADEC_SIMD_NAMES ? ['--debug'] : []),
];
try {
  update(OUTPUT, generatedSource(await compileUnlessCached(args, readSources()), tables));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
