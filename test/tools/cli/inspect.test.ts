import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GOLDENS } from '../../../harness/streams.js';
import { golden, shadec, start, useFolder } from '../../support/run-cli.js';

const file = useFolder();

test('inspect describes the stream and each picture', async () => {
  const { status, stdout } = await shadec(['inspect', golden('erp_wrap').path, '--json']);
  const { stream, pictures } = JSON.parse(stdout);
  expect([status, pictures.length]).toEqual([0, 17]);
  expect(stream).toMatchObject({
    codec: 'vvc',
    profile: 'Main 10',
    width: 512,
    height: 256,
    projection: { type: 'equirectangular' },
  });
  expect(pictures.reduce((sum, { bytes }) => sum + bytes, 0)).toBe(golden('erp_wrap').bytes.length);
  const text = await shadec(['inspect', '-'], { input: golden('slices_two_lists.265').bytes });
  expect(text.stdout).toMatch(/^2 +2 +[PB] trailing .* single +4 +4 .*\[1 0\].* \| \[0 1\]/m);
});

test('the page is whole in itself, and a name stays text in it', async () => {
  const { status } = await shadec([
    'inspect',
    file('<img src=x>.265', golden('du_hrd.265').bytes),
    '--html',
    file('page.html'),
    '--picture',
    '3',
  ]);
  const page = readFileSync(file('page.html'), 'utf8');
  expect(status).toBe(0);
  expect(page).toMatch(
    /<h1>&#60;img src=x&#62;\.265<.*Picture 3.*data:image\/png.*Reference structure.*Buffer fullness/s,
  );
  expect(page).not.toMatch(/<img|https?:/);
  // Its own script is the only one, and the only one that its policy allows.
  const scripts = [...page.matchAll(/<script(?! type="application\/json")[^>]*>(.*?)<\/script>/gs)];
  expect(scripts.map(([, text]) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`)).toEqual([
    /script-src ([^;"]*)/.exec(page)[1],
  ]);
  expect((await shadec(['inspect', golden('tiny').path, '--html', file('page.html'), '--picture', '5'])).status).toBe(
    2,
  );
  expect(readFileSync(file('page.html'), 'utf8')).toBe(page);
});

test('check exits 1 and names the picture, or exits 0', async () => {
  const path = golden('slices_false_flag.265').path;
  expect(await shadec(['check', path])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^picture 2 \(order count 2\): restricted-lists: /),
  });
  expect(JSON.parse((await shadec(['check', path, '--json'])).stdout).violations).toHaveLength(7);
  expect(await shadec(['check', golden('tiny').path])).toMatchObject({
    status: 0,
    stdout: 'No violation in 5 pictures\n',
  });
});

test('text from a file cannot steer the terminal', async () => {
  const mkv = Buffer.from(readFileSync(join(GOLDENS, 'long_open_gop.mkv')));
  mkv.write('\x1b[2J', mkv.indexOf('V_MPEGI'), 'latin1');
  const { status, stderr } = await shadec(['decode', file('a.mkv', mkv), '--backend', 'cpu']);
  expect([status, stderr.includes('\x1b'), stderr.includes('\\u001b[2J')]).toEqual([2, false, true]);
});

test('play serves the page and the chosen file, and nothing else', async () => {
  file('secret.txt', 'secret');
  const run = start(['play', file('clip one.266', golden('tiny').bytes)]);
  const [line] = await run.child.stdout[Symbol.asyncIterator]()
    .next()
    .then(({ value }) => /http:\S+/.exec(value));
  const { hostname, port } = new URL(line);
  const statusOf = (path, headers = {}) =>
    new Promise((resolve) =>
      request({ hostname, port, path, headers }, (response) => resolve(response.resume().statusCode)).end(),
    );
  try {
    const { url, name } = await (await fetch(`${line}source.json`)).json();
    expect([hostname, name, await statusOf('/'), await statusOf(url, { range: 'bytes=5-9' })]).toEqual([
      '127.0.0.1',
      'clip one.266',
      200,
      206,
    ]);
    expect(
      await Promise.all(
        ['/secret.txt', '/media/secret.txt', '/../../package.json', '/%2e%2e/cli/main.js'].map((path) =>
          statusOf(path),
        ),
      ),
    ).toEqual([404, 404, 404, 404]);
    expect(await statusOf(url, { host: 'other.example' })).toBe(403);
  } finally {
    run.child.kill('SIGINT');
  }
  expect(await run.status).toBe(0);
  expect((await shadec(['play', file('secret.txt')])).status).toBe(2);
});
