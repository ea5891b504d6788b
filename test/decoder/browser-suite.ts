import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { BrowserSession } from '../../harness/browser/session.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { goldens, hasVectors, pick, readFrameMd5s, vectors } from '../../harness/streams.js';
import { joined, unitsOf } from '../support/edit.js';
import { useFolder } from '../support/run-cli.js';
import { IN_BROWSERS, KERNELS } from '../support/selection.js';
import { THOROUGH } from '../support/thorough.js';

const file = useFolder();

export function testInBrowser(browser) {
  describe.runIf(findBrowser(browser))(browser, () => {
    const session = new BrowserSession(browser);
    const reached = new Set();
    // SwiftShader takes seconds for each million samples. `npm run conformance` has it decode streams whole.
    const sparing = browser === 'chromium' && !THOROUGH;
    afterAll(() => session.close());

    async function decode(stream, backend = 'gpu', frames = undefined, unfolded = []) {
      const result = await session.decode(stream.path, {
        backend,
        frames,
        unfolded,
        verify: true,
        timeoutSeconds: 240,
      });
      expect(result.error).toBeUndefined();
      if (backend === 'gpu') for (const kernel of result.kernels) reached.add(kernel);
      return result;
    }

    /** Holds the first pictures in decoding order to their hashes. The stream is cut, for a decoder works ahead. */
    async function decodeStart(stream, pictures) {
      const units = unitsOf(readFileSync(stream.path));
      const last = units.filter(({ role }) => role === 'suffix-sei')[pictures - 1];
      const path = file(stream.name, joined(units.slice(0, units.indexOf(last) + 1)));
      const result = await decode({ path });
      expect(result).toMatchObject({ frames: pictures, hashesChecked: pictures });
      return result;
    }

    test.each(goldens)('$name on WebGPU', async (stream) => {
      if (sparing) {
        const { frameMd5s } = await decodeStart(stream, 3);
        expect(readFrameMd5s(stream)).toEqual(expect.arrayContaining(frameMd5s));
      } else {
        const frames = browser === 'chromium' ? 9 : undefined;
        const { frameMd5s } = await decode(stream, 'gpu', frames);
        expect(frameMd5s).toEqual(readFrameMd5s(stream).slice(0, frames));
      }
    });

    test.each([
      { isolated: false, parseJobs: 4 },
      { isolated: true, parseJobs: 8 },
    ])('tiles and wavefronts on two workers, isolated: $isolated', async ({ isolated, parseJobs }) => {
      const stream = pick(goldens, 'tiles_wpp.');
      const own = new BrowserSession(browser, isolated);
      const result = await own.decode(stream.path, { backend: 'cpu', workers: 2, minJobBytes: 0 });
      await own.close();
      expect(result).toMatchObject({ md5: stream.md5, parseJobs: stream.frames * parseJobs });
    });

    test.each([
      ['hevc_intra_chroma', 'tiny.265'],
      ['unmap', 'temporal_alf'],
    ])('%s, which is otherwise folded into another kernel', async (kernel, name) => {
      const stream = pick(goldens, name);
      const { frameMd5s, kernels } = await decode(stream, 'gpu', 3, [kernel]);
      expect(frameMd5s).toEqual(readFrameMd5s(stream).slice(0, 3));
      expect(kernels).toContain(kernel);
    });

    test.runIf(hasVectors).each(IN_BROWSERS)('%s on WebGPU', async (name) => {
      const stream = pick(vectors, `${name}_`);
      // Its eight large intra pictures are alike.
      if (sparing && name === 'PALETTE_B') await decodeStart(stream, 1);
      else expect((await decode(stream)).md5).toBe(stream.md5);
    });

    test.runIf(hasVectors)('together they reach every shader', () => {
      expect([...reached].sort()).toEqual([...new Set([...KERNELS, 'store'])].sort());
    });
  });
}
