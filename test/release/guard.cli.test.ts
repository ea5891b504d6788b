// Today's build against the record of each release, and a damaged copy of it to show that the guard can fail.
import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readShader } from '../../harness/read-shader.js';
import { acceptedCommandLines } from '../../harness/release/command-line.js';
import { recordFolders } from '../../harness/release/records.js';
import { ROOT, TYPESCRIPT } from '../../harness/setup/shell.js';
import { finish, start, useFolder } from '../support/run-cli.js';

const file = useFolder();
const release = (...args) => finish(start(args, {}, [...TYPESCRIPT, join(ROOT, 'harness/release/main.ts')]));

test('nothing of a release is removed or narrowed', async () => {
  const { status, stdout, stderr } = await release('check');
  expect(stdout).toBe('');
  expect([status, stderr]).toEqual([0, expect.stringContaining('since release 1825c2c: 0')]);
});

test("the releases' shader variants still link", async () => {
  const variants = recordFolders().flatMap((folder) =>
    readdirSync(join(folder, 'variants')).map((name) => join(folder, 'variants', name)),
  );
  expect(variants).not.toEqual([]);
  for (const path of variants) expect(await readShader(path)).toContain('fn main(');
});

test('the guard names each thing that a copy of the build has lost', async () => {
  for (const path of ['dist', 'shaders', 'package.json']) cpSync(join(ROOT, path), file(path), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), file('node_modules'), 'junction');
  const paths = readdirSync(file('dist'), { recursive: true }).map((path) => join('dist', path));
  /** Edits each file whose path matches, so that the test outlives a move of the code. */
  function edit(where, from, to) {
    const texts = [...paths, 'package.json', 'shaders/common/dispatch.wesl']
      .filter((path) => where.test(path.replaceAll('\\', '/')))
      .map((path) => [path, readFileSync(file(path), 'utf8')]);
    const edited = texts.filter(([, text]) => text.search(from) >= 0);
    expect(edited, `${from} in ${where}`).not.toEqual([]);
    for (const [path, text] of edited) writeFileSync(file(path), text.replace(from, to));
  }

  edit(/experiment\/index\.(js|d\.ts)$/, /digestOf,?/, '');
  edit(/browser\/container\.js$/, / as openMedia/, ' as open');
  edit(/^package/, /"browser": ".\/dist\/bundler\/inspect.js",|"soak": .*/g, '');
  edit(/cli\/options\.js$/, /'verify',|short: 'h'/g, '');
  edit(/cli\/options\.js$/, /'gpu'/g, "'webgpu'");
  edit(/player\/[\w-]+\.js$/, /'max-latency'/g, "'latency'");
  edit(/player\/[\w-]+\.js$/, /(?<=observedAttributes = [^\]]*)'poster',?/, '');
  edit(/player\/[\w-]+\.js$/, /'viewchange'/g, "'turn'");
  edit(/player\/[\w-]+\.js$/, /^ {4}canPlayType\(/m, '    canPlay(');
  edit(/\.d\.ts$/, /^ {4}allLayers\?.*/m, '');
  edit(/dispatch\.wesl$/, /fn item_index/, 'fn index_of_item');
  rmSync(file('dist/worker.js'));

  const { status, stdout } = await release('check', file(''));
  const losses = stdout.match(/(?<=^1825c2c: ).*/gm);
  expect(losses.sort()).toEqual(
    [
      'digestOf is gone from the exports of shadec/experiment (default)',
      'shadec/experiment no longer declares digestOf',
      'openMedia is gone from the exports of dist/browser/container.js',
      'openMedia is gone from the exports of shadec/browser/container.js (default)',
      'shadec/inspect (browser) is gone from the entries',
      ...['Rational', 'check', 'inspect', 'pace', 'wallClock'].map(
        (name) => `${name} is gone from the exports of shadec/inspect (browser)`,
      ),
      'soak is gone from the npm scripts',
      'shadec decode IN --verify is refused',
      ...['decode IN', 'compare IN GOLDEN.yuv', 'inspect IN', 'check IN', 'play IN'].map(
        (command) => `shadec ${command} -h is refused`,
      ),
      'shadec decode IN --backend gpu is refused',
      'shadec compare IN GOLDEN.yuv --backend gpu is refused',
      'max-latency is gone from the reflected attributes of <shadec-video>',
      'poster is gone from the observed attributes of <shadec-video>',
      'viewchange is gone from the events of <shadec-video>',
      'canPlayType is gone from the members of <shadec-video>',
      'DecoderOptions.allLayers is gone',
      'DecodeOptions.allLayers is gone',
      'ShadecDecoderInit.allLayers is gone',
      'item_index is gone from the declarations of shaders/common/dispatch.wesl',
      'dist/worker.js is gone',
      'shadec/worker.js (default) is gone from the entries',
    ].sort(),
  );
  expect(status).toBe(1);
});

test("the recorder finds today's flags, choices and ranges from the help", async () => {
  expect(await acceptedCommandLines(ROOT)).toMatchObject({
    'decode IN': expect.arrayContaining(['-o -', '--backend cpu', '--limit maxSide=32768', '--y4m --output FILE']),
    'play IN': expect.arrayContaining(['--port 0', '--port 65535']),
  });
});

test('a record is never overwritten', async () => {
  const { status, stderr } = await release('record', '1825c2c');
  expect([status, stderr]).toEqual([2, expect.stringContaining('recorded already')]);
});
