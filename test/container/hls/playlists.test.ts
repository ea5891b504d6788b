// HLS playlists that have ended: their spelling, encryption, maps, sound, backups, damage and limits.
import { createCipheriv } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { parsePlaylist } from '../../../dist/container/hls/playlist.js';
import { Renditions } from '../../../dist/player/engine/adaptive.js';
import { runFfmpeg } from '../../../harness/ffmpeg.js';
import { useFolder } from '../../support/run-cli.js';
import {
  all,
  END,
  encode,
  list,
  master,
  mockSite,
  names,
  open,
  pictures,
  picturesOf,
  range,
  reference,
  SITE,
  segment,
  under,
  worstJoin,
} from './rig.js';

const file = useFolder();
const clip = await encode(file('clip.mp4'));
const other = await encode(file('other.mp4'), { size: '96x64', rate: 32_000 });
const [expected, expectedOther] = [await reference(clip), await reference(other)];
const [ts, otherTs] = [await segment(clip, file('ts')), await segment(other, file('other ts'))];
const mp4 = await segment(clip, file('mp4'), '-hls_segment_type fmp4');
const otherMp4 = await segment(other, file('other mp4'), '-hls_segment_type fmp4');

/** The pictures and the damage of `v.m3u8`. */
async function read(files, options?, name = 'v.m3u8') {
  mockSite(files);
  const media = await open(name);
  return [await picturesOf(media.videoTrack(), options), media.damage];
}

test.each([
  '',
  '-hls_flags single_file',
  '-hls_segment_size 30000',
  '-hls_flags split_by_time -hls_time 0.7',
  '-hls_flags program_date_time+independent_segments+discont_start+round_durations -start_number 4294967295',
  '-output_ts_offset 95438',
  '-hls_segment_type fmp4',
  '-hls_segment_type fmp4 -hls_flags single_file',
  '-map v -map a -var_stream_map v:0,agroup:g\ta:0,agroup:g -master_pl_name v.m3u8',
])("FFmpeg's stream with the flags [%s] gives every picture and all the sound, from any time", async (flags) => {
  mockSite(await segment(clip, file(`flags ${flags.replaceAll(/\W/g, '')}`), flags));
  const media = await open('v.m3u8');
  expect(await picturesOf(media.videoTrack())).toEqual(expected());
  expect(await picturesOf(media.videoTrack(), { start: 7.9e6 })).toEqual(expected(7));
  const sound = await all(media.audioTracks[0].packets());
  expect([sound.length, worstJoin(sound) < 100, Math.abs(sound[0].timestamp) < 3e4]).toEqual([564, true, true]);
  expect(media.damage).toEqual([]);
});

test('a seek finds the tables and parameter sets that only the first segment has', async () => {
  const strip = (bytes) => {
    const packets = range(0, bytes.length / 188).map((i) => bytes.subarray(188 * i, 188 * i + 188));
    const kept = Buffer.concat(packets.filter((packet) => [0x100, 0x101].includes(packet.readUInt16BE(1) & 0x1fff)));
    // VPS, SPS and PPS become NAL units of an unspecified type.
    for (const header of [0x40, 0x42, 0x44]) kept[kept.indexOf(Buffer.of(0, 0, 1, header, 1)) + 3] = 0x60;
    return kept;
  };
  mockSite({ ...ts, ...Object.fromEntries(names(1, 12).map((name) => [name, strip(ts[name])])) });
  const media = await open('v.m3u8');
  const packets = await all(media.videoTrack().packets({ start: 5.5e6 }));
  expect([pictures(packets), packets[0].config.parameterSets.length, media.damage]).toEqual([expected(5), 3, []]);
});

test('continuity counters may start again in each segment', async () => {
  const recount = (bytes) => {
    const [copy, counts] = [Buffer.from(bytes), {}];
    for (let at = 0; at < copy.length; at += 188) {
      const pid = copy.readUInt16BE(at + 1) & 0x1fff;
      counts[pid] = (counts[pid] ?? -1) + 1;
      copy[at + 3] = (copy[at + 3] & 0xf0) | (counts[pid] & 15);
    }
    return copy;
  };
  const files = Object.fromEntries(names(0, 12).map((name) => [name, recount(ts[name])]));
  expect(await read({ ...ts, ...files })).toEqual([expected(), []]);
});

test.each([
  ['a byte order mark and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['CR alone', (text) => text.replaceAll('\n', '\r')],
  ['blank lines and spaces', (text) => `\n${text.replaceAll('\n', ' \t\n\n  ').replaceAll(':', ': ')}`],
  ['titles, comments and broken tags', (text) => text.replaceAll('1,\n', '1,{$a}, b\n# c\n#EXT-X-DATERANGE:,\n')],
  ['no comma, and no target duration', (text) => text.replaceAll(',\n', '\n').replace(/#EXT-X-TARGET.*/, '')],
])('a playlist with %s reads as the clean one does', (_, respell) => {
  const text = list('#EXT-X-MEDIA-SEQUENCE:7', '#EXT-X-KEY:METHOD=AES-128,URI="k",IV=0x1f,', names(0, 2), END);
  const { segments, ended } = parsePlaylist(Buffer.from(respell(text)), SITE);
  expect([ended, ...segments.map(({ url, sequence, duration, key }) => [url, sequence, duration, ...key.iv])]).toEqual([
    true,
    [`${SITE}v0.ts`, 7, 1e6, 0, 0, 0, 31],
    [`${SITE}v1.ts`, 8, 1e6, 0, 0, 0, 31],
  ]);
});

test.each([
  ['little-endian', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['big-endian', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['unmarked', (text) => Buffer.from(text, 'utf16le')],
])('a playlist in %s UTF-16 is refused, and the error asks for UTF-8', async (_, save) => {
  mockSite({ ...ts, 'v.m3u8': save(`${ts['v.m3u8']}`), 'm.m3u8': master(['BANDWIDTH=1', 'v.m3u8']) });
  await expect(open('v.m3u8')).rejects.toThrow('a playlist in UTF-16: save it as UTF-8');
  await expect(open('m.m3u8')).rejects.toThrow(/v.m3u8 does not start with #EXTM3U in UTF-8/);
});

test.each([
  ['v0.ts', 'read-failure'],
  ['file:///v0.ts', 'read-failure'],
  ['http://[', 'invalid-data'],
])('a playlist that is given as bytes and names %s fails with %s', (address, code) =>
  expect(open(Buffer.from(list(address, END)))).rejects.toMatchObject({ code }),
);

describe('EXT-X-DEFINE', () => {
  test('gives values, imports and query parameters to addresses', async () => {
    const requests = mockSite({
      ...under('aa', ts),
      'm.m3u8': master('#EXT-X-DEFINE:NAME="x",VALUE="a"', '#EXT-X-DEFINE:QUERYPARAM="t"', [
        'BANDWIDTH=1',
        '{$x}.m3u8',
      ]),
      'a.m3u8': list('#EXT-X-DEFINE:IMPORT="x"', '#EXT-X-DEFINE:IMPORT="t"', '{$x}{$x}/v0.ts?{$t}', END),
    });
    expect(await picturesOf((await open('m.m3u8?t=$%26+%2525')).videoTrack())).toEqual(expected(0, 1));
    expect(requests.at(-1)).toBe('aa/v0.ts?$&+%25');
  });

  test.each([
    ['{$x}.ts', /variable "x", which it does not define/],
    ['#EXT-X-DEFINE:IMPORT="x"', /imported variable "x"/],
    ['#EXT-X-DEFINE:QUERYPARAM="x"', /lacks the parameter "x"/],
  ])('%s with no value is refused', (line, message) => expect(read({ 'v.m3u8': list(line) })).rejects.toThrow(message));
});

describe('encryption', () => {
  const [one, two] = [Buffer.alloc(16, 1), Buffer.alloc(16, 2)];
  const encrypt = (bytes, key, iv) => {
    const cipher = createCipheriv('aes-128-cbc', key, Buffer.from(iv.toString(16).padStart(32, '0'), 'hex'));
    return Buffer.concat([cipher.update(bytes), cipher.final()]);
  };
  const key = (rest) => `#EXT-X-KEY:METHOD=AES-128,${rest}`;
  const FAIRPLAY = '#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://a",KEYFORMAT="com.apple.streamingkeydelivery"';

  test.each(['WebCrypto', 'no WebCrypto'])('follows keys, IVs and clear segments with %s', async (kind) => {
    if (kind !== 'WebCrypto') vi.stubGlobal('crypto', {});
    const first = 2 ** 32 - 1;
    const requests = mockSite({
      ...ts,
      one,
      two,
      'v0.ts': encrypt(ts['v0.ts'], one, first),
      'v1.ts': encrypt(ts['v1.ts'], one, first + 1),
      'v2.ts': encrypt(ts['v2.ts'], two, 0xf0e1d2c3b4a5968778695a4b3c2d1e0fn),
      'v.m3u8': list(
        [`#EXT-X-MEDIA-SEQUENCE:${first}`, key('URI="one"'), FAIRPLAY, 'v0.ts', 'v1.ts'],
        [FAIRPLAY, key('URI="two",IV=0XF0E1D2C3B4A5968778695A4B3C2D1E0F'), 'v2.ts'],
        ['#EXT-X-KEY:METHOD=NONE', 'v3.ts', END],
      ),
    });
    expect(await picturesOf((await open('v.m3u8')).videoTrack())).toEqual(expected(0, 4));
    expect(requests.filter((name) => name === 'one')).toHaveLength(1);
  });

  test.each(['<html>busy</html>', two])('a key that is wrong once is fetched again', async (wrong) => {
    const answers = [wrong, one];
    const playlist = list(key('URI="k"'), 'v0.ts', END);
    mockSite({ k: () => answers.shift(), 'v0.ts': encrypt(ts['v0.ts'], one, 0), 'v.m3u8': playlist });
    const media = await open('v.m3u8', { network: { retryDelay: 1 } });
    expect([await picturesOf(media.videoTrack()), media.damage]).toEqual([expected(0, 1), []]);
  });

  test('covers a map and byte ranges', async () => {
    const parts = ['init.mp4', 'v0.m4s', 'v1.m4s'].map((name) => encrypt(mp4[name], one, 5));
    const [a, b, c] = parts.map(({ length }) => length);
    const playlist = list(
      [key('URI="one",IV=0x5'), `#EXT-X-MAP:URI="all",BYTERANGE="${a}@0"`],
      [`#EXT-X-BYTERANGE:${b}@${a}`, 'all', `#EXT-X-BYTERANGE:${c}`, 'all', END],
    );
    expect(await read({ one, all: Buffer.concat(parts), 'v.m3u8': playlist })).toEqual([expected(0, 2), []]);
  });

  test.each([
    [key('URI="two"'), /the key .*two is wrong/],
    [key('URI="page"'), /has 6 bytes, and an AES-128 key has 16/],
    [key('URI="absent"'), /absent.*404/],
    ['#EXT-X-KEY:METHOD=SAMPLE-AES,URI="one"', /encrypted with SAMPLE-AES,/],
    [FAIRPLAY, /encrypted with FairPlay DRM/],
    [key('URI="one",KEYFORMAT="urn:uuid:EDEF8BA9-79D6-4ACE-A3C8-27DCD51D21ED"'), /Widevine DRM/],
  ])('%s is refused by its cause', async (line, message) => {
    const files = { one, two, page: 'denied', 'v0.ts': encrypt(ts['v0.ts'], one, 0) };
    await expect(read({ ...files, 'v.m3u8': list(line, 'v0.ts', END) })).rejects.toThrow(message);
  });
});

test.each([
  ['a discontinuity', () => [ts, otherTs], [...names(0, 2), '#EXT-X-DISCONTINUITY', ...names(5, 7, 'b/')], 5],
  [
    'a new map',
    () => [mp4, otherMp4],
    ['#EXT-X-MAP:URI="init.mp4"', 'v0.m4s', 'v1.m4s', '#EXT-X-MAP:URI="b/init.mp4"', 'b/v2.m4s', 'b/v3.m4s'],
    2,
  ],
  [
    'a new map whose times restart unannounced',
    () => [mp4, otherMp4],
    ['#EXT-X-MAP:URI="init.mp4"', 'v0.m4s', 'v1.m4s', '#EXT-X-MAP:URI="b/init.mp4"', 'b/v0.m4s', 'b/v1.m4s'],
    0,
  ],
])('pictures and sound run on across %s, with their new configuration', async (_, streams, lines, from) => {
  const [a, b] = streams();
  mockSite({ ...a, ...under('b', b), 'v.m3u8': list(lines, END) });
  const media = await open('v.m3u8');
  const packets = await all(media.videoTrack().packets());
  expect(pictures(packets)).toEqual([...expected(0, 2), ...expectedOther(from, from + 2, 2 - from)]);
  expect(new Set(packets.map(({ config }) => config)).size).toBe(2);
  expect((await media.audioTracks[0].decoderConfig()).config.sampleRate).toBe(48_000);
  const sound = await all(media.audioTracks[0].packets());
  expect(sound.flatMap(({ config }) => config?.sampleRate ?? [])).toEqual([32_000]);
  expect([worstJoin(sound) < 3e5, media.damage]).toEqual([true, []]);
});

describe('damage', () => {
  test.each([
    ['is absent', undefined, /v3.ts.*404.*3 s to 4 s is skipped/],
    ['is empty', '', /v3.ts is empty/],
    ['is an error page', '<html>Sorry</html>', /v3.ts is text/],
    ['is a playlist', list(), /v3.ts is a playlist/],
  ])('a segment that %s is skipped', async (_, content, message) => {
    expect(await read({ ...ts, 'v3.ts': content })).toEqual([
      [...expected(0, 3), ...expected(4)],
      [expect.stringMatching(message)],
    ]);
  });

  test('a segment that is cut between two pictures is noticed by the clock', async () => {
    const bytes = ts['v3.ts'];
    const starts = range(0, bytes.length / 188).filter((i) => bytes.readUInt16BE(188 * i + 1) === 0x4100);
    const [got, damage] = await read({ ...ts, 'v3.ts': bytes.subarray(0, 188 * starts[8]) });
    expect([got, damage]).toEqual([
      expected().toSpliced(38, 2),
      [expect.stringContaining('the end of a segment is missing')],
    ]);
  });

  describe('a segment that nothing follows', () => {
    const starts = range(0, ts['v1.ts'].length / 188).filter((i) => ts['v1.ts'].readUInt16BE(188 * i + 1) === 0x4100);
    const cut = ts['v1.ts'].subarray(0, 188 * starts[2]);
    const damageOf = async (bytes, length, after = []) => {
      const playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:1.0,\nv0.ts\n#EXTINF:${length},\nv1.ts\n`;
      return (await read({ ...ts, 'v1.ts': bytes, 'v.m3u8': playlist + [...after, END].join('\n') }))[1];
    };

    test.each([[[]], [['#EXT-X-DISCONTINUITY', '#EXTINF:1.0,', 'v5.ts']]])('is cut short, before %j', async (after) => {
      expect(await damageOf(cut, '1.000', after)).toEqual([expect.stringMatching(/v1.ts is cut short.* of the 1 s/)]);
    });

    test.each(['1.2', '2', '0'])('is whole with an EXTINF of %s', async (length) => {
      expect(await damageOf(ts['v1.ts'], length)).toEqual([]);
    });

    test.each(['-hls_flags split_by_time -hls_time 0.7', '-hls_flags split_by_time -hls_time 2.3', '-t 2.2'])(
      'is whole with no sound and the flags [%s]',
      async (flags) => {
        const [got, damage] = await read(await segment(clip, file(`silent ${flags}`), `-an ${flags}`));
        expect([got.slice(0, 20), damage]).toEqual([expected(0, 2), []]);
      },
    );

    test('is cut short in fragmented MP4, between two fragments', async () => {
      const playlist = `#EXTM3U\n#EXT-X-MAP:URI="init.mp4"\n#EXTINF:2.0,\nv0.m4s\n${END}`;
      expect(await read({ ...mp4, 'v.m3u8': playlist })).toEqual([
        expected(0, 1),
        [expect.stringMatching(/v0.m4s is cut short.* of the 2 s/)],
      ]);
    });

    test('is whole where its sound outlasts its pictures', async () => {
      const inputs = ['-t', '0.5', '-i', clip, '-t', '3', '-i', clip];
      await runFfmpeg([...inputs, ...'-map 0:v -map 1:a -c copy'.split(' '), file('s.ts')]);
      const files = { 's.ts': readFileSync(file('s.ts')), 'v.m3u8': `#EXTM3U\n#EXTINF:3.0,\ns.ts\n${END}` };
      const [got, damage] = await read(files);
      expect([got.length < 10, damage]).toEqual([true, []]);
    });
  });

  test('the first and the last segment may be lost too, and a seek past a loss does not report it', async () => {
    const [got, damage] = await read({ ...ts, 'v0.ts': undefined, 'v11.ts': undefined });
    expect([got, damage.length]).toEqual([expected(1, 11), 2]);
    expect(await read({ ...ts, 'v0.ts': undefined }, { start: 1e6 })).toEqual([expected(1), []]);
  });

  test('a gap is not fetched, and a strict run gets what came before it', async () => {
    const requests = mockSite({ ...ts, 'v.m3u8': list('v0.ts', '#EXT-X-GAP', names(1, 3), END) });
    const media = await open('v.m3u8');
    expect(await picturesOf(media.videoTrack())).toEqual([...expected(0, 1), ...expected(2, 3)]);
    expect([media.damage, requests.includes('v1.ts')]).toEqual([[expect.stringContaining('EXT-X-GAP')], false]);

    const strict = await open('v.m3u8', { onWarning: (error) => expect.fail(error.message) });
    const got = [];
    await expect(async () => {
      for await (const packet of strict.videoTrack().packets()) got.push(packet);
    }).rejects.toThrow('EXT-X-GAP');
    expect(pictures(got)).toEqual(expected(0, 1));
  });

  test('a stream whose segments are all lost is given up', async () => {
    const requests = mockSite({ 'v.m3u8': list(names(0, 1000), END) });
    await expect(open('v.m3u8')).rejects.toMatchObject({ code: 'read-failure' });
    expect(requests).toHaveLength(31);
  });
});

describe('variants', () => {
  const pair = master(['BANDWIDTH=5', 'a/v.m3u8'], ['BANDWIDTH=5', 'b/v.m3u8']);

  test.each(['a/v.m3u8', 'a/v0.ts', 'a/v4.ts'])('a backup stands in for %s', async (lost) => {
    const files = { ...under('a', ts), ...under('b', ts), [lost]: undefined, 'm.m3u8': pair };
    expect(await read(files, {}, 'm.m3u8')).toEqual([expected(), []]);
  });

  test('the default is the first that loads and has VVC or HEVC', async () => {
    mockSite({
      ...under('a', await segment(clip, file('sound'), '-vn')),
      ...under('c', ts),
      'm.m3u8': master(['BANDWIDTH=1', 'a/v.m3u8'], ['BANDWIDTH=2', 'b/v.m3u8'], ['BANDWIDTH=3', 'c/v.m3u8']),
    });
    const media = await open('m.m3u8');
    expect([media.videoTrack().bandwidth, media.damage]).toEqual([3, [expect.stringMatching(/b\/v.m3u8.*404/)]]);
  });

  test.each([',mp4a.40.2', 'mp4a.40.2', 'wvtt, hvc1.1.6.L30.90'])('CODECS="%s" hides no video', async (codecs) => {
    const files = { ...ts, 'm.m3u8': master([`BANDWIDTH=1,RESOLUTION=64x64,CODECS="${codecs}"`, 'v.m3u8']) };
    expect(await read(files, { start: 11e6 }, 'm.m3u8')).toEqual([expected(11), []]);
  });

  test('muxed sound follows the variant whose pictures are read', async () => {
    const requests = mockSite({
      ...under('a', ts),
      ...under('b', otherTs),
      'm.m3u8': master(['BANDWIDTH=1', 'a/v.m3u8'], ['BANDWIDTH=2', 'b/v.m3u8']),
    });
    const media = await open('m.m3u8');
    const sound = [];
    for await (const packet of media.audioTracks[0].packets()) {
      if (sound.push(packet) !== 100) continue;
      const video = media.videoTracks[1].packets({ start: 2e6 });
      await Promise.all([video.next(), video.next()]);
    }
    expect(sound.flatMap(({ config }) => config?.sampleRate ?? [])).toEqual([32_000]);
    expect([worstJoin(sound) < 17_000, sound.at(-1).timestamp > 11.9e6]).toEqual([true, true]);
    expect(requests).not.toContain('a/v7.ts');
  });

  test("the player's switching keeps to one VIDEO-RANGE, and leaves backups alone", async () => {
    const ranges = ['1', '2,VIDEO-RANGE=SDR', '2,VIDEO-RANGE=SDR', '3,VIDEO-RANGE=PQ'];
    mockSite({ ...ts, 'm.m3u8': master(...ranges.map((rest, i) => [`BANDWIDTH=${rest}`, `v.m3u8?${i}`])) });
    const media = Object.assign(await open('m.m3u8'), { downloadRate: () => 1e9 });
    const renditions = new Renditions(media);
    expect(pictures(await all(renditions.packets(undefined)))).toEqual(expected());
    expect(media.videoTracks.indexOf(renditions.current)).toBe(1);
  });
});

test('sound that starts after the first segment is found', async () => {
  const late = file('late.ts');
  await runFfmpeg(['-i', clip, '-itsoffset', '1.5', '-i', clip, ...'-map 0:v -map 1:a -c copy -t 4'.split(' '), late]);
  const files = await segment(late, file('late'));
  const alone = await open(files['v0.ts']);
  expect((await alone.audioTracks[0].decoderConfig()).config).toBeUndefined();
  mockSite(files);
  const media = await open('v.m3u8');
  const [track] = media.audioTracks;
  expect((await track.decoderConfig()).config).toMatchObject({ codec: 'mp4a.40.2', sampleRate: 48_000 });
  const sound = await all(track.packets());
  const tenths = [sound[0], sound.at(-1)].map(({ timestamp }) => Math.round(timestamp / 1e5));
  expect([tenths, worstJoin(sound) < 100, media.damage]).toEqual([[15, 40], true, []]);
});

test('packed audio is timed by its ID3 tags', async () => {
  await runFfmpeg(['-i', clip, ...'-vn -c:a copy -f segment -segment_time 6'.split(' '), file('%d.aac')]);
  const tagged = (i, seconds) => {
    const owner = Buffer.from('com.apple.streaming.transportStreamTimestamp\0');
    const stamp = Buffer.alloc(8);
    stamp.writeBigUInt64BE(BigInt(90_000 * seconds));
    const headers = Buffer.from('ID3\x04\0\0\0\0\0\x3fPRIV\0\0\0\x35\0\0');
    return Buffer.concat([headers, owner, stamp, readFileSync(file(`${i}.aac`))]);
  };
  mockSite({
    ...(await segment(clip, file('silent'), '-an -output_ts_offset 100 -muxdelay 0')),
    a0: tagged(0, 100.25),
    a1: tagged(1, 106.5),
    'a.m3u8': `#EXTM3U\n#EXTINF:6,\na0\n#EXTINF:6,\na1\n${END}`,
    'm.m3u8': master('#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="g",NAME="n",URI="a.m3u8"', ['BANDWIDTH=1,AUDIO="g"', 'v.m3u8']),
  });
  const [track] = (await open('m.m3u8')).audioTracks;
  expect((await track.decoderConfig()).config.codec).toBe('mp4a.40.2');
  // FFmpeg leaves out the clip's first frame, which lies before time 0.
  const [whole, late] = [await all(track.packets()), await all(track.packets({ start: 8e6 }))];
  expect([whole.length, whole[0].timestamp, late[0].timestamp]).toEqual([563, 250_000, 6_500_000]);
});

test.each([
  ['a segment', list('file:///a.ts', END)],
  ['a key', list('#EXT-X-KEY:METHOD=AES-128,URI="file:///k"', 'v0.ts', END)],
  ['a map', list('#EXT-X-MAP:URI="file:///i"', 'v0.ts', END)],
])('a remote playlist cannot name %s on the disk, even under a local master playlist', async (_, text) => {
  mockSite({ ...ts, 'v.m3u8': text });
  const bytes = Buffer.from(master(['BANDWIDTH=1', `${SITE}v.m3u8`]));
  const local = { size: bytes.length, read: (a, b) => bytes.subarray(a, b), url: 'file:///m.m3u8', open: vi.fn() };
  await expect(open(local)).rejects.toThrow('from the network may not name file:');
  expect(local.open).not.toHaveBeenCalled();
});

test.each([
  ['a million segments', () => `#EXTM3U\n${'#EXTINF:1,\nv0.ts\n'.repeat(1e6)}`, '250000 (segments)'],
  ['too many bytes', () => `#EXTM3U\n${' '.repeat(32 << 20)}`, '33554432 (bytes of a playlist)'],
  ['a long line', () => list('a'.repeat(20_000)), '16384 (characters)'],
  ['too many variants', () => master(...range(0, 1001).map(() => ['BANDWIDTH=1', 'a'])), '1000 (variants'],
  [
    'variables that multiply it',
    () => list(`#EXT-X-DEFINE:NAME="a",VALUE="${'a'.repeat(16_000)}"`, '{$a}'.repeat(4000)),
    '33554432 (bytes)',
  ],
  ['a huge key', () => list('#EXT-X-KEY:METHOD=AES-128,URI="huge"', 'v0.ts', END), '65536 (bytes of a key)'],
  ['a huge segment', () => list('huge', END), '100000 (maxSpoolBytes)'],
])('a playlist with %s is refused', async (_, make, limit) => {
  mockSite({ ...ts, huge: Buffer.alloc(100_001), 'v.m3u8': make() });
  await expect(open('v.m3u8', { maxSpoolBytes: 100_000 })).rejects.toMatchObject({
    code: 'limit-exceeded',
    message: expect.stringContaining(limit),
  });
});
