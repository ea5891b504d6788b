import { readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { digest } from '../../harness/digest.js';
import { hasVectors, pick, vectors } from '../../harness/streams.js';
import { useBackend } from '../support/backends.js';
import { BY_THEIR_START, isHevcKernel, KERNELS, OF_THE_FRONT_END, OFFICIAL } from '../support/selection.js';
import { THOROUGH } from '../support/thorough.js';

describe.runIf(hasVectors).each(['cpu', 'gpu'])('official streams on the %s back end', (kind) => {
  const shared = useBackend(kind);
  const reached = new Set();
  const isDecoded = ([name]) => kind === 'gpu' || THOROUGH || !OF_THE_FRONT_END.includes(name);

  test.each(Object.entries(OFFICIAL).filter(isDecoded))('%s: %s', async (name) => {
    // The CPU back end never returns to the event loop, which vitest needs for its reports.
    await setImmediate();
    const stream = pick(vectors, `${name}_`);
    const options = BY_THEIR_START.includes(name) ? { frames: 3, verify: true } : undefined;
    const { md5, frames, hashesChecked, kernels } = await digest(shared.backend, [readFileSync(stream.path)], options);
    if (options) expect(hashesChecked).toBeGreaterThanOrEqual(options.frames);
    else expect({ md5, frames }).toEqual({ md5: stream.md5, frames: stream.frames || frames });
    for (const kernel of kernels) reached.add(kernel);
  });

  test("together they reach every kernel but HEVC's own", () => {
    const kernels = new Set([...KERNELS.filter((kernel) => !isHevcKernel(kernel)), 'store']);
    expect([...reached].sort()).toEqual([...kernels].sort());
  });
});
