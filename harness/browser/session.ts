// Lets the tests and `npm run conformance` decode a stream in a browser, and get its digest back.
import type { Browser, Page } from 'puppeteer-core';
import type { Outcome, Request } from '../conformance/child.js';
import type { Digest } from '../digest.js';
import type { BrowserName } from '../setup/tools.js';
import { launch } from './launch.js';
import { type PageServer, servePage } from './server.js';

/** Decodes streams one after another in a headless browser, which is started afresh after any failure. */
export class BrowserSession {
  private server: PageServer | undefined;
  private browser: Browser | undefined;
  private page: Page | undefined;

  constructor(
    private readonly name: BrowserName,
    private readonly isolated = false,
  ) {}

  async decode(path: string, request: Request): Promise<Outcome & Partial<Digest>> {
    const { timeoutSeconds = 600 } = request;
    let timer: NodeJS.Timeout | undefined;
    try {
      this.server ??= await servePage(undefined, this.isolated);
      this.page ??= await this.open(this.server.url);
      const timeout = new Promise<never>((_, reject) => {
        timer = setTimeout(reject, timeoutSeconds * 1000, new Error(`no result after ${timeoutSeconds} s`));
      });
      const call = `decodeStream('${this.server.offer(path)}', ${JSON.stringify(request)})`;
      return await Promise.race([this.page.evaluate(call) as Promise<Digest>, timeout]);
    } catch (error) {
      await this.close();
      return { md5: undefined, frames: 0, hashesChecked: 0, error: (error as Error).message.split('\n')[0] };
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    const { browser, server } = this;
    this.browser = this.page = this.server = undefined;
    // A hung page can keep the browser from closing.
    const timer = setTimeout(() => browser?.process()?.kill('SIGKILL'), 15_000);
    await browser?.close().catch(() => {});
    clearTimeout(timer);
    server?.close();
  }

  private async open(url: string): Promise<Page> {
    this.browser = await launch(this.name);
    const page = await this.browser.newPage();
    await page.goto(url, { timeout: 120_000 });
    return page;
  }
}
