// HLS from a loopback server that misbehaves.
import { expect, test } from 'vitest';
import { useFaultServer } from '../../support/fault-server.js';
import { useFolder } from '../../support/run-cli.js';
import { survivable } from '../network/faults.js';
import { encode, open, picturesOf, reference, segment } from './rig.js';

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

test('a segment that fails every retry is skipped', async () => {
  expect(await read(({ path }) => path === '/v1.ts' && { status: 503 }, { retries: 2 })).toEqual([
    expected(0, 6),
    [expect.stringMatching(/v1.ts.*503.*6 s to 12 s is skipped/)],
  ]);
});
