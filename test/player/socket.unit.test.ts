// When a socket is given up, with a stand-in for the WebSocket and timers that the tests move.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { followSocket } from '../../src/player/engine/socket.js';

const JUNK = 'hello'.repeat(100);
const FRAGMENT = '\0\0\0\x60moof\0\0\0\x10mfhd';
let closing: AbortController;

beforeEach(() => {
  closing = new AbortController();
});
afterEach(() => {
  closing.abort();
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** Each connection sends what `send` gives every 100 ms for a minute. The message `picture` stands for video. */
async function follow(send) {
  const seen = { connections: 0, warnings: [], error: undefined };
  const failed = ({ message }) => {
    seen.error = message;
  };
  vi.useFakeTimers();
  vi.stubGlobal(
    'WebSocket',
    class {
      connection = seen.connections++;
      sent = 0;
      timer = setInterval(() => {
        const text = send(this.connection, this.sent++);
        if (text) this.onmessage({ data: new TextEncoder().encode(text).buffer });
      }, 100);
      close = () => clearInterval(this.timer);
    },
  );
  async function read(input, onVideo) {
    for await (const bytes of input.bytes()) if (new TextDecoder().decode(bytes) === 'picture') onVideo();
  }
  const events = {
    connected: (input, onVideo) => read(input, onVideo).catch(failed),
    warning: (_, message) => seen.warnings.push(message),
  };
  followSocket('ws://camera.test', { stallTimeout: 1000 }, events, closing.signal).catch(failed);
  await vi.advanceTimersByTimeAsync(60_000);
  return seen;
}

test.each([
  ['bytes without end', () => JUNK, 'no video came for 1000 ms'],
  ['some bytes and then nothing', (_, i) => !i && JUNK, 'no video came for 1000 ms'],
  ['whole fragments', () => FRAGMENT, 'no initialisation segment before them'],
  ['fragments in pieces', (_, i) => [JUNK, FRAGMENT.slice(0, 7), FRAGMENT.slice(7)][i], 'segment before them'],
])('a socket that sends %s, but no video, gets three retries', async (_, send, reason) => {
  const { connections, warnings, error } = await follow(send);
  expect([connections, warnings.length]).toEqual([4, 4]);
  expect(error).toContain(`${reason}, after 4 tries`);
});

test('video keeps a connection, and fragments may follow their initialisation segment', async () => {
  const seen = await follow((_, i) => ['mo', 'ov', FRAGMENT][i] ?? 'picture');
  expect(seen).toEqual({ connections: 1, warnings: [], error: undefined });
});

test('a socket that once gave video is retried for as long as it sends other bytes', async () => {
  const { connections, warnings, error } = await follow((connection, i) => (connection + i ? JUNK : 'picture'));
  expect(error).toBeUndefined();
  expect(Math.min(connections, warnings.length)).toBeGreaterThan(10);
});
