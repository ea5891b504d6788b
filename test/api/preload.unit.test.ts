import { afterEach, expect, test, vi } from 'vitest';
import { Decoder, preload } from '../../dist/api/vvc.js';
import { loadClip } from '../../dist/decoder/clips/index.js';
import { rehearse } from '../../dist/decoder/rehearsal.js';
import { leaseRunner } from '../../dist/decoder/resources.js';

afterEach(() => vi.useRealTimers());

test.each(['vvc', 'hevc'])('a rehearsal of %s goes through forty copies of the clip without a fault', async (codec) => {
  expect(await rehearse((await loadClip(codec)).bytes, { workers: 0 })).toBe(40 * 5);
});

test('a rehearsal gives way to a stream', async () => {
  const { bytes } = await loadClip('vvc');
  const frames = new Decoder({ backend: 'cpu', workers: 0 }).decode([bytes]);
  (await frames.next()).value.close();
  expect(await rehearse(bytes, { workers: 0 })).toBe(0);
  await frames.return();
});

test('preload keeps its workers for a minute, and reports only its first clip to the caller', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const built = [];
  await preload({ backend: 'cpu', workers: 1, onSpan: ({ name }) => name.startsWith('build') && built.push(name) });
  expect(built).toHaveLength(5);
  const lease = await leaseRunner({ workers: 1 });
  lease.release();
  vi.advanceTimersByTime(60_000);
  expect(lease.value.closed).toBe(false);
  vi.advanceTimersByTime(5000);
  expect(lease.value.closed).toBe(true);
});
