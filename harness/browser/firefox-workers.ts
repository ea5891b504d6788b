// Stops Firefox's WebDriver from watching workers. While it watches, about one `new Worker` in twenty that is called
// within a worker never returns, and the player starts its decoding workers that way. A Firefox that is not automated
// has no such fault.
import type { Browser } from 'puppeteer-core';

/** This flag lets a session run scripts in the browser's own window. */
export const SYSTEM_ACCESS = '--remote-allow-system-access';

const WATCHER = 'chrome://remote/content/shared/js-process-actors/WebDriverWorkerListenerActor.sys.mjs';

/** Puppeteer's WebDriver BiDi connection, which its types leave out. */
interface Driven {
  connection: { send(method: string, params: object): Promise<{ result: { contexts: { context: string }[] } }> };
}

/** In a Firefox that has no such watcher, the script throws, and that is of no consequence. */
export async function unwatchWorkers(browser: Browser): Promise<void> {
  const { connection } = browser as unknown as Driven;
  const { result } = await connection.send('browsingContext.getTree', { 'moz:scope': 'chrome' });
  await connection.send('script.evaluate', {
    expression: `ChromeUtils.importESModule('${WATCHER}').unregisterWebDriverWorkerListenerActor()`,
    target: { context: result.contexts[0].context },
    awaitPromise: false,
  });
}
