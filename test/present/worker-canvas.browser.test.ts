// A canvas that a worker draws, in Firefox. docs/player-pictures.md, "A crash in Firefox", says what it must survive.
import { describe, expect, test } from 'vitest';
import { collectGarbage } from '../../harness/browser/firefox-workers.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { CLIP, usePlayer } from '../player/rig.js';

const COLLECTIONS = 8;

describe.runIf(findBrowser('firefox'))('firefox', () => {
  const rig = usePlayer('firefox', { script: 'test/present/worker-canvas-page.js' });

  test("a worker's canvas can be read after the worker has collected its garbage", async () => {
    const { page, browser } = rig;
    const wanted = await page.evaluate((src) => start(src), CLIP);
    expect(new Set(wanted).size).toBeGreaterThan(30);
    for (let i = 0; i < COLLECTIONS; i++) {
      await page.evaluate('drawInWorker()');
      await collectGarbage(browser);
      expect(await page.evaluate('read()')).toEqual(wanted);
    }
  });
});
