// Reaches Firefox's workers from the browser's own window, as no page can.
import type { Browser } from 'puppeteer-core';

/** This flag lets a session run scripts in the browser's own window. */
export const SYSTEM_ACCESS = '--remote-allow-system-access';

const WATCHER = 'chrome://remote/content/shared/js-process-actors/WebDriverWorkerListenerActor.sys.mjs';

/** Puppeteer's WebDriver BiDi connection, which its types leave out. */
interface Driven {
  connection: { send(method: string, params: object): Promise<{ result: { contexts: { context: string }[] } }> };
}

async function runInBrowserWindow(browser: Browser, expression: string): Promise<void> {
  const { connection } = browser as unknown as Driven;
  const { result } = await connection.send('browsingContext.getTree', { 'moz:scope': 'chrome' });
  const target = { context: result.contexts[0].context };
  await connection.send('script.evaluate', { expression, target, awaitPromise: false });
}

/**
 * Stops WebDriver from watching workers. While it watches, about one `new Worker` in twenty that is called within a
 * worker never returns, and the player starts its decoding workers that way. A Firefox that is not automated has no such
 * fault. In one that has no such watcher, the script throws, and that is of no consequence.
 */
export function unwatchWorkers(browser: Browser): Promise<void> {
  return runInBrowserWindow(
    browser,
    `ChromeUtils.importESModule('${WATCHER}').unregisterWebDriverWorkerListenerActor()`,
  );
}

/** Asks every page and worker to collect its garbage, as a worker does by itself every five seconds. */
export function collectGarbage(browser: Browser): Promise<void> {
  return runInBrowserWindow(browser, "Services.obs.notifyObservers(null, 'child-gc-request')");
}
