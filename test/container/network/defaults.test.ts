// The loader's default times, on a fake clock and with a mock of fetch.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Network } from '../../../src/container/network/index.js';
import type { NetworkOptions } from '../../../src/container/network/options.js';
import { readRange } from '../../../src/container/reader.js';

const ADDRESS = 'http://media.invalid/a';
/** When each request was made, in seconds. */
let times: number[];

beforeEach(() => {
  times = [];
  vi.useFakeTimers({ now: 0 });
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

function serve(answer: (count: number, range: string) => Response | Promise<Response>) {
  vi.stubGlobal('fetch', async (_, { headers }) => answer(times.push(Date.now() / 1000) - 1, headers.range));
}

function systemError(code: string): never {
  throw new TypeError('fetch failed', { cause: Object.assign(new Error(`system ${code}`), { code }) });
}

const create = (options?: NetworkOptions) => new Network({ signal: new AbortController().signal }, options);
const never = () => new Promise<Response>(() => {});
const open = async () =>
  (await create().open(ADDRESS, { maxSpoolBytes: 100, warn: () => {}, canRejoin: () => false })).reader;

/** Runs the clock until the promise has settled, and gives its value or its error's message. */
async function outcome(promise: Promise<unknown>) {
  const settled = promise.catch(({ message }) => message);
  await vi.runAllTimersAsync();
  return settled;
}

const load = (network = create()) =>
  outcome(network.load(ADDRESS, { kind: 'key', maxBytes: 100 }).then(({ bytes }) => Buffer.from(bytes).toString()));

test('an outage of 30 s is survived', async () => {
  serve((count) => (count && Date.now() <= 30_000 ? systemError('ECONNREFUSED') : new Response('key')));
  const network = create();
  expect([await load(network), await load(network)]).toEqual(['key', 'key']);
  expect(times.at(-1)).toBe(31.75);
});

test('the pauses double up to 4 s, and it gives up after 12 retries', async () => {
  serve(() => new Response('', { status: 503 }));
  expect(await load()).toBe(`cannot fetch ${ADDRESS}: the server answered 503, after 13 tries`);
  expect(times).toEqual([0, 0.25, 0.75, 1.75, 3.75, 7.75, 11.75, 15.75, 19.75, 23.75, 27.75, 31.75, 35.75]);
});

test('the retries and the pauses can be set', async () => {
  serve(() => new Response('', { status: 503 }));
  await load(create({ retries: 4, retryDelay: 20_000, maxRetryDelay: 50_000 }));
  expect(times).toEqual([0, 20, 60, 110, 160]);
});

test.each([
  ['an answer', never],
  ['a body', () => new Response(new ReadableStream())],
])('%s that stalls is retried within 20 s', async (_, stall) => {
  serve((count) => (count ? new Response('key') : stall()));
  expect([await load(), times]).toEqual(['key', [0, 15.26]]);
});

test('a server that always stalls is given up a minute after the first stall', async () => {
  serve(never);
  expect(await load()).toContain('the server gave no answer for 15 s, after 5 tries');
});

test('a slow body and a paused reader are no stall', async () => {
  let sent = 0;
  const pull = async (controller) => {
    await new Promise((resolve) => setTimeout(resolve, 14_000));
    if (sent++ < 5) controller.enqueue(Uint8Array.of(sent));
    else controller.close();
  };
  serve(() => new Response(new ReadableStream({ pull }, { highWaterMark: 0 })));
  const reader = await outcome(open());
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect([await outcome(readRange(reader, 0, Infinity)), times]).toEqual([Uint8Array.of(1, 2, 3, 4, 5), [0]]);
});

test('a failure during a pause is not held against the reader when it goes on', async () => {
  const part = (range, ...bytes) =>
    new Response(Uint8Array.from(bytes), { status: 206, headers: { 'content-range': `bytes ${range}/3` } });
  serve((count) => (count === 0 ? part('0-0', 1) : Date.now() < 1e5 ? systemError('ENETDOWN') : part('0-2', 1, 2, 3)));
  const reader = await outcome(open());
  expect(times.length).toBe(14);
  await vi.advanceTimersByTimeAsync(1e5);
  expect(await outcome(readRange(reader, 0, 3))).toEqual(Uint8Array.of(1, 2, 3));
});

test.each([
  ['7', [0, 7]],
  [new Date(9000).toUTCString(), [0, 9]],
  ['soon', [0, 0.25]],
  ['3600', [0]],
])('Retry-After: %s', async (value, expected) => {
  serve((count) => new Response('key', { status: count ? 200 : 429, headers: { 'retry-after': value } }));
  const result = await load();
  expect(times).toEqual(expected);
  expect(result).toMatch(expected.length > 1 ? /^key$/ : /429, and asks for a pause of 3600 s/);
});

test.each([
  ['ENOTFOUND', 'the host is not known (system ENOTFOUND)'],
  ['EAI_AGAIN', "the host's name could not be looked up (system EAI_AGAIN)"],
  ['CERT_HAS_EXPIRED', 'system CERT_HAS_EXPIRED'],
])('%s at the first contact fails at once', async (code, cause) => {
  serve(() => systemError(code));
  expect([await load(), times]).toEqual([`cannot fetch ${ADDRESS}: ${cause}`, [0]]);
});

test("a browser's failure with no cause ends a first contact within a second", async () => {
  serve(() => Promise.reject(new TypeError('Failed to fetch')));
  expect(await load()).toContain('Failed to fetch');
  expect(times).toEqual([0, 0.25, 0.75]);
});
