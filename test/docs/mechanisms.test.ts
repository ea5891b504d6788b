// Checks that docs/mechanisms.md leads to the code: its files exist, and a search there finds each syntax element.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';

const inRepository = (path) => new URL(`../../${path}`, import.meta.url);
const read = (path) => readFileSync(inRepository(path), 'utf8');

/** What stands between backticks in the table rows whose label ends in `label`. */
function quotedIn(section, label) {
  const rows = section.split('\n').filter((line) => line.split('|')[1]?.trim().endsWith(label));
  return rows.flatMap((row) => Array.from(row.matchAll(/`([^`]+)`/g), ([, text]) => text));
}

const sections = read('docs/mechanisms.md')
  .split(/^## /m)
  .slice(1)
  .map((section) => ({
    title: section.split('\n')[0],
    names: quotedIn(section, 'syntax'),
    code: quotedIn(section, 'Code'),
    // A row of tests also names streams, which have no folder.
    tests: quotedIn(section, 'Tests').filter((text) => text.includes('/')),
  }));

test('the page has five mechanisms', () => {
  expect(sections).toHaveLength(5);
});

describe.each(sections)('$title', ({ names, code, tests }) => {
  test('its code and its tests exist', () => {
    expect(code).not.toEqual([]);
    expect(tests).not.toEqual([]);
    expect([...code, ...tests].filter((path) => !existsSync(inRepository(path)))).toEqual([]);
  });

  test('each syntax element is a whole word in its code', () => {
    const words = new Set(code.flatMap((path) => read(path).match(/\w+/g)));
    expect(names).not.toEqual([]);
    expect(names.filter((name) => !words.has(name))).toEqual([]);
  });
});
