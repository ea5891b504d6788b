// Checks that the files and folders that the docs name exist, so that a move cannot leave a page behind.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const inRepository = (path) => new URL(`../../${path}`, import.meta.url);
const read = (path) => readFileSync(inRepository(path), 'utf8');
const quoted = (text, pattern) => Array.from(text.matchAll(pattern), ([, path]) => path);
const missing = (paths) => paths.filter((path) => !existsSync(inRepository(path)));

test('each path in the docs exists', () => {
  const pages = ['README.md', ...readdirSync(inRepository('docs')).map((name) => `docs/${name}`)];
  const paths = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => quoted(read(page), /`((?:src|shaders|harness|test|examples)\/[\w./-]*)`/g));
  expect(paths.length).toBeGreaterThan(50);
  expect(missing(paths)).toEqual([]);
});

test('each file in the index of clauses is in the folder that heads its column', () => {
  const section = read('docs/architecture.md').split('## From clause to file')[1].split('\n## ')[0];
  const tables = section.split('\n\n').filter((block) => block.startsWith('|'));
  const paths = tables.flatMap((table) => {
    const [heading, , ...rows] = table.split('\n').map((row) => row.split('|'));
    const folders = heading.map((cell) => quoted(cell, /`(.+)`/g)[0]);
    return rows.flatMap((row) => row.flatMap((cell, i) => quoted(cell, /`(.+?)`/g).map((f) => `${folders[i]}/${f}`)));
  });
  expect(paths.length).toBeGreaterThan(50);
  expect(missing(paths)).toEqual([]);
});
