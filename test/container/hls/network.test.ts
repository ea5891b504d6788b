// HLS from a loopback server that misbehaves.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openMedia } from '../../../dist/container/index.js';
import { useFaultServer } from '../../support/fault-server.js';
import { useFolder } from '../../support/run-cli.js';
import { survivable } from '../network/faults.js';
import { END, encode, list, open, picturesOf, reference, segment } from './rig.js';

const file = useFolder();
const clip = await encode(file('clip.mp4'));
const expected = await reference(clip);
const files = await segment(clip, file('locked'), '-hls_time 6 -hls_enc 1 -hls_enc_key 0123456789abcdef');
files.key = Buffer.from('0123456789abcdef');
const server = useFaultServer();

/** With `ranged`, the playlist gives each segment as a byte range. */
async function read(faults, options, ranged = false) {
  for (const [name, bytes] of Object.entries(files)) server.offer(`/${name}`, bytes);
  const address = (name) => (ranged ? `#EXT-X-BYTERANGE:${files[name].length}@0\n${name}` : name);
  server.offer('/v.m3u8', `${files['v.m3u8']}`.replace(/URI=".*?"/g, 'URI="key"').replace(/v\d.ts/g, address));
  server.faults = faults;
  const media = await open(new URL(server.url('/v.m3u8')), { network: { retryDelay: 1, ...options } });
  return [await picturesOf(media.videoTrack()), media.damage];
}

test.each(Object.entries(survivable(8000)))('segments survive %s', async (name, faults) => {
  const onSegments = (seen) => seen.path.endsWith('.ts') && faults(seen);
  // Only a request for a range can get a range that is cut.
  expect(await read(onSegments, { stallTimeout: 300 }, name.includes('cut'))).toEqual([expected(), []]);
});

test.each([{ status: 503 }, { reset: true }, { dropAfter: 8 }, { stallAfter: 8 }])(
  'a playlist and a key survive %j',
  async (fault) => {
    const faults = ({ path, count }) => !path.endsWith('.ts') && !count && fault;
    expect(await read(faults, { stallTimeout: 300 })).toEqual([expected(), []]);
  },
);

describe('a secret', () => {
  const elsewhere = useFaultServer();
  const BASIC = `Basic ${Buffer.from('u:pä@ss%').toString('base64')}`;
  const withPassword = (url) => url.replace('//', '//u:pä%40ss%@');
  const secrets = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))];

  test.each([
    ['a Request', (url) => new Request(url, { headers: { authorization: 'Bearer x' } }), 'Bearer x'],
    ['an address', withPassword, BASIC],
  ])('of %s reaches the keys and segments of its origin, and no other', async (_, source, secret) => {
    for (const [name, bytes] of Object.entries(files)) server.offer(`/${name}`, bytes);
    const text = `${files['v.m3u8']}`.replace(/URI=".*?"/g, 'URI="key"');
    const url = server.offer('/v.m3u8', text.replace('v1.ts', elsewhere.offer('/v1.ts', files['v1.ts'])));
    const media = await openMedia(source(url), { fetch: { headers: { 'x-a': '1' } } });
    expect(await picturesOf(media.videoTrack()).finally(media.close)).toEqual(expected());
    expect([secrets(server), secrets(elsewhere)]).toEqual([[secret], [undefined]]);
  });

  test('is in no message, whether the caller or a playlist gives it', async () => {
    const playlist = server.offer('/v.m3u8', list(withPassword(elsewhere.url('/absent')), END));
    for (const url of [withPassword(server.url('/absent')), server.url('/').replace('//', '//u:ss%/#@'), playlist])
      await expect(openMedia(url)).rejects.toThrow(/^cannot fetch http:[^@]*$/);
    expect(secrets(elsewhere)).toEqual([BASIC]);
  });
});

test('HTTPS to a port of plain HTTP is named', () =>
  expect(openMedia(server.url('/a').replace('http', 'https'))).rejects.toThrow(/does not speak HTTPS.*http:..$/));

test("another failure of TLS gives OpenSSL's reason alone", async () => {
  const alert = Buffer.of(21, 3, 3, 0, 2, 2, 40);
  const refusing = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(alert)));
  onTestFinished(() => void refusing.close());
  await once(refusing.listen(0, '127.0.0.1'), 'listening');
  await expect(openMedia(`https://127.0.0.1:${refusing.address().port}/`)).rejects.toThrow(
    /: TLS failed \([^:]*handshake failure\)$/,
  );
});

test('RTSP is refused by name, with advice and without its password', () =>
  expect(openMedia(server.url('/a').replace('http://', 'rtsp://u:secret@'))).rejects.toThrow(
    /^cannot fetch rtsp:[^@]*a rtsp: address.*over HTTP/,
  ));

test('a segment that fails every retry is skipped', async () => {
  expect(await read(({ path }) => path === '/v1.ts' && { status: 503 }, { retries: 2 })).toEqual([
    expected(0, 6),
    [expect.stringMatching(/v1.ts.*503.*6 s to 12 s is skipped/)],
  ]);
});
