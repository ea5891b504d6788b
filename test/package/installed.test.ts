// The package as its users get it: installed outside the checkout, from a tarball and from git.
import { execFile } from 'node:child_process';
import { copyFileSync, cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { decode } from 'fast-png';
import type { Browser } from 'puppeteer-core';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { launch } from '../../harness/browser/launch.js';
import { serveFiles } from '../../harness/browser/server.js';
import { examplesIn, recordFolders, snippetsIn } from '../../harness/release/records.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { golden, useFolder } from '../support/run-cli.js';

const file = useFolder();
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/.test(name)),
);
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 26 });
const CLIP = join(GOLDENS, 'tiny_hevc.mp4');

// The programs of today and of every release. One that has not changed runs once.
const SOURCES = [ROOT, ...recordFolders()];
const distinct = (programs) => [...new Map(programs.map((program) => [program.code, program])).values()];
const EXAMPLES = distinct(SOURCES.flatMap(examplesIn));
const SNIPPETS = distinct(SOURCES.flatMap(snippetsIn)).map(({ code }) => code);
const [IN_NODE, ON_CANVAS, WITH_ELEMENT] = [/node:fs/, /frame\.draw/, /<shadec-video/].map((pattern) =>
  SNIPPETS.filter((code) => pattern.test(code)),
);
const page = (script) => `<!doctype html><link rel="icon" href="data:,"><body style="margin:0">${script}`;

// SwiftShader compiles the shaders anew for each page, so only the pages that are about WebGPU get it.
let withGpu: Browser;
let withoutGpu: Browser;
beforeAll(async () => {
  if (findBrowser('chromium')) [withGpu, withoutGpu] = [await launch('chromium'), await launch('chromium', false)];
});
afterAll(() => Promise.all([withGpu?.close(), withoutGpu?.close()]));

/** Opens a page, waits for `condition`, and expects a picture in its corner. Returns the bytes that it loaded, gzipped. */
async function expectPicture(url, condition, browser = withoutGpu) {
  const tab = await browser.newPage();
  const [errors, sizes] = [[], []];
  tab.on('pageerror', (error) => errors.push(`${error}`));
  tab.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  tab.on(
    'response',
    (response) =>
      /^http.*\.js$/.test(response.url()) &&
      sizes.push(fetch(response.url()).then(async (copy) => gzipSync(await copy.arrayBuffer()).length)),
  );
  await tab.goto(url);
  await tab.waitForFunction(condition, { timeout: 60_000 }).catch((error) => errors.push(error.message));
  // What was drawn before one animation frame is on the screen by the next.
  await tab.evaluate('new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))');
  const { data, channels } = decode(await tab.screenshot({ clip: { x: 0, y: 0, width: 300, height: 150 } }));
  const colours = new Set(data.filter((_, i) => i % channels < 3));
  await tab.close();
  expect([errors, colours.size > 30], url).toEqual([[], true]);
  return (await Promise.all(sizes)).reduce((sum, size) => sum + size, 0);
}

async function specifierOf(kind) {
  if (kind === 'tarball') {
    const { stdout } = await run(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', file(''));
    return file(stdout.trim().split('\n').at(-1));
  }
  // The working tree, so that what is not committed yet is tested too.
  const repository = file('repository');
  const { stdout } = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const path of stdout.split('\0').filter(Boolean)) cpSync(join(ROOT, path), join(repository, path));
  for (const command of ['init', 'add -A', '-c user.name=test -c user.email=test@localhost commit -qm test'])
    await run(repository, 'git', ...command.split(' '));
  return `git+${pathToFileURL(repository)}`;
}

test('each snippet is of a kind that is run below, and each kind has a snippet', () => {
  const kinds = [IN_NODE, ON_CANVAS, WITH_ELEMENT];
  expect(kinds.flat().sort()).toEqual(SNIPPETS.toSorted());
  expect(kinds).not.toContainEqual([]);
});

describe.each(['tarball', 'git'])('from a %s', (kind) => {
  const project = file(kind);
  const installed = join(project, 'node_modules/shadec');
  const write = (name, text) => writeFileSync(join(project, name), text);

  // The tarball is installed without Dawn.
  beforeAll(async () => {
    mkdirSync(project);
    write('package.json', '{ "type": "module" }');
    await run(
      project,
      'npm',
      'install',
      '--no-audit',
      '--no-fund',
      '--prefer-offline',
      ...(kind === 'tarball' ? ['--omit=optional'] : []),
      await specifierOf(kind),
    );
    copyFileSync(CLIP, join(project, 'video.mp4'));
  }, 600_000);

  test("npx shadec and the README's snippet work in Node", async () => {
    const { stdout, stderr } = await run(project, 'npx', 'shadec', 'decode', 'video.mp4', '--md5');
    expect([stdout.trim(), stderr]).toEqual([
      golden('tiny.265').md5,
      expect.stringMatching(kind === 'git' ? /WebGPU on/ : /npm install webgpu/),
    ]);
    for (const code of IN_NODE) {
      write('snippet.js', code);
      expect((await run(project, process.execPath, 'snippet.js')).stdout.trim().split('\n')).toHaveLength(5);
    }
  });

  test.runIf(kind === 'tarball')('npx shadec bench has its clip', async () => {
    const { stdout } = await run(project, 'npx', 'shadec', 'bench', '--json', '--runs', '1', '--frames', '2');
    // A part of the clip does not have the whole's MD5.
    const stream = { name: 'erp_wrap_1k.266', hashesChecked: 2, md5Checked: false };
    expect(JSON.parse(stdout).results).toMatchObject([{ stream }]);
  });

  test.runIf(findBrowser('chromium'))(
    "the README's snippets work in a production Vite build, and so do the examples",
    async () => {
      const scripts = [
        ...(kind === 'tarball' ? EXAMPLES : []).map(({ name, code }) => ({ name, code, body: '', browser: withGpu })),
        ...ON_CANVAS.map((code) => ({
          name: 'readme.js',
          code: `${code}document.title = 'done';`,
          body: '<canvas></canvas>',
          browser: withoutGpu,
        })),
      ].map((script, i) => ({ ...script, name: `${i}-${basename(script.name, '.js')}` }));
      symlinkSync(join(ROOT, 'node_modules/three'), join(project, 'node_modules/three'));
      for (const { name, code, body } of scripts) {
        write(`${name}.js`, code);
        write(`${name}.html`, page(`${body}<script type="module" src="${name}.js"></script>`));
      }
      write(
        'player.html',
        page(
          `<script type="module">import 'shadec/player';</script><shadec-video src="video.mp4" width="300" autoplay muted></shadec-video>`,
        ),
      );
      const input = readdirSync(project)
        .filter((name) => name.endsWith('.html'))
        .map((name) => join(project, name));
      // With the snippet alone, the package lands in the chunk that awaits it.
      await build({
        root: project,
        configFile: false,
        logLevel: 'error',
        build: { target: 'es2022', rollupOptions: { input } },
      });

      const assets = readdirSync(join(project, 'dist/assets')).map((name) =>
        readFileSync(join(project, 'dist/assets', name), 'utf8'),
      );
      expect(assets.filter((text) => /disable-dawn|__vite-browser-external/.test(text)).length).toBe(0);
      const server = await serveFiles();
      server.offerFolder(join(project, 'dist'), '/');
      server.routes.set('/video.mp4', CLIP);
      new WebSocketServer({ server: server.http }).on('connection', (socket) => {
        const { bytes } = golden('tiny');
        for (let at = 0; at < bytes.length; at += 100) socket.send(bytes.subarray(at, at + 100));
        socket.close();
      });
      for (const { name, browser } of scripts)
        await expectPicture(`${server.url}${name}.html`, "document.title === 'done'", browser);
      await expectPicture(`${server.url}player.html`, "document.querySelector('shadec-video').ended");
      server.close();
    },
  );

  test.runIf(findBrowser('chromium'))(
    'a plain page loads it from another origin, and each codec is at most 200 KB gzipped',
    async () => {
      const [site, cdn] = [await serveFiles(), await serveFiles({ 'access-control-allow-origin': '*' })];
      cdn.offerFolder(installed, '/shadec/');
      site.routes.set('/video.mp4', CLIP);
      for (const code of WITH_ELEMENT) {
        site.routes.set('/', Buffer.from(page(code.replace(/src="[^"]*\/shadec\//, `src="${cdn.url}shadec/`))));
        await expectPicture(site.url, "document.querySelector('shadec-video').ended");
      }
      for (const [codec, name] of [
        ['vvc', 'tiny.266'],
        ['hevc', 'tiny.265'],
      ]) {
        site.routes.set('/raw.bin', join(GOLDENS, name));
        const code = ON_CANVAS[0]
          .replace("'shadec'", `'${cdn.url}shadec/dist/browser/${codec}.js'`)
          .replace("'video.mp4'", kind === 'git' ? "'raw.bin'" : "'raw.bin', { backend: 'gpu' }");
        site.routes.set(
          '/',
          Buffer.from(page(`<canvas></canvas><script type="module">${code}document.title = 'done';</script>`)),
        );
        const bytes = await expectPicture(site.url, "document.title === 'done'", kind === 'git' ? withoutGpu : withGpu);
        console.log(`${codec} loads ${bytes} bytes, gzipped`);
        expect(bytes).toBeLessThanOrEqual(200_000);
      }
      for (const server of [site, cdn]) server.close();
    },
  );

  test.runIf(kind === 'tarball' && findBrowser('chromium'))(
    'workerUrl serves a site with a strict content security policy',
    async () => {
      const site = await serveFiles({
        'content-security-policy': "default-src 'self'; style-src 'unsafe-inline'; img-src data:",
      });
      site.offerFolder(join(installed, 'dist'), '/');
      const script = `import { configuration } from './browser/player.js';
      Object.assign(configuration, { workerUrl: 'worker.js', playerWorkerUrl: 'player-worker.js' });
      document.querySelector('shadec-video').src = 'video.mp4';`;
      site.routes.set('/video.mp4', CLIP).set('/site.js', Buffer.from(script));
      site.routes.set(
        '/',
        Buffer.from(
          page('<shadec-video width="300" autoplay muted></shadec-video><script type="module" src="site.js"></script>'),
        ),
      );
      await expectPicture(site.url, () => document.querySelector('shadec-video').ended);
      site.close();
    },
  );
});
