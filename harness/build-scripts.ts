// Bundles, from dist/: the texts that workers are started from, the files that stand in for those under a strict
// security policy, the package for pages with a bundler and without one, and the player's page. It also copies the
// benchmark's clip, and gives the declarations WebGPU's types. First it writes out the modules' fields of records.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { type BuildOptions, build, type Metafile, type Plugin } from 'esbuild';
import { expandFields } from './expand-fields.js';
import { joinChunks, type Modules, modulesByEntry } from './join-chunks.js';
import { packedShaders } from './pack-shaders.js';
import { packedTables } from './pack-tables.js';
import { ROOT } from './setup/shell.js';
import { shortPrivates } from './shorten-privates.js';
import { goldens, pick } from './streams.js';

const dist = (path: string): string => join(ROOT, 'dist', path);

const SCRIPTS = {
  worker: 'workers/worker.js',
  vvc: 'codecs/vvc/index.js',
  hevc: 'codecs/hevc/index.js',
  cpu: 'backends/cpu/server.js',
  player: 'player/engine/worker.js',
};

const BROWSER_ENTRIES = {
  shadec: 'api/index.js',
  vvc: 'api/vvc.js',
  hevc: 'integrations/hevc.js',
  container: 'container/index.js',
  inspect: 'tools/inspect/index.js',
  player: 'player/index.js',
  mse: 'integrations/mse/index.js',
  webcodecs: 'integrations/webcodecs/index.js',
};

const MSE_DISPLAY = 'integrations/mse/display/index.js';

const BUNDLER_ENTRIES = {
  ...BROWSER_ENTRIES,
  experiment: 'tools/experiment/index.js',
  react: 'integrations/react/index.js',
};

const COMMON = {
  bundle: true,
  format: 'esm',
  target: 'es2022',
  minify: true,
  legalComments: 'eof',
} satisfies BuildOptions;

const SHRINKING = [packedTables, packedShaders, shortPrivates];

/** Leaves out the dynamic imports from modules whose path matches, which a script is given by address instead. */
function leaveOut(importers: RegExp): Plugin {
  return {
    name: 'leave-out',
    setup(bundler) {
      bundler.onResolve({ filter: /./ }, ({ kind, importer, path }) =>
        kind === 'dynamic-import' && importers.test(importer) ? { path, external: true } : undefined,
      );
    },
  };
}

async function bundle(entry: string, importers: RegExp): Promise<string> {
  return (
    await build({ ...COMMON, entryPoints: [dist(entry)], plugins: [leaveOut(importers), ...SHRINKING], write: false })
  ).outputFiles[0].text;
}

for (const name of readdirSync(dist(''), { recursive: true, encoding: 'utf8' })) {
  if (name.endsWith('.js')) writeFileSync(dist(name), expandFields(readFileSync(dist(name), 'utf8')));
}

const PARTS_AND_SCRIPTS = /[\\/](workers.parts|platform.scripts|decoder.picture-hash)\.js$/;
for (const folder of ['scripts', 'bench', 'cli']) mkdirSync(dist(folder), { recursive: true });
for (const [name, entry] of Object.entries(SCRIPTS)) {
  const text = await bundle(entry, PARTS_AND_SCRIPTS);
  writeFileSync(dist(`scripts/${name}.js`), `export default ${JSON.stringify(text)};\n`);
  if (name === 'player') writeFileSync(dist('player-worker.js'), text);
}
// Node's threads load these, since it takes them longer to read and link a hundred modules than to start.
await build({
  ...COMMON,
  minify: false,
  entryPoints: (['worker', 'vvc', 'hevc'] as const).map((out) => ({ in: dist(SCRIPTS[out]), out })),
  outdir: dist('threads'),
  plugins: [leaveOut(PARTS_AND_SCRIPTS)],
});
// The file that `workerUrl` names has every part in it.
writeFileSync(dist('worker.js'), await bundle(SCRIPTS.worker, /[\\/]platform.scripts\.js$/));

// esbuild makes a chunk for each set of entries that share code, and small chunks compress badly. A format's reader is
// loaded only by the container's entry. Once it imports that entry too, all that they share stays in one chunk.
const readersImportContainer: Plugin = {
  name: 'readers-import-container',
  setup(bundler) {
    bundler.onLoad(
      { filter: /[\\/]dist[\\/]container[\\/](hls|matroska|mp4|ps|ts)[\\/](index|packed-audio)\.js$/ },
      ({ path }) => ({ contents: `export { openMedia } from '../index.js';\n${readFileSync(path, 'utf8')}` }),
    );
  },
};

// The packer of the player's sound gets a private copy of what it imports. Shared, it would bring all of mediabunny to
// the page, and cut the chunks that a bare decoder loads into smaller ones.
const packerAlone: Plugin = {
  name: 'packer-alone',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]sound[\\/]packer\.js$/ }, async () => ({
      contents: await bundle('player/sound/packer.js', /[\\/]packer\.js$/),
    }));
  },
};

// So does `shadec/mse`, up to its display. Shared, its parser of MP4 would come in twenty small chunks, half as large again.
const mediaSourceAlone: Plugin = {
  name: 'media-source-alone',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]mse[\\/]index\.js$/ }, async () => ({
      contents: await bundle('integrations/mse/index.js', /[\\/]mse[\\/]screening\.js$/),
    }));
  },
};

// @mediabunny/ac3 is built from libavcodec, so it stays out of the bundles. A page's import map names it, and the copy
// of mediabunny that it plugs into.
const ac3FromSite: Plugin = {
  name: 'ac3-from-site',
  setup(bundler) {
    bundler.onResolve({ filter: /mediabunny/ }, ({ importer, path }) =>
      /[\\/]sound[\\/]ac3\.js$/.test(importer) ? { path, external: true } : undefined,
    );
  },
};

/**
 * esbuild puts its helpers for CommonJS and namespaces into a chunk, and has every entry import that for its side
 * effects. It has none, so only the few chunks that call a helper need to fetch it.
 */
function dropIdleImports({ outputs }: Metafile): void {
  const idle = Object.entries(outputs)
    .filter(([, { inputs, imports }]) => !Object.keys(inputs).length && !imports.length)
    .map(([path]) => `import"./${basename(path)}";`);
  for (const path of Object.keys(outputs)) {
    const text = idle.reduce((rest, statement) => rest.replace(statement, ''), readFileSync(path, 'utf8'));
    writeFileSync(path, text);
  }
}

/**
 * The modules that `dist/browser` keeps together, so that a decoder comes in a few large chunks. What it shares with a
 * lighter entry goes first, so that the lighter one does not load the rest.
 */
function groupsOf(entries: Map<string, Modules>): string[][] {
  const loadedBy = (names: string[]): string[] => names.flatMap((name) => [...(entries.get(dist(name)) ?? [])]);
  const shared = (some: string[], others: string[]): string[] => {
    const modules = new Set(loadedBy(others));
    return loadedBy(some).filter((path) => modules.has(path));
  };
  const { vvc, hevc, container, inspect, player, webcodecs } = BROWSER_ENTRIES;
  return [
    shared([vvc, container], [player]),
    shared([vvc, container], [webcodecs, MSE_DISPLAY]).concat(shared([vvc], [container])),
    shared([vvc], [inspect]),
    shared([vvc], [hevc]),
    loadedBy(['present/index.js']),
  ];
}

function splitOptions(folder: string, entries: Record<string, string>) {
  return {
    ...COMMON,
    metafile: true,
    entryPoints: Object.entries(entries).map(([out, entry]) => ({ in: dist(entry), out })),
    outdir: dist(folder),
    chunkNames: '[hash]',
    splitting: true,
    plugins: [readersImportContainer, packerAlone, mediaSourceAlone, ac3FromSite, ...SHRINKING],
  } satisfies BuildOptions;
}

const forBrowser = splitOptions('browser', BROWSER_ENTRIES);
const modules = modulesByEntry((await build({ ...forBrowser, write: false })).metafile);
forBrowser.plugins.unshift(joinChunks(modules, groupsOf(modules)));
for (const options of [forBrowser, splitOptions('page', { main: 'tools/demo/main.js' })]) {
  const { metafile } = await build(options);
  dropIdleImports(metafile);
}
for (const name of ['index.html', 'style.css']) copyFileSync(join(ROOT, 'src/tools/demo', name), dist(`page/${name}`));

// The command has this path in the docs and in `bin`, wherever its source lies.
writeFileSync(dist('cli/main.js'), "#!/usr/bin/env node\nimport '../tools/cli/main.js';\n", { mode: 0o755 });

const clip = pick(goldens, 'erp_wrap_1k.');
copyFileSync(clip.path, dist('bench/clip.bin'));
writeFileSync(dist('bench/clip.json'), JSON.stringify({ name: clip.name, md5: clip.md5 }));

// Rollup puts a module that is imported both statically and dynamically into the importing page's own chunk. If that
// page awaits a frame at its top level, the dynamic import then waits for the page, and the page for it. So bundlers get
// a private copy of the entries' static imports, whose dynamic imports lead to the plain modules.
const toPlainModules: Plugin = {
  name: 'to-plain-modules',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === 'dynamic-import'
        ? { path: relative(dist('bundler'), join(resolveDir, path)).replaceAll('\\', '/'), external: true }
        : undefined,
    );
  },
};

// Shared by two entries, the element would move to a chunk that `sideEffects` cannot name, and a bundler would drop it.
const reactImportsPlayer: Plugin = {
  name: 'react-imports-player',
  setup(bundler) {
    bundler.onResolve({ filter: /\/player\/index\.js$/ }, ({ importer }) =>
      /[\\/]integrations[\\/]react[\\/]/.test(importer) ? { path: './player.js', external: true } : undefined,
    );
  },
};
await build({
  ...COMMON,
  minify: false,
  legalComments: 'inline',
  entryPoints: Object.entries(BUNDLER_ENTRIES).map(([out, entry]) => ({
    in: dist(entry),
    out,
  })),
  outdir: dist('bundler'),
  splitting: true,
  packages: 'external',
  external: ['#scripts/*'],
  plugins: [toPlainModules, reactImportsPlayer, shortPrivates],
});

// WebGPU's types are global, and package.json says where each version of TypeScript gets them from.
for (const name of readdirSync(dist(''), { recursive: true, encoding: 'utf8' })) {
  const text = name.endsWith('.d.ts') ? readFileSync(dist(name), 'utf8') : '';
  if (/\bGPU([A-Z]|[>;,)])/.test(text)) writeFileSync(dist(name), `${text}import '#webgpu-types';\n`);
}
