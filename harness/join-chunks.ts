// esbuild makes a chunk for each set of entries that share code. Small chunks compress badly, and each is a request. So
// an entry that needs one module of a group is made to import them all, and the group comes out as one chunk.
import { relative, resolve } from 'node:path';
import type { Metafile, Plugin } from 'esbuild';

/** Full paths of modules. */
export type Modules = Set<string>;

/** For each entry of a build, be it named or imported dynamically, the modules that it loads at once. */
export function modulesByEntry({ outputs }: Metafile): Map<string, Modules> {
  const entries = new Map<string, Modules>();
  for (const [first, { entryPoint }] of Object.entries(outputs)) {
    if (!entryPoint) continue;
    const chunks = new Set([first]);
    for (const chunk of chunks) {
      for (const { kind, external, path } of outputs[chunk].imports)
        if (kind === 'import-statement' && !external) chunks.add(path);
    }
    const modules = [...chunks].flatMap((chunk) => Object.keys(outputs[chunk].inputs));
    entries.set(resolve(entryPoint), new Set(modules.map((path) => resolve(path))));
  }
  return entries;
}

/** `entries` is of the same build without this plugin. A module belongs to the first of the groups that has it. */
export function joinChunks(entries: Map<string, Modules>, groups: string[][]): Plugin {
  const disjoint = groups.map((group, i) => group.filter((path) => groups.findIndex((g) => g.includes(path)) === i));
  const lackedBy = (entry: string): string[] => {
    const own = entries.get(entry) ?? new Set();
    return disjoint
      .filter((group) => group.some((path) => own.has(path)))
      .flat()
      .filter((path) => !own.has(path));
  };
  return {
    name: 'join-chunks',
    setup(bundler) {
      // The imports go into a module in front of the entry. In the entry itself, they could close a circle.
      bundler.onResolve({ filter: /./ }, ({ kind, path, resolveDir }) => {
        // The path counts towards a chunk's hash, so it is relative, as those of files are.
        const entry = resolve(resolveDir, path);
        const isEntry = kind === 'entry-point' || kind === 'dynamic-import';
        return isEntry && lackedBy(entry).length ? { path: relative('', entry), namespace: 'joined' } : undefined;
      });
      bundler.onLoad({ filter: /./, namespace: 'joined' }, ({ path }) => ({
        contents: [
          `export * from ${JSON.stringify(resolve(path))};`,
          ...lackedBy(resolve(path)).map((other) => `export {} from ${JSON.stringify(other)};`),
        ].join('\n'),
        resolveDir: resolve(path, '..'),
      }));
    },
  };
}
