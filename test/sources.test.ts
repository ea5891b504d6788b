// What holds for every source file: it says what it is for, and it imports only from the folders above its own.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../harness/setup/shell.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** The folders of src/, in the order of the architecture's table. */
const FOLDERS = Array.from(
  read('docs/architecture.md')
    .split('## Folders')[1]
    .split('\n## ')[0]
    .matchAll(/^\| `(\w+)` \|/gm),
  ([, name]) => name,
);

test.each(['src', 'shaders', 'harness'])('each file of %s/ opens with its purpose', (folder) => {
  const files = readdirSync(join(ROOT, folder), { recursive: true }).filter((path) =>
    /\.(ts|js|c|wesl|wgsl)$/.test(path),
  );
  expect(files.length).toBeGreaterThan(50);
  expect(files.filter((path) => !/^\/\/ \S+ \S+/.test(read(join(folder, path))))).toEqual([]);
});

test('the architecture lists every folder', () => {
  expect(FOLDERS.toSorted()).toEqual(readdirSync(join(ROOT, 'src')).sort());
});

test('the linter refuses an import against that order, one of syntax by a back end, and a cycle', () => {
  const project = mkdtempSync(join(tmpdir(), 'shadec-'));
  onTestFinished(() => rmSync(project, { recursive: true }));
  const write = (path, text) => {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), text);
  };
  for (const name of ['biome.json', 'biome.imports.json', '.gitignore']) cpSync(join(ROOT, name), join(project, name));
  const refused = ['src/tools/a.ts', 'src/tools/b.ts'];
  write(refused[0], "import type { B } from './b.js';\nexport type A = B[];\n");
  write(refused[1], "import type { A } from './a.js';\nexport type B = { a: A };\n");
  for (const [i, from] of FOLDERS.entries()) {
    for (const [j, to] of FOLDERS.entries()) {
      const path = `src/${from}/uses-${to}.ts`;
      write(path, `export { thing } from '../${to}/thing.js';\n`);
      if (j > i || (from === 'backends' && ['codecs', 'metadata'].includes(to))) refused.push(path);
    }
  }
  const biome = join(ROOT, 'node_modules/@biomejs/biome/bin/biome');
  const args = [biome, 'lint', '--reporter=github', '--max-diagnostics=none'];
  const { stdout } = spawnSync(process.execPath, args, { cwd: project, encoding: 'utf8' });
  const reported = Array.from(stdout.matchAll(/^::error .*file=.*?(src\/[^,]+),/gm), ([, path]) => path);
  expect(reported.sort()).toEqual(refused.sort());
});
