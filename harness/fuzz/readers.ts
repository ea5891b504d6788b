// Fuzzes the readers of containers and playlists alone. Nothing is decoded, so a case can take a whole file.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { DecodeError } from '../../dist/api/index.js';
import { type Media, type MediaInput, openMedia, type RandomAccess } from '../../dist/container/index.js';
import { ROOT } from '../setup/shell.js';
import { GOLDENS } from '../streams.js';
import { faultAmong } from './case.js';
import { PS_START_CODE, type Seed } from './mutate.js';

const MESSY = join(GOLDENS, 'messy');
/** A quarter of a second of a sine in each codec of sound that Shadec splits into frames itself, from FFmpeg. */
const SOUNDS = join(ROOT, 'harness/fuzz/sounds');
const PLAYLIST = 'index.m3u8';
const CHUNK_BYTES = 4001;
const SEEK_TIME = 900_000;

/** What stands at the start of a structure, by the ending of a file's name. */
const LANDMARKS: [RegExp, string][] = [
  [/\.mp4$/, '....(?:moov|trak|tkhd|elst|mdhd|hdlr|st[sct][a-z]|[vh]vcC|ctts|trex|moof|tf[hdr][dta]|trun|sidx|mdat)'],
  [/\.mkv$/, '\x1f\x43\xb6\x75|\x16\x54\xae\x6b|\x15\x49\xa9\x66|\x1c\x53\xbb\x6b|V_MPEG|\x63\xa2|\xa3..?[\x81\x82]'],
  [/\.(ts|m2ts?)$/, '\x47[\x40-\x5f]|\0\0\x01[\xbd-\xef]'],
  [/\.ps$/, PS_START_CODE],
  [/\.aac$/, 'ID3|PRIV|\xff\xf1'],
  [/\.m3u8$/, '[#:=,@\n]'],
];

/** These name the files of the encrypted stream, with the tags that its own playlist lacks. */
const PLAYLISTS = [
  `#EXTM3U
#EXT-X-DEFINE:NAME="list",VALUE="media"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="sound",DEFAULT=YES,URI="media.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=9000,CODECS="hvc1.1.6.L93.B0,mp4a.40.2",RESOLUTION=64x64,AUDIO="a",VIDEO-RANGE=SDR
{$list}.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=9000,CODECS="hvc1.1.6.L93.B0,mp4a.40.2",RESOLUTION=64x64,AUDIO="a",VIDEO-RANGE=SDR
media.m3u8?backup
`,
  `#EXTM3U
#EXT-X-TARGETDURATION:1
#EXT-X-MEDIA-SEQUENCE:7
#EXT-X-DISCONTINUITY-SEQUENCE:2
#EXT-X-PROGRAM-DATE-TIME:2020-01-01T00:00:00Z
#EXT-X-KEY:METHOD=AES-128,URI="k.bin",IV=0x00000000000000000000000000000000
#EXTINF:1,
s0.ts
#EXT-X-GAP
#EXTINF:1,
s1.ts
#EXT-X-DISCONTINUITY
#EXT-X-KEY:METHOD=NONE
#EXT-X-MAP:URI="fragments.mp4",BYTERANGE="MAP_BYTES@0"
#EXTINF:1,
#EXT-X-BYTERANGE:20000@MAP_BYTES
fragments.mp4
`,
];

function seedOf(name: string, bytes: Buffer, folder?: Seed['folder']): Seed[] {
  const landmark = LANDMARKS.find(([ending]) => ending.test(name))?.[1];
  if (!landmark) return [];
  const found = bytes.toString('latin1').matchAll(new RegExp(landmark, 'gs'));
  return [{ name, bytes, starts: [0, ...Array.from(found, ({ index }) => index)], folder }];
}

function playlistSeeds(name: string): Seed[] {
  const files = readdirSync(join(MESSY, name)).sort();
  const folder = new Map<string, Buffer>(files.map((file) => [file, readFileSync(join(MESSY, name, file))]));
  const playlist = folder.get(PLAYLIST) as Buffer;
  const seeds = [PLAYLIST, '1.ts'].flatMap((file) => {
    const bytes = folder.get(file);
    return bytes ? seedOf(`${name}/${file}`, bytes, folder) : [];
  });
  if (!folder.has('k.bin')) return seeds;
  const fragments = readFileSync(join(GOLDENS, 'long_open_gop_fragments.mp4'));
  folder.set('media.m3u8', playlist).set('fragments.mp4', fragments);
  const texts = PLAYLISTS.map((text) => text.replaceAll('MAP_BYTES', `${fragments.indexOf('moof') - 4}`));
  return [...seeds, ...texts.flatMap((text) => seedOf(`${name}/${PLAYLIST}`, Buffer.from(text), folder))];
}

/** An HLS stream whose sound is a segment of packed audio, after the ID3 tag with its time. */
function packedAudioSeeds(): Seed[] {
  const stamp = `com.apple.streaming.transportStreamTimestamp${'\0'.repeat(9)}`;
  const tag = `ID3\x04\0\0\0\0\0\x3fPRIV\0\0\0\x35\0\0${stamp}`;
  const sound = Buffer.concat([Buffer.from(tag, 'latin1'), readFileSync(join(SOUNDS, 'packed.aac'))]);
  const listOf = (segment: string): Buffer => Buffer.from(`#EXTM3U\n#EXTINF:1,\n${segment}\n`);
  const folder = new Map<string, Uint8Array>([
    [PLAYLIST, Buffer.from(PLAYLISTS[0].replace('URI="media', 'URI="sound'))],
    ['media.m3u8', listOf('latm.m2t')],
    ['latm.m2t', readFileSync(join(SOUNDS, 'latm.m2t'))],
    ['sound.m3u8', listOf('packed.aac')],
  ]);
  return seedOf('packed.aac', sound, folder);
}

export function loadReaderSeeds(): Seed[] {
  const files = (folder: string, wanted: RegExp): string[] =>
    readdirSync(folder)
      .filter((name) => wanted.test(name))
      .sort();
  return [
    ...files(GOLDENS, /^long_open_gop/).flatMap((name) => seedOf(name, readFileSync(join(GOLDENS, name)))),
    ...files(MESSY, /\./).flatMap((name) => seedOf(name, readFileSync(join(MESSY, name)))),
    ...files(MESSY, /^hls_/).flatMap(playlistSeeds),
    ...files(SOUNDS, /\.m2t$/).flatMap((name) => seedOf(name, readFileSync(join(SOUNDS, name)))),
    ...packedAudioSeeds(),
  ];
}

/** A file of a folder that exists only in memory. */
export function fileIn(folder: Map<string, Uint8Array>, url = `file:///${PLAYLIST}`): RandomAccess {
  const bytes = folder.get(basename(new URL(url).pathname));
  if (!bytes) throw new DecodeError('read-failure', `there is no ${url}`);
  return { size: bytes.length, read: (from, to) => bytes.subarray(from, to), url, open: (to) => fileIn(folder, to) };
}

function* inChunks(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

async function drain(packets: AsyncIterable<unknown>): Promise<void> {
  for await (const _ of packets);
}

/** Reads video, and where the input can seek also its duration, a seek and sound. Returns what is wrong, if anything. */
export async function runReaderCase(
  { name, bytes, folder }: Omit<Seed, 'starts'>,
  streamed: boolean,
): Promise<string | undefined> {
  const errors: unknown[] = [];
  const note = (error: unknown): undefined => void errors.push(error);
  let input: MediaInput = streamed ? inChunks(bytes) : bytes;
  if (folder) input = fileIn(new Map(folder).set(basename(name), bytes));
  const media: Media | undefined = await openMedia(input, { onWarning: note, network: { retries: 0 } }).catch(note);
  if (!media) return faultAmong(errors);
  const steps: (() => Promise<unknown>)[] = [() => drain(media.videoTrack().packets())];
  if (media.seekable)
    steps.push(
      () => media.duration(),
      () => drain(media.videoTrack().packets({ start: SEEK_TIME })),
      ...media.audioTracks.map((track) => () => track.decoderConfig().then(() => drain(track.packets()))),
    );
  for (const step of steps) await Promise.resolve().then(step).catch(note);
  media.close();
  return faultAmong(errors);
}
