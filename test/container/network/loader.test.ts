// The loader against a loopback server that misbehaves, compared byte for byte.
import { createCipheriv } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isPlaylist } from '../../../src/container/formats.js';
import { Network } from '../../../src/container/network/index.js';
import type { NetworkOptions } from '../../../src/container/network/options.js';
import { chunksOf, readRange } from '../../../src/container/reader.js';
import { type Fault, useFaultServer } from '../../support/fault-server.js';
import { md5 } from '../../support/run-cli.js';
import { survivable } from './faults.js';

const noise = (size, seed = 0) =>
  createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));
/** Over two blocks, and less than one. */
const [BIG, SMALL] = [noise(1_200_000), noise(100_000)];
const QUICK = { retryDelay: 1, stallTimeout: 300 };
/** What a page does not see of another origin's answer. */
const HIDDEN = { 'content-range': undefined, etag: undefined };

const server = useFaultServer();
const network = (options: NetworkOptions = {}, init = {}) =>
  new Network({ ...init, signal: new AbortController().signal }, { ...QUICK, ...options });
const fail = (warning) => {
  throw warning;
};
async function open(url, options: NetworkOptions = {}, warn: (warning) => void = fail) {
  const opening = { maxSpoolBytes: 1 << 24, warn, canRejoin: (head) => !isPlaylist(head) };
  return (await network(options).open(url, opening)).reader;
}
const read = async (url, options?) => md5(await readRange(await open(url, options), 0, Infinity));
const load = (url, options = {}, settings = {}) =>
  network(settings).load(url, { kind: 'segment', maxBytes: 1 << 24, ...options });
const inNode = (fault: Fault | false) => (fault !== false && fault.cors ? { ...fault, headers: HIDDEN } : fault);

describe.each([
  ['a large file', BIG, 300_001],
  ['a small file', SMALL, 30_001],
])('%s', (_, bytes, step) => {
  test.each(Object.entries(survivable(step)))('survives %s', async (_, faults) => {
    server.faults = (request) => inNode(faults(request));
    expect(await read(server.offer('/a', bytes))).toBe(md5(bytes));
  });
});

test.each(Object.entries(survivable(30_001)))('a segment, whole or as a range, survives %s', async (_, faults) => {
  // A plain answer that ends properly is the whole file, however short, so only ranges are cut in that way.
  server.faults = (request) => ({ ...inNode(faults(request)), ...(!request.headers.range && { endAfter: undefined }) });
  expect(md5((await load(server.offer('/a', SMALL))).bytes)).toBe(md5(SMALL));
  const { bytes } = await load(server.offer('/b', SMALL), { range: [1000, 90_000] });
  expect(md5(bytes)).toBe(md5(SMALL.subarray(1000, 90_000)));
});

test('any mix of faults gives the same bytes at any place', async () => {
  const url = server.offer('/a', BIG);
  const size = fc.integer({ min: 50_000, max: 700_000 });
  const habit = fc.record({ maxRange: size, unknownTotal: fc.boolean(), chunked: fc.boolean() }, { requiredKeys: [] });
  const mishap = fc.oneof(
    fc.constantFrom<Fault>({}, { status: 502 }, { reset: true }),
    fc.record({ dropAfter: size }),
    fc.record({ maxRange: size }),
  );
  const place = fc.nat(BIG.length);
  const cases = fc.tuple(habit, fc.boolean(), fc.array(mishap, { maxLength: 8 }), fc.array(place, { minLength: 3 }));
  const property = fc.asyncProperty(cases, async ([always, hidden, mishaps, starts]) => {
    server.requests = [];
    server.faults = ({ count }) => ({ ...always, ...mishaps[count], headers: hidden ? HIDDEN : {} });
    const reader = await open(url, { stallTimeout: 60_000 });
    for (const start of starts)
      expect(md5(await readRange(reader, start, start + 70_000))).toBe(md5(BIG.subarray(start, start + 70_000)));
    reader.close();
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

describe('ranges', () => {
  test.each<[string, Fault]>([
    ['is not given', { unknownTotal: true }],
    ['is hidden', { headers: HIDDEN }],
    ['is hidden, and ranges are short', { headers: HIDDEN, maxRange: 200_000 }],
    ['is hidden, and ranges are cut at a block', { headers: HIDDEN, maxRange: 1 << 19 }],
  ])('a file can be sought in though its size %s', async (_, fault) => {
    server.faults = () => fault;
    expect(await open(server.offer('/a', BIG))).toMatchObject({ seekable: true, size: BIG.length });
  });

  test.each([1000, 1_100_000, 1_300_000])('a plain answer that claims %d bytes is not believed', async (length) => {
    server.faults = ({ headers }) => ({
      maxRange: 400_000,
      headers: { ...HIDDEN, ...(!headers.range && { 'content-length': `${length}` }) },
    });
    expect(await read(server.offer('/a', BIG))).toBe(md5(BIG));
  });

  test.each([false, true])('a server may round them to its own blocks (unknown total: %s)', async (unknownTotal) => {
    server.faults = () => ({ align: 16_384, maxRange: 16_384, unknownTotal });
    expect(await read(server.offer('/a', SMALL))).toBe(md5(SMALL));
  });

  test('they may be shorter than the overlap', async () => {
    server.faults = () => ({ maxRange: 20, headers: HIDDEN });
    expect(await read(server.offer('/a', noise(150)))).toBe(md5(noise(150)));
  });

  test('an empty file is empty', async () => {
    expect(await read(server.offer('/a', ''))).toBe(md5(''));
  });

  test('a retry resumes where it was, and each new byte renews the retries', async () => {
    server.faults = () => ({ endAfter: 30_000 });
    expect(await read(server.offer('/a', SMALL), { retries: 1 })).toBe(md5(SMALL));
    expect(server.requests.map(({ start }) => start)).toEqual([0, 29_952, 59_904, 89_856]);
  });

  test.each<Fault>([{}, { unknownTotal: true }, { headers: HIDDEN }])(
    'an answer that is always cut at one place gives its bytes and then an error: %j',
    async (fault) => {
      server.faults = ({ count }) => ({ ...fault, endAfter: count ? 0 : 40_000 });
      let size = 0;
      const loop = async () => {
        const reader = await open(server.offer('/a', SMALL), { retries: 2 });
        for await (const chunk of chunksOf(reader, 0)) size += chunk.length;
      };
      await expect(loop()).rejects.toMatchObject({
        code: 'read-failure',
        message: expect.stringMatching(/cut short|gave none/),
      });
      expect(size).toBe(40_000);
    },
  );

  test('after one lasting cut, the next is retried only once', async () => {
    server.faults = () => ({ cutAt: [1000, 'endAfter'] });
    const reader = await open(server.offer('/a', BIG), { retries: 4 });
    await expect(reader.some(1000, 1)).rejects.toThrow('after 5 tries');
    await expect(reader.some(600_000, 1)).rejects.toThrow('after 2 tries');
  });

  test("a segment's range past the end of its file is an error", async () => {
    const url = server.offer('/a', SMALL);
    await expect(load(url, { range: [90_000, 110_000] })).rejects.toThrow('ends before byte 110000');
    await expect(load(url, { range: [200_000, 210_000] })).rejects.toThrow('ends before byte 210000');
  });
});

describe('a file that changes', () => {
  const changing = (before, after) => server.offer('/a', () => (server.requests.length > 1 ? after : before));
  const altered = Buffer.concat([BIG.subarray(0, -1), Buffer.from('x')]);
  const dated = ({ count }) => ({ etag: undefined, 'last-modified': new Date(1000 * count).toUTCString() });

  test.each<[string, Uint8Array, (request) => Fault]>([
    ['ETag', altered, () => ({})],
    ['Last-Modified', altered, (request) => ({ headers: dated(request) })],
    ['size went from 1200000 to 1200001', noise(1_200_001), () => ({ headers: { etag: undefined } })],
    ['is different', noise(BIG.length, 1), () => ({ headers: { etag: undefined } })],
    ['is different', noise(BIG.length, 1), () => ({ headers: HIDDEN, dropAfter: 100_000 })],
    ['is different', noise(BIG.length, 1), () => ({ headers: HIDDEN, noRanges: true, dropAfter: 100_000 })],
    ['shorter', noise(10), () => ({ headers: HIDDEN, maxRange: 1000 })],
  ])('is noticed: %s (%#)', async (evidence, after, faults) => {
    server.faults = faults;
    await expect(read(changing(BIG, after))).rejects.toThrow(new RegExp(`/a: the file changed .*${evidence}`));
    expect(server.requests.flatMap(({ headers }) => Object.keys(headers)).join()).not.toMatch(/\bif-/);
  });

  test('an ETag that has only become weak is the same', async () => {
    server.faults = ({ count }) => ({ headers: { etag: count ? 'W/"x-gzip"' : '"x"' } });
    expect(await read(server.offer('/a', BIG))).toBe(md5(BIG));
  });

  test.each(['playlist', 'segment'])('a %s is loaded afresh', async (kind) => {
    server.faults = ({ count }) => ({ headers: { etag: undefined }, ...(!count && { dropAfter: 5000 }) });
    const after = noise(SMALL.length, 1);
    expect(md5((await load(changing(SMALL, after), { kind })).bytes)).toBe(md5(after));
  });

  test('a live stream is joined again, with damage reported', async () => {
    server.faults = ({ count }) => ({
      ...{ noRanges: true, chunked: true, headers: { etag: undefined } },
      ...(!count && { stallAfter: 5000 }),
    });
    const [later, warnings] = [noise(7000, 1), []];
    const reader = await open(changing(SMALL, later), {}, ({ code }) => warnings.push(code));
    expect(md5(await readRange(reader, 0, Infinity))).toBe(md5(Buffer.concat([SMALL.subarray(0, 5000), later])));
    expect(warnings).toEqual(['read-failure']);
  });
});

describe('failures', () => {
  test.each([400, 401, 403, 404, 410])('%d fails at once', async (status) => {
    server.faults = () => ({ status });
    const url = server.url('/a');
    await expect(read(url)).rejects.toThrow(`cannot fetch ${url}: the server answered ${status}`);
    expect(server.requests.length).toBe(1);
  });

  test('a refused first contact and a malformed address fail at once, and CORS is not blamed', async () => {
    await server.stop();
    for (const [url, cause] of [
      [server.url('/a'), 'the connection was refused'],
      ['http://[', 'not valid'],
      ['clip.mp4', 'not valid'],
      [server.url('/a').replace('http', 'htp'), 'htp: address'],
    ]) {
      const { code, message } = await read(url, { onRetry: () => fail(new Error('retried')) }).catch((error) => error);
      expect([code, message]).toEqual(['read-failure', expect.stringContaining(`cannot fetch ${url}: `)]);
      expect(message).toContain(cause);
      expect(message).not.toContain('CORS');
    }
  });

  test('once a server has answered, a refused connection is an outage', async () => {
    const causes = [];
    const onRetry = ({ message }) => causes.push(message) === 3 && server.start();
    const reader = await open(server.offer('/a', BIG), { onRetry });
    await readRange(reader, 0, 1000);
    await server.stop();
    expect(md5(await readRange(reader, 0, Infinity))).toBe(md5(BIG));
    expect(causes[2]).toContain('refused');
  });

  test("a load's own count of retries lowers the settings', and does not raise it", async () => {
    server.faults = () => ({ status: 500 });
    await expect(load(server.url('/a'), { retries: 1 })).rejects.toThrow('after 2 tries');
    await expect(load(server.url('/a'), { retries: 5 }, { retries: 2 })).rejects.toThrow('after 3 tries');
    expect(server.requests.length).toBe(5);
  });

  test("a load's signal ends it in a request and in a pause", async () => {
    const [first, second] = [new AbortController(), new AbortController()];
    server.faults = ({ count }) => (count ? { status: 500 } : (first.abort('enough') ?? { silent: true }));
    const settings = { stallTimeout: Infinity, retryDelay: 1e9, onRetry: () => second.abort('enough') };
    for (const { signal } of [first, second])
      await expect(load(server.url('/a'), { signal }, settings)).rejects.toBe('enough');
  });

  test.each<Fault>([{}, { chunked: true }, { gzip: 'file' }])('a load past its limit is refused: %j', async (fault) => {
    server.faults = () => fault;
    const loading = load(server.offer('/a', Buffer.alloc(1 << 20)), { maxBytes: 100_000 });
    await expect(loading).rejects.toMatchObject({ code: 'limit-exceeded' });
  });

  test.each([{ retries: -1 }, { stallTimeout: 0 }, { retryDelay: '5' }, { maxRetryDelay: NaN }, { onRequest: 1 }])(
    '%j is a wrong argument',
    (options) => expect(() => network(options as NetworkOptions)).toThrow(`network.${Object.keys(options)[0]} must`),
  );
});

describe('onRequest', () => {
  test('is called anew for each try, and may change the address and the headers, but not the range', async () => {
    server.faults = ({ count }) => (count === 0 ? { status: 503 } : count === 1 && { endAfter: 1048 });
    const calls = [];
    const onRequest = async ({ url, kind, attempt }) => ({
      url: `${url}?signature=${calls.push([url, kind, attempt])}`,
      headers: { Authorization: `token ${calls.length}`, range: 'bytes=5-6' },
    });
    const url = server.offer('/a', SMALL);
    expect(await read(url, { onRequest })).toBe(md5(SMALL));
    expect(calls).toEqual([0, 1, 1].map((attempt) => [url, 'file', attempt]));
    expect(server.requests.map(({ query, headers }) => [`${query}`, headers.authorization, headers.range])).toEqual([
      ['signature=1', 'token 1', 'bytes=0-'],
      ['signature=2', 'token 2', 'bytes=0-'],
      ['signature=3', 'token 3', 'bytes=1000-'],
    ]);
  });

  test("may change the request in place, and a playlist's base is the address before it, or after a redirect", async () => {
    const onRequest = (request) => {
      request.url += '?secret';
      delete request.headers['x-old'];
    };
    server.faults = ({ path }) => path === '/moved' && { status: 302, headers: { location: '/a' } };
    const url = server.offer('/a', 'text');
    const loader = network({ onRequest }, { headers: { 'X-Old': '1', 'X-Kept': '2' } });
    const options = { kind: 'playlist', maxBytes: 100 } as const;
    expect((await loader.load(url, options)).url).toBe(url);
    expect((await loader.load(server.url('/moved'), options)).url).toBe(url);
    const [{ query, headers }] = server.requests;
    expect([query.has('secret'), headers['x-old'], headers['x-kept']]).toEqual([true, undefined, '2']);
    await expect(loader.load(server.url('/absent'), options)).rejects.toThrow('/absent: the server answered 404');
  });

  test('its failure ends a first request at once, and is retried later', async () => {
    const url = server.offer('/a', BIG);
    let calls = 0;
    const onRequest = () => void ((++calls === 1 || calls === 3) && fail(new Error('no token')));
    await expect(read(url, { onRequest })).rejects.toThrow(`${url}: onRequest failed: no token`);
    expect(await read(url, { onRequest })).toBe(md5(BIG));
  });

  test('it gets one chance to renew a token that the server has stopped taking', async () => {
    const url = server.offer('/a', BIG);
    server.faults = ({ count, headers }) => count > 0 && headers.token !== 'new' && { status: 403 };
    let token = 'old';
    const onRequest = ({ attempt }) => {
      if (attempt) token = 'new';
      return { headers: { token } };
    };
    expect(await read(url, { onRequest })).toBe(md5(BIG));
    server.requests = [];
    await expect(read(url, { onRequest() {} })).rejects.toThrow('403 Forbidden, after 2 tries');
  });

  test("a Request's method, headers and body go with each try", async () => {
    server.faults = ({ count }) => count === 0 && { status: 503 };
    const request = new Request(server.offer('/a', SMALL), { method: 'POST', body: 'query', headers: { 'x-a': '1' } });
    expect(await read(request)).toBe(md5(SMALL));
    expect(server.requests.map(({ method, headers }) => [method, headers['x-a'], headers['content-length']])).toEqual(
      Array(2).fill(['POST', '1', '5']),
    );
  });
});

test('data: and blob: addresses are read', async () => {
  expect(await read('data:,bytes')).toBe(md5('bytes'));
  expect(await read(URL.createObjectURL(new Blob([BIG])))).toBe(md5(BIG));
});
