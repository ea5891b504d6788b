// What a page is told under each content security policy, and that the policy in the manual works.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch } from '../../harness/browser/launch.js';
import { serveFiles } from '../../harness/browser/server.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';

const SELF = "default-src 'self'";
const PAGE = '<!doctype html><shadec-video autoplay muted></shadec-video><script type="module" src="site.js"></script>';
const HELPERS = `const video = document.querySelector('shadec-video');
  const played = new Promise((resolve, reject) => {
    video.addEventListener('ended', () => resolve('ended'));
    video.addEventListener('error', () => reject(video.error));
  });
  const report = (promise) =>
    promise.then((value) => value, ({ code, message }) => code + ': ' + message).then((text) => (window.outcome = text));`;
const decoding = (options: string): string => `import { decode } from '/shadec/browser/shadec.js';
  report((async () => { for await (const frame of decode('video.mp4', ${options})) frame.close(); return 'decoded'; })());`;
const playing = (options: string): string => `import { configuration } from '/shadec/browser/player.js';
  Object.assign(configuration, ${options});
  video.src = 'video.mp4';
  report(played);`;

describe.runIf(findBrowser('chromium'))('under a content security policy', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launch('chromium', false);
  });
  afterAll(() => browser?.close());

  /** Gives what the script reports, and expects neither an uncaught error nor an unhandled rejection. */
  async function outcomeOf(policy: string, script: string): Promise<unknown> {
    const site = await serveFiles({ 'content-security-policy': policy });
    site.offerFolder(join(ROOT, 'dist'), '/shadec/');
    site.routes.set('/', Buffer.from(PAGE)).set('/site.js', Buffer.from(`${HELPERS}\n${script}`));
    site.routes.set('/video.mp4', join(GOLDENS, 'tiny_hevc.mp4'));
    const tab = await browser.newPage();
    const uncaught: string[] = [];
    tab.on('pageerror', (error) => uncaught.push(`${error}`));
    try {
      await tab.goto(site.url);
      const outcome = await (await tab.waitForFunction('window.outcome', { timeout: 60_000, polling: 50 })).jsonValue();
      expect(uncaught).toEqual([]);
      return outcome;
    } finally {
      await tab.close();
      site.close();
    }
  }

  test("the manual's example decodes, verifies and plays", async () => {
    const manual = readFileSync(join(ROOT, 'docs/api.md'), 'utf8');
    const [, policy, script] = /Content-Security-Policy: (.*?)\n.*?```js\n(.*?)```/s.exec(manual) ?? [];
    expect(await outcomeOf(policy, `${script}report(played);`)).toBe('ended');
  });

  test('a worker that may start from a blob but not import one names both remedies', async () => {
    const policy = `${SELF}; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:`;
    expect(await outcomeOf(policy, decoding('{}'))).toMatch(
      /^worker-failure: .*content security policy, allow blob: in script-src or set workerUrl$/,
    );
    expect(await outcomeOf(policy.replace('script-src', 'script-src blob:'), decoding('{}'))).toBe('decoded');
  });

  test('verify says that it needs WebAssembly', async () => {
    expect(await outcomeOf(SELF, decoding("{ workerUrl: '/shadec/worker.js', verify: true }"))).toMatch(
      /^unsupported: .*verify needs WebAssembly.*'wasm-unsafe-eval'/,
    );
  });

  test.each([
    ['playerWorkerUrl', "{ workerUrl: '/shadec/worker.js' }"],
    ['workerUrl', "{ playerWorkerUrl: '/shadec/player-worker.js' }"],
  ])('the player asks for %s when only that is missing', async (missing, options) => {
    expect(await outcomeOf(SELF, playing(options))).toMatch(new RegExp(`set ${missing}$`));
  });

  test.each(['vvc', 'hevc'])('a preload of %s fails only for a caller who awaits it', async (codec) => {
    // The second call starts after the first, and shares its workers, so the first has failed before it does.
    const script = `import { preload } from '/shadec/browser/${codec}.js';
      preload();
      report(preload().finally(() => new Promise((resolve) => setTimeout(resolve))));`;
    expect(await outcomeOf(SELF, script)).toMatch(/^worker-failure: .*set workerUrl$/);
  });
});
