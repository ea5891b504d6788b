// The CPU back end in browsers: with and without shared memory, and under a policy that forbids WebAssembly.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { Browser } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launch } from '../../../harness/browser/launch.js';
import { bundle, serveFiles } from '../../../harness/browser/server.js';
import { ROOT } from '../../../harness/setup/shell.js';
import { BROWSERS, findBrowser } from '../../../harness/setup/tools.js';
import { goldens, pick } from '../../../harness/streams.js';
import { ISOLATION } from '../../../src/tools/cli/server.js';
import { THOROUGH } from '../../support/thorough.js';

const PAGE = Buffer.from(
  '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/page.js"></script>',
);
const script = await bundle('test/backends/cpu/page.js');

describe.each(BROWSERS.filter((name) => findBrowser(name)))('%s', (name) => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launch(name, name === 'firefox');
  });
  afterAll(() => browser?.close());

  /** Gives a way to call a function of the page on a golden. `pageOnly` keeps the policy from the workers' script. */
  async function open(headers, pageOnly = false) {
    const server = await serveFiles(headers);
    server.routes.set('/', PAGE).set('/page.js', script).set('/worker.js', join(ROOT, 'dist/worker.js'));
    server.http.prependListener('request', ({ url }, response) => {
      if (pageOnly && url === '/') response.setHeader('Content-Security-Policy', "script-src 'self'");
    });
    const page = await browser.newPage();
    onTestFinished(() => page.close().finally(() => server.close()));
    await page.goto(server.url);
    return (call, { path }, options) =>
      page.evaluate(`${call}('${server.offer(path)}', ${JSON.stringify({ workers: 2, ...options })})`);
  }

  test.each([true, false])('the goldens, isolated: %s', async (isolated) => {
    const run = await open(isolated ? ISOLATION : {});
    const totals = { helpedChunks: 0, splitPictures: 0 };
    // Between them the two browsers have each golden in both ways, and each browser has it in one.
    const own = (index) => THOROUGH || (index + BROWSERS.indexOf(name)) % 2 === Number(isolated);
    for (const stream of goldens.filter((_, index) => own(index))) {
      const result = await run('hashed', stream, { minJobBytes: 0 });
      expect(result, stream.name).toMatchObject({ md5: stream.md5, simdPictures: stream.frames });
      for (const key of Object.keys(totals)) totals[key] += result[key];
    }
    expect([totals.helpedChunks > 0, totals.splitPictures > 0]).toEqual([isolated, !isolated]);
  });

  test.each([
    ["script-src 'self' blob:", 'TypeScript'],
    ["script-src 'self' blob: 'wasm-unsafe-eval'", 'WebAssembly SIMD'],
  ])('under %s the kernels are %s', async (policy, kernels) => {
    const run = await open({ ...ISOLATION, 'Content-Security-Policy': policy });
    for (const stream of [pick(goldens, 'tiny.266'), pick(goldens, 'tiny.265')]) {
      const { bytes, warnings, description } = await run('samples', stream);
      expect(createHash('md5').update(Uint8Array.from(bytes)).digest('hex')).toBe(stream.md5);
      expect(description).toBe(`CPU (${kernels})`);
      expect(warnings).toEqual(kernels === 'TypeScript' ? [expect.stringContaining("'wasm-unsafe-eval'")] : []);
    }
  });

  test('a page that forbids WebAssembly still gets SIMD from workers that allow it', async () => {
    const run = await open(ISOLATION, true);
    const { warnings, description } = await run('samples', pick(goldens, 'tiny.266'), { workerUrl: '/worker.js' });
    expect({ warnings, description }).toEqual({ warnings: [], description: 'CPU (WebAssembly SIMD)' });
  });

  test('a frame in shared memory is drawn as its copy is', async () => {
    const run = await open(ISOLATION);
    const stream = pick(goldens, 'tiny.266');
    const shared = await run('drawn', stream);
    expect(new Set(shared).size).toBeGreaterThan(16);
    expect(shared).toEqual(await run('drawn', stream, { sharedMemory: false }));
  });
});
