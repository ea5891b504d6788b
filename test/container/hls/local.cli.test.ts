// The command line and the library with HLS playlists on the disk.
import { cpSync, linkSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { openFile } from '../../../dist/base/platform/node.js';
import { openMedia } from '../../../dist/container/index.js';
import { playerRoutes } from '../../../dist/tools/cli/play.js';
import { GOLDENS } from '../../../harness/streams.js';
import { shadec, useFolder } from '../../support/run-cli.js';
import { open, picturesOf } from './rig.js';

const file = useFolder();
const ROWS = readFileSync(join(GOLDENS, 'messy.tsv'), 'utf8')
  .split('\n')
  .map((line) => line.split('\t'))
  .filter(([path]) => path.endsWith('.m3u8'));
const [, , , AES_MD5] = ROWS.find(([path]) => path.includes('aes128'));

const decode = (path, ...args) => shadec(['decode', path, '--backend', 'cpu', '--md5', ...args]);

/** Copies the encrypted stream, edits its playlist, and returns a function that gives the paths of the copy. */
function copy(name, edit = (text) => text) {
  cpSync(join(GOLDENS, 'messy/hls_aes128'), file(name), { recursive: true });
  const path = (each) => join(file(name), each);
  writeFileSync(path('index.m3u8'), edit(readFileSync(path('index.m3u8'), 'utf8')));
  return path;
}

test.each(ROWS)('%s gives status %s and its %s frames', async (path, status, frames, md5) => {
  const run = await decode(join(GOLDENS, path));
  expect([run.status, run.stdout.trim()]).toEqual([+status, md5]);
  expect(run.stderr).toContain(`Decoded ${frames} frames`);
});

test('a playlist with no end tag, odd names and its key within it is read whole, and ends', async () => {
  const key = readFileSync(join(GOLDENS, 'messy/hls_aes128/k.bin')).toString('base64');
  const path = copy('unfinished', (text) =>
    text
      .replace(/.*(ENDLIST|VOD)/g, '')
      .replace('s1.ts', '50% #1.ts')
      .replace('s2.ts', 's2.ts?token=1')
      .replace('k.bin', `data:;base64,${key}`),
  );
  renameSync(path('s1.ts'), path('50% #1.ts'));
  const run = await decode(path('index.m3u8'));
  expect([run.status, run.stdout.trim()]).toEqual([0, AES_MD5]);
});

test('play serves such a playlist with an end tag, and with its key', async () => {
  const routes = await playerRoutes(copy('served', (text) => text.replace(/.*(ENDLIST|VOD)/g, ''))('index.m3u8'));
  expect([`${routes.get('/media/index.m3u8')}`, routes.has('/media/k.bin')]).toEqual([
    expect.stringMatching(/#EXT-X-ENDLIST\n$/),
    true,
  ]);
});

test('the library reads a playlist through openFile, and says so for a path or a file URL', async () => {
  const path = copy('a #1')('index.m3u8');
  for (const each of [path, pathToFileURL(path), pathToFileURL(path).href]) {
    await expect(openMedia(each)).rejects.toThrow('openFile(path), from shadec/node');
    const source = openFile(each);
    (await open(source)).close();
    const media = await open(source);
    expect([(await picturesOf(media.videoTrack())).length, media.damage]).toEqual([77, []]);
  }
  expect(() => openFile(file('absent'))).toThrow(expect.objectContaining({ code: 'read-failure' }));
});

test.each([16, 33])('a wrong key of %i bytes gives status 2', async (length) => {
  const path = copy(`key ${length}`);
  writeFileSync(path('k.bin'), Buffer.alloc(length, 1));
  expect(await decode(path('index.m3u8'))).toMatchObject({ status: 2, stderr: expect.stringContaining('k.bin') });
});

test('a wrong --track lists the tracks', async () => {
  const variants = [1, 2].map((i) => `#EXT-X-STREAM-INF:BANDWIDTH=${i},RESOLUTION=${i}6x8\nindex.m3u8`);
  const path = copy('tracks')('master.m3u8');
  writeFileSync(path, ['#EXTM3U', ...variants].join('\n'));
  const { status, stderr } = await decode(path, '--track', '99');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--track 0: .*16×8, 1 bit.s\n.*--track 1: .*26×8/)]);
});

test('a missing segment gives status 1, and the rest of the frames', async () => {
  const path = copy('holed');
  rmSync(path('s3.ts'));
  const { status, stderr } = await decode(path('index.m3u8'));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/cannot read .*s3.ts.*skipped.*Decoded 75 frames/s)]);
});

test.each(['s3.ts', 'k.bin', 'index.m3u8', 'init.mp4', 'link.yuv'])('-o never overwrites %s', async (name) => {
  const path = copy(`guarded ${name}`);
  linkSync(path('s2.ts'), path('link.yuv'));
  writeFileSync(path('init.mp4'), 'a map');
  writeFileSync(path('other.m3u8'), '#EXTM3U\n#EXT-X-MAP:URI="init.mp4"\n#EXTINF:1,\na.m4s');
  const variants = ['index', 'other'].map((each, i) => `#EXT-X-STREAM-INF:BANDWIDTH=${i + 1}\n${each}.m3u8`);
  writeFileSync(path('master.m3u8'), ['#EXTM3U', ...variants].join('\n'));
  const before = readFileSync(path(name));
  const { status, stderr } = await decode(path('master.m3u8'), '-o', path(name));
  expect([status > 0, stderr]).toEqual([true, expect.stringContaining('is also an input')]);
  expect(readFileSync(path(name))).toEqual(before);
});

test.each(['old.ts', 'old.mp4', 'old 1.ts'])(
  '-o never overwrites %s of a variant that does not parse',
  async (name) => {
    const path = copy(`broken ${name}`);
    writeFileSync(path(name), 'a recording');
    const lines = [
      ['#EXTM3U', '#EXT-X-DEFINE:NAME="take",VALUE="old"', '#EXTINF:1,', '{$undefined}.ts'],
      ['#EXT-X-MAP:URI="old.mp4"', '#EXTINF:1,', 'old.ts', '#EXTINF:1,', '{$take} 1.ts'],
    ];
    writeFileSync(path('broken.m3u8'), lines.flat().join('\r\n'));
    const variants = ['index', 'broken'].map((each, i) => `#EXT-X-STREAM-INF:BANDWIDTH=${i + 1}\n${each}.m3u8`);
    writeFileSync(path('master.m3u8'), ['#EXTM3U', ...variants].join('\n'));
    const { status, stderr } = await decode(path('master.m3u8'), '-o', path(name));
    expect([status > 0, stderr]).toEqual([true, expect.stringContaining('is also an input')]);
    expect(readFileSync(path(name), 'utf8')).toBe('a recording');
  },
);
