// The network as `openMedia`, `decode` and the command line show it, and what closing a media does to its loops.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decode } from '../../../dist/api/index.js';
import { openMedia } from '../../../dist/container/index.js';
import { GOLDENS } from '../../../harness/streams.js';
import { useFaultServer } from '../../support/fault-server.js';
import { golden, md5, shadec } from '../../support/run-cli.js';

const server = useFaultServer();
const read = (name) => readFileSync(join(GOLDENS, name));
const CLIPS = ['.266', '.m2t', '.mkv', '.mp4', '_fragments.mp4'].map((end) => `long_open_gop${end}`);
const network = { retryDelay: 1, maxRetryDelay: 1 };
const onWarning = (warning) => {
  throw warning;
};

async function packetsOf(source, options = {}) {
  const media = await openMedia(source, { network, onWarning, ...options });
  const packets = [];
  for await (const { data, timestamp } of media.videoTrack().packets()) packets.push([md5(data), timestamp]);
  media.close();
  return packets;
}

describe.each(CLIPS)('%s', (name) => {
  test.each([{}, { noRanges: true }, { unknownTotal: true, maxRange: 20_000 }])(
    'gives the same packets after a 503 and a dropped body: %j',
    async (habit) => {
      server.faults = ({ count }) => ({ ...habit, ...[{ status: 503 }, { dropAfter: 15_000 }][count] });
      const local = habit.noRanges ? [read(name)] : read(name);
      expect(await packetsOf(server.offer('/a', read(name)))).toEqual(await packetsOf(local));
    },
  );

  test.each([false, true])('a lasting fault is a read-failure (no ranges: %s)', async (noRanges) => {
    server.faults = ({ count }) => (count ? { status: 502 } : { noRanges, dropAfter: 50_000 });
    const url = server.offer('/a', read(name));
    await expect(packetsOf(url)).rejects.toMatchObject({
      code: 'read-failure',
      message: expect.stringMatching(/\/a: .* 502/),
    });
  });

  // The plain MP4 file has its index last, so it gives no packet before its end.
  test.each(['a URL', ...(name === 'long_open_gop.mp4' ? [] : ['a URL with no ranges', 'a stream', 'an iterator'])])(
    'close() makes a loop over %s reject, though it waits for bytes',
    async (kind) => {
      const start = read(name).subarray(0, 75_000);
      const noRanges = kind.includes('no ranges');
      // The index and the duration may lie at the end of a file, so one that can seek is given whole.
      server.faults = () => noRanges && { noRanges, stallAfter: start.length };
      async function* stalling() {
        yield start;
        await new Promise(() => {});
      }
      const source = kind.includes('URL')
        ? server.offer('/a', read(name))
        : kind === 'a stream'
          ? new ReadableStream({ start: (controller) => controller.enqueue(start) })
          : stalling();
      const media = await openMedia(source, { onWarning });
      const packets = media.videoTrack().packets();
      await packets.next();
      if (kind === 'a URL') media.close();
      else setTimeout(() => media.close());
      const loop = async () => {
        for await (const _ of packets);
      };
      await expect(loop()).rejects.toMatchObject({ name: 'AbortError' });
    },
  );
});

test('a playlist that changes after breaking off is read afresh, and the hook sees each kind of request', async () => {
  const playlist = (name) =>
    `#EXTM3U\n#EXT-X-TARGETDURATION:10\n#${name.repeat(3000)}\n#EXTINF:10,\n${name}.ts\n#EXT-X-ENDLIST\n`;
  server.faults = ({ path, count }) => path === '/a' && count === 0 && { dropAfter: 2900 };
  server.offer('/y.ts', read('long_open_gop.m2t'));
  const kinds = new Set();
  const url = server.offer('/a', () => playlist(server.requests.length > 1 ? 'y' : 'x'));
  const packets = await packetsOf(url, { network: { ...network, onRequest: ({ kind }) => void kinds.add(kind) } });
  expect([packets.length, [...kinds]]).toEqual([300, ['file', 'segment']]);
});

test('decode() passes its options on', async () => {
  server.faults = ({ headers }) => ({ status: headers.token ? 503 : 401 });
  const onRequest = () => ({ headers: { token: '1' } });
  const frames = decode(server.url('/a'), { backend: 'cpu', network: { ...network, retries: 2, onRequest } });
  await expect(frames.next()).rejects.toThrow('503 Service Unavailable, after 3 tries');
});

test('the command line takes headers and times, and says when it retries', async () => {
  const tiny = golden('tiny');
  server.faults = ({ headers, count }) =>
    headers['x-token'] === 'a:b' ? count < 2 && { silent: true } : { status: 401 };
  const url = server.offer('/a', tiny.bytes);
  const times = ['--stall-timeout', '200', '--retry-delay', '2', '--max-retry-delay', '3'];
  const run = await shadec(['decode', url, '--md5', '--backend', 'cpu', '--header', 'X-Token: a:b', ...times]);
  expect([run.status, run.stdout.trim()]).toEqual([0, tiny.md5]);
  for (const pause of [0.002, 0.003])
    expect(run.stderr).toContain(`Retrying in ${pause} s: cannot fetch ${url}: the server gave no answer for 0.2 s`);

  server.faults = () => ({ status: 500 });
  expect(await shadec(['check', url, '--retries', '0'])).toMatchObject({
    status: 2,
    stderr: `shadec: cannot fetch ${url}: the server answered 500 Internal Server Error\n`,
  });
});
