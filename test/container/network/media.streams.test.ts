// The network as `openMedia`, `decode` and the command line show it, and what closing a media does to its loops.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decode } from '../../../dist/api/index.js';
import { openMedia } from '../../../dist/container/index.js';
import { GOLDENS } from '../../../harness/streams.js';
import { type Fault, useFaultServer } from '../../support/fault-server.js';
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

describe('answers that stay cut short', () => {
  const CUT = 50_000;
  const habits: Fault[] = [
    { cutAt: [CUT, 'endAfter'] },
    { cutAt: [CUT, 'endAfter'], unknownTotal: true },
    { cutAt: [CUT, 'dropAfter'] },
    { cutAt: [CUT, 'dropAfter'], unknownTotal: true },
    { cutAt: [CUT, 'dropAfter'], noRanges: true },
  ];
  const few = { ...network, retries: 1 };
  const named = { code: 'read-failure', message: expect.stringMatching(/\/a: the answer (was cut short|broke off)/) };

  /** Moves the index before the samples, as `-movflags faststart` does. The clip's one track has one `stco`. */
  function indexFirst(file) {
    const [samples, index] = ['mdat', 'moov'].map((type) => file.indexOf(type) - 4);
    const moov = Buffer.from(file.subarray(index));
    const table = moov.indexOf('stco') + 12;
    for (let at = table; at < table + 4 * moov.readUInt32BE(table - 4); at += 4)
      moov.writeUInt32BE(moov.readUInt32BE(at) + moov.length, at);
    return Buffer.concat([file.subarray(0, samples), moov, file.subarray(samples, index)]);
  }

  test.each(CLIPS)('are damage in %s, which gives what a file cut there gives', async (name) => {
    const bytes = name === 'long_open_gop.mp4' ? indexFirst(read(name)) : read(name);
    const digests = (packets) => packets.map(([digest]) => digest);
    const expected = digests(await packetsOf(bytes.subarray(0, CUT), { onWarning() {} }));
    expect(expected.length).toBeGreaterThan(50);
    const url = server.offer('/a', bytes);
    for (const habit of habits) {
      server.faults = () => habit;
      const warnings = [];
      const packets = await packetsOf(url, { network: few, onWarning: (warning) => warnings.push(warning) });
      expect(digests(packets), JSON.stringify(habit)).toEqual(expected);
      expect(warnings[0]).toMatchObject(named);
      await expect(packetsOf(url, { network: few })).rejects.toMatchObject(named);
    }
  });

  test('are named as the cause where the index is lost', async () => {
    server.faults = () => habits[0];
    const url = server.offer('/a', read('long_open_gop.mp4'));
    await expect(packetsOf(url, { network: few, onWarning() {} })).rejects.toMatchObject(named);
  });

  test.each([[[]], [['--strict']]])('give status 1: %j', async (flags) => {
    server.faults = () => ({ cutAt: [5000, 'endAfter'] });
    const url = server.offer('/a', read('long_open_gop.266'));
    const run = await shadec(['decode', url, '--backend', 'cpu', '--retries', '0', ...flags]);
    expect(run.status).toBe(1);
    expect(run.stderr).toContain(
      `${flags.length ? 'shadec' : 'Damage'}: cannot fetch ${url}: the answer was cut short`,
    );
  });
});

test("close() makes a loop reject that waits for a playlist's segment, and that is no damage", async () => {
  server.offer('/0.ts', read('long_open_gop.m2t'));
  server.faults = ({ path }) => path === '/1.ts' && { silent: true };
  const playlist = '#EXTM3U\n#EXT-X-TARGETDURATION:10\n#EXTINF:10,\n0.ts\n#EXTINF:10,\n1.ts\n#EXT-X-ENDLIST\n';
  const warnings = [];
  const media = await openMedia(server.offer('/a', playlist), { onWarning: (warning) => warnings.push(warning) });
  const loop = async () => {
    let count = 0;
    for await (const _ of media.videoTrack().packets()) if (++count === 250) setTimeout(() => media.close());
  };
  await expect(loop()).rejects.toMatchObject({ name: 'AbortError' });
  expect(warnings).toEqual([]);
});

test("a Request's own signal closes the media", async () => {
  const controller = new AbortController();
  server.faults = () => controller.abort('enough') ?? { silent: true };
  await expect(openMedia(new Request(server.url('/a'), { signal: controller.signal }))).rejects.toBe('enough');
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
