// Seeded damage to the project's own streams.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { NalReader } from '../../src/bitstream/nal-reader.js';
import { GOLDENS } from '../streams.js';

export interface Seed {
  name: string;
  bytes: Uint8Array;
  /** Where each NAL unit starts, or in a container each place that is dense with structure. */
  starts: number[];
  /** For a part of an HLS stream: all of the stream's files, by name. */
  folder?: Map<string, Uint8Array>;
}

/** A case decodes the whole of its input, so only the start of each stream is taken. */
const RAW_BYTES = 5000;
const CONTAINER_BYTES = 9000;
const MAX_SIDE = 700;
/** What starts a pack, a map or a PES packet of a programme stream. */
export const PS_START_CODE = '\0\0\x01[\xb9-\xef]';

export function randomOf(seed: number): (below: number) => number {
  let state = Math.imul(seed, 0x2c1b3c6d);
  return (below) => {
    state = (state + 0x9e3779b9) | 0;
    let value = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
    return Math.floor((((value ^ (value >>> 16)) >>> 0) / 2 ** 32) * below);
  };
}

/** The parameter sets, then as many of the smaller units as fit, so that inter pictures are among them. */
function rawSeed(name: string, whole: Uint8Array): Seed {
  const reader = new NalReader(Infinity);
  const units = [...reader.push(whole), ...reader.finish()].sort((a, b) => a.offset - b.offset);
  const pieces: Uint8Array[] = [];
  const starts: number[] = [];
  let size = 0;
  for (const { bytes } of units) {
    if (size > RAW_BYTES || starts.length > 30) break;
    const piece = Uint8Array.of(0, 0, 1, ...bytes.subarray(0, RAW_BYTES / 2));
    pieces.push(piece);
    starts.push(size + 3);
    size += piece.length;
  }
  return { name, bytes: Buffer.concat(pieces), starts };
}

/** An index that comes last is kept, since without it nothing else is read. */
function containerSeed(name: string, whole: Buffer): Seed {
  const bytes = whole.indexOf('moov') > CONTAINER_BYTES ? whole : whole.subarray(0, CONTAINER_BYTES);
  const types =
    /moov|trak|elst|stsd|vvcC|hvcC|stts|ctts|stsc|stsz|stco|stss|mdhd|trex|moof|tfhd|trun|V_MPEG|\x47\x40|\x47\x41/g;
  const landmarks = name.endsWith('.ps') ? new RegExp(PS_START_CODE, 'g') : types;
  return {
    name,
    bytes,
    starts: [4, ...Array.from(bytes.toString('latin1').matchAll(landmarks), ({ index }) => Math.max(0, index - 4))],
  };
}

export function loadSeeds(): Seed[] {
  const large = readFileSync(join(GOLDENS, 'manifest.tsv'), 'utf8')
    .split('\n')
    .filter((row) => Number.parseInt(row.split('\t')[2], 10) > MAX_SIDE);
  return [...readdirSync(GOLDENS), ...readdirSync(join(GOLDENS, 'messy')).map((name) => `messy/${name}`)]
    .filter(
      (name) =>
        /\.(26[56]|mp4|mkv|ts|m2ts?|ps)$/.test(name) &&
        !large.some((row) => row.includes(name)) &&
        !/^erp_[24]k/.test(name),
    )
    .sort()
    .map((name) => (/\.26.$/.test(name) ? rawSeed : containerSeed)(name, readFileSync(join(GOLDENS, name))));
}

const EXTREMES = [0, 1, 0x7f, 0x80, 0xff];

/** One to four changes, most of them in headers. */
export function mutate(seeds: Seed[], index: number): Omit<Seed, 'starts'> {
  const random = randomOf(index);
  const { name, starts, folder, ...seed } = seeds[random(seeds.length)];
  let bytes = Uint8Array.from(seed.bytes);
  for (let changes = 1 + random(2) * random(4); changes > 0; changes--) {
    const unit = random(3) ? random(starts.length) : random(Math.min(starts.length, 4));
    const [start, end] = [starts[unit], starts[unit + 1] ?? bytes.length];
    const at = start + random(random(3) ? Math.min(end - start, 48) : end - start);
    const kind = random(16);
    if (kind < 9) bytes[at] ^= 1 << random(8);
    else if (kind < 11) bytes.fill(EXTREMES[random(EXTREMES.length)], at, at + 1 + random(4));
    else if (kind < 13) bytes[at] = random(256);
    else {
      const other = seeds[random(seeds.length)];
      const from = other.starts[random(other.starts.length)];
      const inserted =
        kind === 13 ? new Uint8Array(0) : other.bytes.subarray(Math.max(0, from - 3), from + random(200));
      bytes = new Uint8Array(
        Buffer.concat([
          bytes.subarray(0, Math.max(0, start - 3)),
          inserted,
          bytes.subarray(Math.max(0, (kind === 15 ? start : end) - 3)),
        ]),
      );
    }
  }
  return { name, bytes, folder };
}
