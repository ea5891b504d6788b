import type { Browser } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch } from '../../harness/browser/launch.js';
import { servePage } from '../../harness/browser/server.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { THOROUGH } from '../support/thorough.js';

for (const name of ['chromium', 'firefox'] as const) {
  describe.runIf(findBrowser(name))(name, () => {
    // SwiftShader takes most of a minute over VVC's kernels, and `test/decoder` has Chromium decode with them.
    const sparesVvc = name === 'chromium' && !THOROUGH;
    let browser: Browser;
    beforeAll(async () => {
      browser = await launch(name);
    });
    afterAll(() => browser?.close());

    test.each([false, true])("the library's tests pass, isolated: %s", async (isolated) => {
      const server = await servePage('test/api/page.js', isolated);
      server.offerFolder(GOLDENS, '/goldens/');
      const page = await browser.newPage();
      await page.goto(server.url);
      expect(await page.evaluate('crossOriginIsolated')).toBe(isolated);
      const failures = [];
      const cases = await page.evaluate('caseNames');
      for (const each of cases)
        await page
          .evaluate(`runCase(${JSON.stringify(each)}, ${sparesVvc})`)
          .catch((error) => failures.push(`${each}: ${error.message}`));
      await page.close();
      server.close();
      expect(cases.length).toBeGreaterThan(10);
      expect(failures).toEqual([]);
    });
  });
}
