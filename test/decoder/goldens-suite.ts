// The tests of the goldens, which each back end runs from a file of its own.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { digest } from '../../harness/digest.js';
import { goldens, pick, readFrameMd5s } from '../../harness/streams.js';
import { useBackend } from '../support/backends.js';
import { isHevcKernel, KERNELS } from '../support/selection.js';

export function testGoldens(kind) {
  describe(`goldens on the ${kind} back end`, () => {
    const shared = useBackend(kind);
    const reached = new Set();

    test.each(goldens)('$name', async (stream) => {
      const result = await digest(shared.backend, [readFileSync(stream.path)], { verify: true });
      expect(result.frameMd5s).toEqual(readFrameMd5s(stream));
      expect(result.md5).toBe(stream.md5);
      expect(result.hashesChecked).toBe(stream.frames);
      for (const kernel of result.kernels) reached.add(kernel);
    });

    test.runIf(kind === 'gpu')("HEVC's chroma in dispatches of its own", async () => {
      const stream = pick(goldens, 'tiles.265');
      const result = await digest(shared.backend, [readFileSync(stream.path)], { unfolded: ['hevc_intra_chroma'] });
      expect(result.md5).toBe(stream.md5);
      for (const kernel of result.kernels) reached.add(kernel);
    });

    test("together they reach HEVC's own kernels", () => {
      expect([...reached].filter(isHevcKernel).sort()).toEqual(KERNELS.filter(isHevcKernel).sort());
    });

    test('a stream that arrives a byte at a time', async () => {
      const stream = pick(goldens, 'tiny.266');
      const bytes = Array.from(readFileSync(stream.path), (byte) => Uint8Array.of(byte));
      expect((await digest(shared.backend, bytes)).md5).toBe(stream.md5);
    });

    test('the back end serves another stream after one is abandoned', async () => {
      const [first, second] = [pick(goldens, 'temporal_alf'), pick(goldens, 'fade_weighted.266')];
      const start = await digest(shared.backend, [readFileSync(first.path)], { frames: 3 });
      expect(start.frameMd5s).toEqual(readFrameMd5s(first).slice(0, 3));
      expect((await digest(shared.backend, [readFileSync(second.path)])).md5).toBe(second.md5);
    });
  });
}
