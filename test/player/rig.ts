import { decode } from 'fast-png';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { launch } from '../../harness/browser/launch.js';
import { type PageServer, servePage } from '../../harness/browser/server.js';
import { GOLDENS } from '../../harness/streams.js';
import { THOROUGH } from '../support/thorough.js';

export { THOROUGH };
export const SETUPS = [
  { isolated: false, webgpu: true },
  { isolated: !THOROUGH, webgpu: false },
  ...(THOROUGH ? [{ isolated: true, webgpu: true }] : []),
];
export const CLIP = '/goldens/long_open_gop.mp4';

/** A page with the helpers of `page.js`, for all the tests of a suite. An exception in the page fails the test. */
export function usePlayer(name, { isolated = false, webgpu = true, script = 'test/player/page.js' } = {}) {
  const rig = {} as { browser: Browser; page: Page; server: PageServer };
  const errors = [];
  beforeAll(async () => {
    rig.server = await servePage(script, isolated);
    rig.server.offerFolder(GOLDENS, '/goldens/');
    rig.browser = await launch(name, webgpu);
    rig.page = await rig.browser.newPage();
    rig.page.on('pageerror', (error) => errors.push(`${error}`));
    // Left to itself, the player would pass over Chromium's SwiftShader.
    if (webgpu) await rig.page.evaluateOnNewDocument("globalThis.defaults = { decoder: 'gpu' }");
    await rig.page.exposeFunction('settle', () => settle(rig.page));
    await rig.page.goto(rig.server.url);
  });
  afterEach(() => expect(errors.splice(0)).toEqual([]));
  afterAll(async () => {
    await rig.browser?.close();
    rig.server.close();
  });
  return rig;
}

/** Runs a script in each of the page's workers. One that has ended, or cannot run it, gives `undefined`. */
export function inWorkers(page, script) {
  return Promise.all(page.workers().map((worker) => worker.evaluate(script).catch(() => {})));
}

/**
 * Waits until what the page has asked for, and what a worker has reported as drawn, is on the screen. A worker's
 * canvas reaches the page with the worker's next animation frame, and a frame is over when the one after it starts.
 * Firefox runs no script in a worker for us. Reading the canvas there gives what the worker has reported as drawn, but
 * may come before a drawing that is not reported, as for another size.
 */
export async function settle(page) {
  const wholeFrame = () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(true))));
  await page.evaluate(wholeFrame);
  await inWorkers(page, wholeFrame);
  await page.evaluate(wholeFrame);
}

/** The screen's corner in RGB. The caller first waits for the event that says that the picture has been drawn. */
export async function screenshot(page, width, height) {
  await settle(page);
  // Otherwise Chromium shrinks the window for a moment, and a player may draw for a width of one pixel.
  const options = { clip: { x: 0, y: 0, width, height }, captureBeyondViewport: false };
  const { data, channels } = decode(await page.screenshot(options));
  return data.filter((_, i) => i % channels < 3);
}

/** The mean absolute difference, and the one that 99% of the values stay within. */
export function difference(a, b) {
  expect(a.length).toBe(b.length);
  const all = Uint8Array.from(a, (value, i) => Math.abs(value - b[i])).sort();
  return { mean: all.reduce((sum, value) => sum + value, 0) / all.length, most: all[Math.floor(0.99 * all.length)] };
}
