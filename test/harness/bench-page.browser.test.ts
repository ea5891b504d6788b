import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { launch } from '../../harness/browser/launch.js';
import { serveFiles } from '../../harness/browser/server.js';
import { serveBenchmark } from '../../harness/page/serve.js';
import { ROOT, TYPESCRIPT } from '../../harness/setup/shell.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { finish, golden, start, useFolder } from '../support/run-cli.js';

// Each cold pass compiles the kernels afresh, and SwiftShader takes a quarter of the time over HEVC's.
const tiny = golden('tiny.265');
const file = useFolder();

/**
 * Runs in the page, and stands in for the shader cache that SwiftShader lacks. Every pass gets the same device, on
 * which Chromium does not compile a pipeline again while its equal is alive.
 */
function cacheShaders() {
  const { requestDevice } = GPUAdapter.prototype;
  const { createComputePipelineAsync } = GPUDevice.prototype;
  let device: Promise<GPUDevice>;
  globalThis.pipelines = [];
  GPUAdapter.prototype.requestDevice = function (descriptor) {
    device ??= requestDevice.call(this, descriptor);
    return device;
  };
  GPUDevice.prototype.destroy = () => {};
  GPUDevice.prototype.createComputePipelineAsync = function (descriptor) {
    pipelines.push(createComputePipelineAsync.call(this, descriptor));
    return pipelines.at(-1);
  };
}

describe.runIf(findBrowser('chromium'))('the benchmark page', () => {
  const servers = [];
  let browser: Browser;
  let page: Page;
  beforeAll(async () => {
    browser = await launch('chromium');
    page = await browser.newPage();
  });
  afterAll(async () => {
    await browser?.close();
    for (const server of servers) server.close().closeAllConnections();
  });

  async function open(bundled) {
    const server = await serveBenchmark(0, bundled);
    servers.push(server);
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
  }
  const text = (selector) => page.$eval(selector, (node) => node.textContent);
  async function outcome() {
    await page.waitForSelector('#status.done, #status.failed, #status.cancelled', { timeout: 0 });
    return text('#status');
  }
  const drop = (name, bytes) =>
    page.evaluate(
      (name, bytes) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
        dispatchEvent(new DragEvent('drop', { dataTransfer }));
      },
      name,
      [...bytes],
    );

  test('times a dropped stream, draws its stages and exports them', async () => {
    await open(tiny);
    expect(await text('#isolation')).toContain('is cross-origin isolated');
    await drop('<img src=x>.265', tiny.bytes);
    expect(await outcome()).toMatch(/^Done/);
    expect(await text('#facts')).toMatch(new RegExp(`<img src=x>.265.*5 of 5 pictures.*${tiny.md5}`));
    expect(await page.$('img')).toBeNull();
    expect(await text('#chart')).toMatch(/intra pictures \(1\).*deblock_luma.*inter pictures \(4\).*parsing/);

    const session = await browser.target().createCDPSession();
    await session.send('Browser.setDownloadBehavior', { behavior: 'allow', downloadPath: file('') });
    await page.click('#export');
    const read = () => JSON.parse(readFileSync(file('shadec-benchmark.json'), 'utf8'));
    const report = await vi.waitFor(read, 30_000);
    const [number, string] = [expect.any(Number), expect.any(String)];
    const passes = { ms: number, firstFrameMs: number, frameGapMs: number };
    const video = { width: 64, height: 64, bitDepth: 8, frames: 5, pictures: 5, hashesChecked: 5 };
    expect(report).toMatchObject({
      date: string,
      userAgent: string,
      cores: number,
      crossOriginIsolated: true,
      stream: { name: '<img src=x>.265', bytes: tiny.bytes.length, ...video, md5: tiny.md5, md5Checked: false },
      framesPerSecond: number,
      cold: { ...passes, passes: [passes, passes, passes] },
      warm: { ...passes, passes: [passes, passes, passes] },
      perPicture: { dispatches: number, bytesUploaded: number, bytesRead: number },
    });
    expect(report.stages).toContainEqual({ name: 'parsing', side: 'front end', msPerPicture: number });
    expect(await text('#facts dd')).toBe(report.adapter);
    expect((await text('#caveats')).includes('software adapter')).toBe(/swiftshader/i.test(report.adapter));
    const bars = report.stages.flatMap((stage) =>
      stage.side === 'GPU' ? [stage.intraMs, stage.interMs] : [stage.msPerPicture],
    );
    expect(await page.$$('.bar')).toHaveLength(bars.filter(Boolean).length);
  });

  test('shows no times for a wrong MD5, or for a file that is not video', async () => {
    await open({ ...tiny, md5: 'another' });
    await page.click('#run');
    expect(await outcome()).toContain(`the MD5 is ${tiny.md5}, and should be another`);
    expect(await page.$('#results[hidden]')).not.toBeNull();
    await drop('notes.txt', Buffer.from('not video'));
    expect(await outcome()).toContain('Cannot benchmark notes.txt');
  });

  test('as static files under a path, without isolation, it is cancelled and then takes a container', async () => {
    const script = [...TYPESCRIPT, join(ROOT, 'harness/page/main.ts')];
    expect((await finish(start(['--out', file('site')], {}, script))).status).toBe(0);
    const host = await serveFiles();
    servers.push(host.http);
    host.offerFolder(file('site'), '/some/path/');
    await page.goto(`${host.url}some/path/index.html`);
    expect(await text('#isolation')).toContain('is not cross-origin isolated');

    await page.click('#run');
    await vi.waitFor(() => expect(page.workers()).not.toEqual([]), 60_000);
    await page.click('#cancel');
    expect(await outcome()).toBe('Cancelled.');
    expect(await page.$('#results[hidden]')).not.toBeNull();
    await vi.waitFor(() => expect(page.workers()).toEqual([]), 60_000);

    await page.evaluate(cacheShaders);
    await page.type('#frames', '2');
    await (await page.$('#file')).uploadFile(join(GOLDENS, 'tiny_hevc.mp4'));
    await page.waitForSelector('#status:not(.cancelled)');
    expect(await outcome()).toMatch(/^Done/);
    expect(await text('#facts')).toMatch(/tiny_hevc\.mp4: HEVC, 64×64, 8 bits, 2 frames.*Checked: /);
  });
});
