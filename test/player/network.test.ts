// The player against a server on another origin that misbehaves.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findBrowser } from '../../harness/setup/tools.js';
import { GOLDENS } from '../../harness/streams.js';
import { survivable } from '../container/network/faults.js';
import { useFaultServer } from '../support/fault-server.js';
import { usePlayer } from './rig.js';

/** Five pictures, of which an edit list shows the last two. The index comes after them. */
const TINY = readFileSync(join(GOLDENS, 'tiny_hevc.mp4'));
const QUICK = { retryDelay: 5, stallTimeout: 500 };

describe.runIf(findBrowser('chromium'))('the network', () => {
  const rig = usePlayer('chromium', { webgpu: false });
  const server = useFaultServer();

  /** Plays to the end or to an error. `hooks` is the source text of an object with more options. */
  const play = (src, options = {}, hooks = '{}') =>
    rig.page.evaluate(
      async (src, options, hooks) => {
        const retries = [];
        const onRetry = ({ message }) => retries.push(message);
        configuration.network = { ...options, onRetry, ...new Function(`return ${hooks}`)() };
        mount({ src, decoder: 'cpu', strict: '' });
        video.play().catch(() => {});
        await until(
          () => video.error || (video.ended && video.getVideoPlaybackQuality().totalVideoFrames === 2),
          'the end',
        );
        const damage = notices.filter(({ code }) => code !== 'notice');
        return { error: video.error ?? undefined, retries, damage };
      },
      src,
      { ...QUICK, ...options },
      hooks,
    );
  const expectPlayed = ({ error, damage }) => expect([error, damage]).toEqual([undefined, []]);

  test.each(Object.entries(survivable(500)))('it survives %s', async (_, faults) => {
    server.faults = faults;
    expectPlayed(await play(server.offer('/a', TINY)));
    expect(server.requests.map(({ method }) => method)).not.toContain('OPTIONS');
  });

  test('it survives an outage, and a 503 that has no CORS headers', async () => {
    server.faults = ({ count }) => (count === 0 ? { maxRange: 500 } : count < 5 && { status: 503, cors: 'none' });
    await rig.page.exposeFunction('outage', (calls) => (calls === 6 ? server.stop() : calls === 10 && server.start()));
    const hooks = '(calls => ({ onRequest: async () => void (await outage(++calls)) }))(0)';
    const result = await play(server.offer('/a', TINY), { maxRetryDelay: 5 }, hooks);
    expectPlayed(result);
    expect(result.retries.length).toBeGreaterThanOrEqual(8);
  });

  test('it seeks in a large file though Content-Range is hidden and ranges are short', async () => {
    server.faults = () => ({ cors: 'hidden', maxRange: 300_000 });
    // A box of padding before the index puts that in the file's fifth block.
    const padding = Buffer.alloc(2_400_000);
    padding.writeUInt32BE(padding.length);
    padding.write('free', 4);
    const at = TINY.lastIndexOf('moov') - 4;
    expectPlayed(await play(server.offer('/a', Buffer.concat([TINY.subarray(0, at), padding, TINY.subarray(at)]))));
    expect(server.requests.filter(({ start }) => start > 1.1e6 && start < 2e6)).toEqual([]);
  });

  test('the hook runs on the page, anew for each try', async () => {
    server.faults = ({ count }) => count === 0 && { status: 503 };
    const hooks = `(calls => ({
      async onRequest({ url }) {
        await sleep(1);
        return { url: url + '?n=' + ++calls, headers: { authorization: document.title } };
      },
    }))(0)`;
    expectPlayed(await play(server.offer('/a', TINY), {}, hooks));
    const gets = server.requests.filter(({ method }) => method === 'GET');
    expect(gets.map(({ query, headers }) => `${query} ${headers.authorization}`)).toEqual(['n=1 Shadec', 'n=2 Shadec']);
    const { error } = await play(server.url('/a'), {}, '{ onRequest() { throw new Error("no token"); } }');
    expect(error.message).toContain('onRequest failed: no token');
  });

  test("the hook signs a playlist's requests, and a segment's faults are survived", async () => {
    server.offer('/v.m3u8', '#EXTM3U\n#EXT-X-TARGETDURATION:10\n#EXTINF:10,\n0.ts\n#EXT-X-ENDLIST\n');
    server.offer('/0.ts', readFileSync(join(GOLDENS, 'long_open_gop.m2t')));
    const src = server.offer('/a', '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nv.m3u8\n');
    const mishaps = [{ status: 503 }, { dropAfter: 20 }, { stallAfter: 5000 }];
    server.faults = ({ query, count }) => (query.has('kind') ? mishaps[count] : { status: 403 });
    const outcome = await rig.page.evaluate(
      async (src, options) => {
        configuration.network = { ...options, onRequest: ({ url, kind }) => ({ url: `${url}?kind=${kind}` }) };
        mount({ src, decoder: 'cpu', strict: '' });
        await until(() => video.error || video.readyState >= 2, 'a picture');
        return video.error;
      },
      src,
      QUICK,
    );
    expect(outcome).toBe(null);
    expect(new Set(server.requests.map(({ path, query }) => `${path}?${query}`))).toEqual(
      new Set(['/a?kind=file', '/v.m3u8?kind=playlist', '/0.ts?kind=segment']),
    );
  });

  test.each([undefined, 'hidden'] as const)('it notices a file that changed (headers: %s)', async (cors) => {
    server.faults = () => ({ cors, maxRange: 500 });
    const url = server.offer('/a', () => (server.requests.length > 1 ? Buffer.from(TINY).reverse() : TINY));
    expect((await play(url)).error).toMatchObject({
      reason: 'read-failure',
      message: expect.stringMatching(/the file changed/),
    });
  });

  test('a range that stays cut short is damage, and what came before it plays', async () => {
    server.faults = () => ({ cutAt: [8000, 'endAfter'] });
    const src = server.offer('/a', readFileSync(join(GOLDENS, 'long_open_gop.mkv')));
    const [error, told] = await rig.page.evaluate(async (src) => {
      configuration.network = { retries: 0 };
      mount({ src, decoder: 'cpu' }).play();
      await until(
        () => video.error || (video.ended && video.getVideoPlaybackQuality().totalVideoFrames > 1),
        'the end',
      );
      return [video.error, notices];
    }, src);
    expect(error).toBe(null);
    expect(told).toContainEqual({ code: 'read-failure', message: expect.stringMatching(/\/a: .* cut short/) });
  });

  test('a range that stays cut short stops a strict player', async () => {
    server.faults = ({ count }) => ({ endAfter: count ? 0 : 500 });
    const { error } = await play(server.offer('/a', TINY), { retries: 1 });
    expect(error).toMatchObject({ reason: 'read-failure', message: expect.stringMatching(/cut short/) });
  });

  test('a wrong address fails at once, and CORS is blamed only where it is the cause', async () => {
    const failure = async (url) => {
      const { error, retries } = await play(url);
      expect(error).toMatchObject({ reason: 'read-failure', message: expect.stringContaining(url) });
      return [error.message.includes('CORS'), retries.length];
    };
    expect(await failure(server.url('/absent'))).toEqual([false, 0]);
    server.faults = () => ({ cors: 'none' });
    expect(await failure(server.offer('/a', TINY))).toEqual([true, 2]);
    await server.stop();
    expect(await failure(server.url('/a'))).toEqual([false, 2]);

    const reset = ({ url, socket }) => url === '/reset' && socket.destroy();
    rig.server.http.prependListener('request', reset);
    expect(await failure(`${rig.server.url}reset`)).toEqual([false, 2]);
  });
});
