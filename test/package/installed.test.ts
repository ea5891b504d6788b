// The package as its users get it: installed outside the checkout, from a tarball and from git.
import { execFile } from 'node:child_process';
import {
  copyFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { build as bundle } from 'esbuild';
import { decode } from 'fast-png';
import type { Browser } from 'puppeteer-core';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { launch } from '../../harness/browser/launch.js';
import { serveFiles } from '../../harness/browser/server.js';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { typedEntries } from '../../harness/release/names.js';
import { examplesIn, recordFolders, snippetsIn } from '../../harness/release/records.js';
import { ROOT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { quiet } from '../../src/base/promises.js';
import { golden, useFolder } from '../support/run-cli.js';

const file = useFolder();
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/.test(name)),
);
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 26 });
const tool = (path) => join(ROOT, 'node_modules', path);
const KINDS = ['tarball', 'git'];
const DONE = "document.title === 'done'";
/** What the examples and the snippets import besides Shadec, and its types. */
const LIBRARIES = ['three', 'hls.js', 'react', 'react-dom', '@photo-sphere-viewer', '@types/react', '@types/react-dom'];
const CLIP = join(GOLDENS, 'tiny_hevc.mp4');

// The programs of today and of every release. One that has not changed runs once.
const SOURCES = [ROOT, ...recordFolders()];
const distinct = (programs) => [...new Map(programs.map((program) => [program.code, program])).values()];
const EXAMPLES = distinct(SOURCES.flatMap(examplesIn));
const SNIPPETS = distinct(SOURCES.flatMap(snippetsIn)).map(({ code }) => code);
const PATTERNS = [/node:fs/, /frame\.draw/, /<shadec-video/, /shadec\/mse/, /shadec\/webcodecs/];
const BY_KIND = PATTERNS.map((pattern) => SNIPPETS.filter((code) => pattern.test(code)));
const [IN_NODE, ON_CANVAS, WITH_ELEMENT, WITH_MSE, WITH_WEBCODECS] = BY_KIND;

// These follow the snippets that only install something. They know nothing of Shadec.
const HLS_PROGRAM = `import Hls from 'hls.js';
  const [hls, video] = [new Hls(), document.querySelector('video')];
  hls.loadSource('video.m3u8');
  hls.attachMedia(video);
  await new Promise((resolve) => (video.onended = resolve));`;
const WEBCODECS_PROGRAM = `const context = document.querySelector('canvas').getContext('2d');
  const output = (frame) => (context.drawImage(frame, 0, 0), frame.close());
  const decoder = new VideoDecoder({ output, error: reportError });
  decoder.configure({ codec: 'hev1.1.6.L30.90' });
  const data = await (await fetch('video.265')).arrayBuffer();
  decoder.decode(new EncodedVideoChunk({ type: 'key', timestamp: 0, data }));
  await decoder.flush();`;
const page = (script) => `<!doctype html><link rel="icon" href="data:,"><body style="margin:0">${script}`;
const scriptPage = (code, body = '') =>
  Buffer.from(page(`${body}<script type="module">${code}document.title = 'done';</script>`));

// Chromium's WebGPU is SwiftShader, which takes up to a minute to compile the kernels anew for each page. So the pages
// that decode on WebGPU get Firefox, which has lavapipe.
let withGpu: Browser;
let withoutGpu: Browser;
let forKernels: Browser;
beforeAll(async () => {
  if (!findBrowser('chromium')) return;
  [withGpu, withoutGpu, forKernels] = await Promise.all([
    launch('chromium'),
    launch('chromium', false),
    launch(findBrowser('firefox') ? 'firefox' : 'chromium'),
  ]);
});
afterAll(() => Promise.all([withGpu?.close(), withoutGpu?.close(), forKernels?.close()]));

/** Opens a page, waits for `condition`, and expects no error until `check` is done with it. */
async function visit(url, condition, browser = withoutGpu, check = async (_tab) => {}) {
  const tab = await browser.newPage();
  const errors = [];
  tab.on('pageerror', (error) => errors.push(`${error}`));
  tab.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await tab.goto(url);
  await tab
    .waitForFunction(condition, { timeout: 120_000, polling: 50 })
    .then(() => check(tab))
    .catch((error) => errors.push(error.message));
  await tab.close();
  expect(errors, url).toEqual([]);
}

/** The same, and expects a picture in the page's corner. One that passes through a stream gets there a little later. */
function expectPicture(url, condition, browser = withoutGpu) {
  return visit(url, condition, browser, async (tab) => {
    const countColours = async () => {
      const options = { clip: { x: 0, y: 0, width: 300, height: 150 }, captureBeyondViewport: false };
      const { data, channels } = decode(await tab.screenshot(options));
      return new Set(data.filter((_, i) => i % channels < 3)).size;
    };
    await expect.poll(countColours, { timeout: 60_000 }).toBeGreaterThan(30);
  });
}

/** Serves a package from a new origin, which no browser has cached. Returns the bytes that `use` loads, gzipped. */
async function bytesLoaded(folder, use) {
  const cdn = await serveFiles({ 'access-control-allow-origin': '*' });
  cdn.offerFolder(folder, '/shadec/');
  const sizes = [];
  cdn.http.on('request', ({ url }) => sizes.push(gzipSync(readFileSync(cdn.routes.get(url))).length));
  await use(`${cdn.url}shadec/`).finally(cdn.close);
  expect(sizes).not.toEqual([]);
  return sizes.reduce((sum, size) => sum + size);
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

/** The tarball is installed without Dawn. Returns what was given to npm. */
async function install(kind) {
  mkdirSync(file(kind));
  writeFileSync(join(file(kind), 'package.json'), '{ "type": "module" }');
  copyFileSync(CLIP, join(file(kind), 'video.mp4'));
  const specifier = await specifierOf(kind);
  const options = ['--no-audit', '--no-fund', '--prefer-offline', ...(kind === 'tarball' ? ['--omit=optional'] : [])];
  await run(file(kind), 'npm', 'install', ...options, specifier);
  return specifier;
}

// npm builds the clone while the tarball is tested.
const installs = {};
beforeAll(() => {
  for (const kind of KINDS) installs[kind] = install(kind);
  quiet(Promise.all(Object.values(installs)));
});
afterAll(() => Promise.allSettled(Object.values(installs)), 600_000);

test('each snippet is of a kind that is run below, and each kind has a snippet', () => {
  expect(BY_KIND.flat().sort()).toEqual(SNIPPETS.toSorted());
  expect(BY_KIND).not.toContainEqual([]);
});

describe.each(KINDS)('from a %s', (kind) => {
  const project = file(kind);
  const installed = join(project, 'node_modules/shadec');
  const write = (name, text) => writeFileSync(join(project, name), text);

  beforeAll(async () => {
    await installs[kind];
    for (const name of LIBRARIES) {
      // npm has installed a React for media-chrome, and react-dom must get the same copy as the page.
      rmSync(join(project, 'node_modules', name), { recursive: true, force: true });
      symlinkSync(tool(name), join(project, 'node_modules', name));
    }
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

  describe.runIf(kind === 'tarball')('its types', () => {
    /** Expects a checker to succeed, and shows what it printed if not. */
    async function expectPass(...args) {
      const complaint = await run(project, process.execPath, ...args).then(
        () => '',
        ({ message, stdout }) => message + stdout,
      );
      expect(complaint).toBe('');
    }

    beforeAll(() => {
      const entries = Object.keys(typedEntries(installed));
      write('entries.ts', entries.map((entry, i) => `export * as entry${i} from '${entry}';\n`).join(''));
      copyFileSync(join(ROOT, 'test/package/typed-program.tsx'), join(project, 'program.tsx'));
      copyFileSync(join(ROOT, 'examples/react.tsx'), join(project, 'example.tsx'));
    });

    test.each([
      ['typescript5', 'bundler', 'esnext'],
      ['typescript5', 'nodenext', 'nodenext'],
      ['typescript', 'bundler', 'esnext'],
      ['typescript', 'nodenext', 'nodenext'],
    ])('compile with %s for %s, strictly and with no skipLibCheck', (compiler, moduleResolution, module) => {
      const options = { strict: true, noEmit: true, target: 'es2022', jsx: 'react-jsx', types: [] };
      const files = ['entries.ts', 'program.tsx', 'example.tsx'];
      write('strict.json', JSON.stringify({ compilerOptions: { ...options, moduleResolution, module }, files }));
      return expectPass(tool(`${compiler}/bin/tsc`), '-p', 'strict.json');
    });

    test('satisfy publint', async () => expectPass(tool('.bin/publint'), '--strict', await installs.tarball));

    // The package is ES modules only. The workers' files are served and not imported, so they have no types.
    test('satisfy arethetypeswrong', async () => {
      const options = '--profile esm-only --no-definitely-typed --exclude-entrypoints worker.js player-worker.js';
      await expectPass(tool('.bin/attw'), await installs.tarball, ...options.split(' '));
    });
  });

  test.runIf(findBrowser('chromium'))(
    "the README's snippets work in a production Vite build, and so do the examples",
    async () => {
      const snippet = (code, body) => ({
        name: 'readme.js',
        code: `${code}document.title = 'done';`,
        body,
        browser: withoutGpu,
      });
      const scripts = [
        ...(kind === 'tarball' ? EXAMPLES : []).map(({ name, code }) => ({
          name,
          code,
          body: '',
          browser: code.includes('navigator.gpu') ? forKernels : withGpu,
        })),
        ...ON_CANVAS.map((code) => snippet(code, '<canvas></canvas>')),
        ...(kind === 'tarball' ? WITH_WEBCODECS : []).map((code) =>
          snippet(code + WEBCODECS_PROGRAM, '<canvas></canvas>'),
        ),
        ...(kind === 'tarball' ? WITH_MSE : []).map((code) =>
          snippet(code + HLS_PROGRAM, '<video autoplay muted></video>'),
        ),
      ].map((script, i) => ({ ...script, name: `${i}-${script.name}` }));
      for (const { name, code, body } of scripts) {
        write(name, code);
        write(`${name}.html`, page(`${body}<script type="module" src="${name}"></script>`));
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
        esbuild: { jsx: 'automatic' },
        resolve: { dedupe: ['three'] },
        build: { target: 'es2022', rollupOptions: { input } },
      });

      const assets = readdirSync(join(project, 'dist/assets')).map((name) =>
        readFileSync(join(project, 'dist/assets', name), 'utf8'),
      );
      expect(assets.filter((text) => /disable-dawn|__vite-browser-external/.test(text)).length).toBe(0);
      const server = await serveFiles();
      await runFfmpeg(['-i', CLIP, '-c', 'copy', '-hls_segment_type', 'fmp4', join(project, 'dist/video.m3u8')]);
      await runFfmpeg(['-i', CLIP, '-c', 'copy', '-frames:v', '1', '-f', 'hevc', join(project, 'dist/video.265')]);
      server.offerFolder(join(project, 'dist'), '/');
      server.routes.set('/video.mp4', CLIP);
      new WebSocketServer({ server: server.http }).on('connection', (socket) => {
        const { bytes } = golden('tiny');
        for (let at = 0; at < bytes.length; at += 100) socket.send(bytes.subarray(at, at + 100));
        socket.close();
      });
      for (const { name, browser } of scripts) await expectPicture(`${server.url}${name}.html`, DONE, browser);
      await expectPicture(`${server.url}player.html`, "document.querySelector('shadec-video').ended");
      server.close();
    },
  );

  test.runIf(findBrowser('chromium'))(
    'a plain page loads it from another origin, and each codec is at most 200 KB gzipped',
    async () => {
      const site = await serveFiles();
      site.routes.set('/video.mp4', CLIP);
      for (const code of WITH_ELEMENT) {
        await bytesLoaded(installed, (address) => {
          site.routes.set('/', Buffer.from(page(code.replace(/src="[^"]*\/shadec\//, `src="${address}`))));
          return expectPicture(site.url, "document.querySelector('shadec-video').ended");
        });
      }
      for (const [codec, name] of [
        ['vvc', 'tiny.266'],
        ['hevc', 'tiny.265'],
      ]) {
        site.routes.set('/raw.bin', join(GOLDENS, name));
        const bytes = await bytesLoaded(installed, (address) => {
          const code = ON_CANVAS[0]
            .replace("'shadec'", `'${address}dist/browser/${codec}.js'`)
            .replace("'video.mp4'", kind === 'git' ? "'raw.bin'" : "'raw.bin', { backend: 'gpu' }");
          site.routes.set('/', scriptPage(code, '<canvas></canvas>'));
          return expectPicture(site.url, DONE, kind === 'git' ? withoutGpu : forKernels);
        });
        console.log(`${codec} loads ${bytes} bytes, gzipped`);
        expect(bytes).toBeLessThanOrEqual(200_000);
      }
      site.close();
    },
  );

  test.runIf(kind === 'tarball' && findBrowser('chromium'))(
    'installing Media Source or WebCodecs loads at most 25 KB gzipped',
    async () => {
      const site = await serveFiles();
      for (const code of [...WITH_MSE, ...WITH_WEBCODECS]) {
        const bytes = await bytesLoaded(installed, (address) => {
          site.routes.set('/', scriptPage(code.replace(/'shadec\/(\w+)'/, `'${address}dist/browser/$1.js'`)));
          return visit(site.url, DONE);
        });
        console.log(`${code.match(/shadec\/\w+/)} loads ${bytes} bytes, gzipped`);
        expect(bytes).toBeLessThanOrEqual(25_000);
      }
      site.close();
    },
  );

  test.runIf(kind === 'tarball' && findBrowser('chromium'))('a bundled page decodes without workers', async () => {
    await bundle({
      stdin: { contents: "export { decode } from 'shadec';", resolveDir: project },
      ...{ bundle: true, splitting: true, format: 'esm', external: ['@mediabunny/ac3'], logLevel: 'error' },
      outdir: join(project, 'inline'),
    });
    const site = await serveFiles();
    site.offerFolder(join(project, 'inline'), '/');
    const code = `import { decode } from './stdin.js';
      for await (const frame of decode('raw.bin', { workers: 0, verify: true, strict: true })) {
        await frame.draw(document.querySelector('canvas'));
        frame.close();
      }`;
    site.routes.set('/raw.bin', join(GOLDENS, 'tiny.266')).set('/', scriptPage(code, '<canvas></canvas>'));
    await expectPicture(site.url, DONE);
    site.close();
  });

  test.runIf(kind === 'tarball')('shadec/react, with the element, adds at most 25 KB gzipped to a bundle', async () => {
    const { metafile, outputFiles } = await bundle({
      stdin: { contents: "export * from 'shadec/react';", resolveDir: project },
      ...{ bundle: true, splitting: true, minify: true, format: 'esm', external: ['react', '@mediabunny/ac3'] },
      ...{ absWorkingDir: project, outdir: 'out', write: false, metafile: true },
    });
    const atOnce = new Set(['out/stdin.js']);
    for (const chunk of atOnce) {
      for (const { kind, external, path } of metafile.outputs[chunk].imports)
        if (kind === 'import-statement' && !external) atOnce.add(path);
    }
    const files = outputFiles.filter(({ path }) => atOnce.has(`out/${basename(path)}`));
    expect(files.map(({ text }) => text).join()).toContain('customElements.define(');
    expect(files.reduce((sum, { contents }) => sum + gzipSync(contents).length, 0)).toBeLessThanOrEqual(25_000);
  });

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
