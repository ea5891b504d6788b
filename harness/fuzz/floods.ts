// Inputs that pass the limits of docs/errors.md, many of them without end.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type DecodeOptions, decode } from '../../dist/api/index.js';
import { type MediaInput, openMedia } from '../../dist/container/index.js';
import { NO_SAMPLES } from '../../dist/decoder/rehearsal.js';
import { inspect } from '../../dist/tools/inspect/index.js';
import { GOLDENS } from '../streams.js';
import { fileIn } from './readers.js';

export interface Flood {
  /** What the refusal must say, so that it is known to come from the limit that is meant. */
  says: RegExp;
  make(): MediaInput;
  /** Without these, every limit is at its default. */
  options?: DecodeOptions;
  /** What reads it, if that is not `decode`. */
  read?(input: MediaInput): Promise<unknown>;
  /** A limit that takes long to reach has its own allowance of CPU time, and the tests leave it out. */
  seconds?: number;
}

/** Reads a flood until it is refused. */
export async function pour({ read, options }: Flood, input: MediaInput): Promise<void> {
  if (read) return void (await read(input));
  for await (const frame of decode(input, { backend: NO_SAMPLES, workers: 0, onWarning() {}, ...options }))
    frame.close();
}

const CHUNK_BYTES = 1 << 20;
const TS_PACKET_BYTES = 188;
const TS_HEADER_BYTES = 4;
/** The continuity counter repeats after so many packets. */
const TS_COUNTS = 16;
const HUGE = 2 ** 30;

const golden = (name: string): Buffer => readFileSync(join(GOLDENS, name));
const latin1 = (text: string): Buffer => Buffer.from(text, 'latin1');
const filled = (size: number): Buffer => Buffer.alloc(size, 0x55);
const word = (value: number): Buffer => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
const repeated = (piece: Buffer, count: number): Buffer => Buffer.alloc(piece.length * count, piece);
const box = (type: string, content: Buffer): Buffer => Buffer.concat([word(8 + content.length), latin1(type), content]);

function* endless(head: Buffer, piece: Buffer): Generator<Uint8Array> {
  const chunk = repeated(piece, Math.ceil(CHUNK_BYTES / piece.length));
  for (yield head; ; ) yield chunk;
}

/** The NAL unit headers of a prefix SEI unit, with a start code. */
const HEVC_SEI = latin1('\0\0\x01\x4e\x01');
const VVC_SEI = latin1('\0\0\x01\0\xb9');
const HEVC_FILLER = latin1('\0\0\x01\x4c\x01\xff\x80');
/** An SPS and a PPS that end at once. A report would join two faults that were the same. */
const BROKEN_SETS = latin1('\0\0\x01\x42\x01\x80\0\0\x01\x44\x01\x80');
/** One message of unregistered user data. */
const sei = (header: Buffer, size: number): Buffer =>
  Buffer.concat([
    header,
    Buffer.of(5),
    Buffer.alloc(Math.floor(size / 255), 255),
    Buffer.of(size % 255),
    filled(size),
    Buffer.of(0x80),
  ]);

/** The start of a transport stream, whose last PES packet of video then goes on with `piece` for ever. */
function endlessTransport(piece: Buffer): Generator<Uint8Array> {
  const whole = golden('messy/hls_no_pat/0.ts');
  const start = whole.lastIndexOf(latin1('\0\0\x01\xe0'));
  const head = whole.subarray(0, start - (start % TS_PACKET_BYTES) + TS_PACKET_BYTES);
  // A PES_packet_length of 0 sets no end.
  head.writeUInt16BE(0, start + 4);
  const [sync, pidHigh, pidLow, count] = head.subarray(-TS_PACKET_BYTES);
  const size = TS_PACKET_BYTES - TS_HEADER_BYTES;
  const payload = Buffer.alloc(size * TS_COUNTS, piece);
  const packets = Array.from({ length: TS_COUNTS }, (_, i) =>
    Buffer.concat([
      Buffer.of(sync, pidHigh & 0x1f, pidLow, 0x10 | ((count + 1 + i) % TS_COUNTS)),
      payload.subarray(i * size, (i + 1) * size),
    ]),
  );
  return endless(head, Buffer.concat(packets));
}

/** A programme stream of tiny IDR pictures, whose clock goes back at each. */
function manyRestarts(): Buffer {
  const picture = (pts: number): Buffer =>
    Buffer.concat([
      latin1('\0\0\x01\xe0\0\x0f\x80\x80\x05'),
      Buffer.of(0x21, pts >> 22, (pts >> 14) | 1, pts >> 7, (pts << 1) | 1),
      latin1('\0\0\x01\x28\x01\xaf\x80'),
    ]);
  const count = 70_000;
  return Buffer.concat([golden('messy/camera.ps'), ...Array.from({ length: count }, (_, i) => picture(count - i))]);
}

function endlessProgramme(piece: Buffer): Generator<Uint8Array> {
  const payload = repeated(piece, 80);
  const header = latin1('\0\0\x01\xe0\0\0\x80\0\0');
  header.writeUInt16BE(3 + payload.length, 4);
  return endless(golden('messy/camera.ps'), Buffer.concat([header, payload]));
}

const FTYP = box('ftyp', latin1('isom\0\0\0\0'));
const movie = (content: Buffer): Buffer => Buffer.concat([FTYP, box('moov', content)]);

function manyTracks(): Buffer {
  const file = golden('tiny_hevc.mp4');
  const at = file.indexOf('trak', file.indexOf('moov')) - 4;
  return movie(repeated(file.subarray(at, at + file.readUInt32BE(at)), 1025));
}

function manySamples(): Buffer {
  const file = golden('long_open_gop_fragments.mp4');
  // With no flags, a run has no entry for each of its samples.
  Buffer.concat([word(0), word(HUGE)]).copy(file, file.indexOf('trun') + 4);
  return file;
}

/** A Matroska file up to its list of tracks, and then the header of a huge element. */
function hugeElement(id: string): Buffer {
  const ebml = golden('messy/track_number_2.mkv');
  const segment = ebml.indexOf(latin1('\x18\x53\x80\x67'));
  return Buffer.concat([ebml.subarray(0, segment + 4), latin1(`\xff${id}\x01\0\0\0`), word(HUGE)]);
}

/** A Matroska file whose last cluster goes on for ever, with blocks of video that each hold `units`. */
function endlessBlocks(units: Buffer): Generator<Uint8Array> {
  const cluster = latin1('\x1f\x43\xb6\x75\xff\xe7\x81\0');
  const block = Buffer.concat([Buffer.of(0xa3, 0x80 | (4 + units.length), 0x82, 0, 0, 0), units]);
  return endless(Buffer.concat([golden('messy/track_number_2.mkv'), cluster]), block);
}

const SEGMENT = '#EXTINF:1,\ns.ts\n';
const HEADING = '#EXTM3U\n#EXT-X-TARGETDURATION:1\n';

function playlist(body: string, files: Record<string, Uint8Array> = {}, url?: string): MediaInput {
  return fileIn(new Map([['index.m3u8', latin1(HEADING + body)], ...Object.entries(files)]), url);
}

const flood = (says: RegExp, make: Flood['make'], options?: DecodeOptions): Flood => ({ says, make, options });

/** A unit that never ends is read as far as the limit, and just reading the default 256 MiB can take over a second. */
const LOWERED = 32 << 20;

export const FLOODS: Record<string, Flood> = {
  'raw HEVC: endless SEI': flood(/maxSeiBytes/, () => endless(golden('tiny.265'), sei(HEVC_SEI, 200))),
  'raw VVC: endless tiny SEI': flood(/maxSeiBytes/, () => endless(golden('tiny.266'), sei(VVC_SEI, 1))),
  'raw: endless SEI and no SPS': flood(/no sequence parameter set/, () => endless(HEVC_SEI, sei(HEVC_SEI, 16))),
  'raw: an endless NAL unit': flood(/maxNalUnitBytes/, () => endless(golden('tiny.265'), filled(1)), {
    limits: { maxNalUnitBytes: LOWERED },
  }),
  'raw: emulation prevention': flood(/emulation prevention/, () => [
    golden('tiny.265'),
    latin1('\0\0\x01\x02\x01'),
    repeated(latin1('\0\0\x03'), 2 ** 23 + 1),
  ]),
  'TS: endless SEI': flood(/bytes outside slices/, () => endlessTransport(sei(HEVC_SEI, 728))),
  'TS: endless NAL units': flood(/NAL units in an access unit/, () => endlessTransport(HEVC_FILLER)),
  'TS: an endless NAL unit': flood(/maxSpoolBytes/, () => endlessTransport(filled(1)), { maxSpoolBytes: LOWERED }),
  'PS: endless SEI': flood(/bytes outside slices/, () => endlessProgramme(sei(HEVC_SEI, 728))),
  'PS: restarts of the clock': {
    ...flood(/restarts in a file/, manyRestarts),
    read: async (input) => (await openMedia(input)).duration(),
  },
  'MP4: a huge index': flood(/moov.*maxSpoolBytes/, () =>
    endless(Buffer.concat([FTYP, word(HUGE), latin1('moov')]), filled(1)),
  ),
  'MP4: streamed, with its index last': flood(/cannot seek/, () =>
    endless(Buffer.concat([FTYP, word(HUGE), latin1('mdat')]), filled(1)),
  ),
  'MP4: boxes': flood(/65536/, () => movie(repeated(box('free', filled(0)), 70_000))),
  'MP4: nesting': flood(/maxNesting/, () =>
    movie(Array.from({ length: 40 }).reduce<Buffer>((inner) => box('trak', inner), filled(0))),
  ),
  'MP4: tracks': flood(/1024/, manyTracks),
  'MP4: samples in a fragment': flood(/1048576/, manySamples),
  'Matroska: a huge list of tracks': flood(/maxSpoolBytes/, () => endless(hugeElement('\x16\x54\xae\x6b'), filled(1))),
  'Matroska: streamed, with no tracks': flood(/maxSpoolBytes/, () => endless(hugeElement('\xec'), filled(1))),
  'Matroska: samples in a picture': flood(/samples in one picture/, () =>
    endlessBlocks(latin1('\0\0\0\x03\x4e\x01\x80')),
  ),
  'HLS: a million segments': flood(/too many segments/, () => playlist(SEGMENT.repeat(1e6))),
  'HLS: an endless playlist': flood(/bytes of a playlist/, () => endless(latin1(HEADING), latin1(SEGMENT))),
  'HLS: a long line': flood(/line of the playlist/, () => playlist(`#EXTINF:1,\n${'s'.repeat(1e6)}\n`)),
  'HLS: long addresses': flood(/addresses are too long/, () =>
    playlist(SEGMENT.repeat(10_000), {}, `file:///${'f'.repeat(16_000)}/index.m3u8`),
  ),
  'HLS: variables': flood(/grows with its variables/, () =>
    playlist(`#EXT-X-DEFINE:NAME="v",VALUE="${'v'.repeat(16_000)}"\n#EXTINF:1,\n${'{$v}'.repeat(4000)}\n`),
  ),
  'HLS: variants': flood(/too many playlists/, () => playlist('#EXT-X-STREAM-INF:BANDWIDTH=1\nv.m3u8\n'.repeat(1e5))),
  'HLS: a huge key': flood(/bytes of a key/, () =>
    playlist(`#EXT-X-KEY:METHOD=AES-128,URI="key"\n${SEGMENT}`, { key: filled(1e6), 's.ts': filled(1600) }),
  ),
  'inspect: faults': {
    ...flood(/more faults than a report/, () =>
      endless(golden('tiny.265'), Buffer.concat([repeated(BROKEN_SETS, 30_000), golden('tiny.265')])),
    ),
    read: inspect,
    seconds: 60,
  },
};
