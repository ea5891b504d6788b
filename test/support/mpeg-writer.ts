// Writes pictures and sound into transport streams and programme streams, making each legal choice at random.

import { openMedia } from '../../dist/container/index.js';

export const WRAP = 2 ** 33;

/** Seeded random choices. */
export function chooser(seed) {
  let state = seed >>> 0;
  const int = (low, high) => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return low + Math.floor((((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32) * (high - low + 1));
  };
  return {
    int,
    pick: (...values) => values[int(0, values.length - 1)],
    chance: (percent) => int(0, 99) < percent,
    bytes: (count) => Buffer.from(Array.from({ length: count }, () => int(2, 255))),
  };
}

export const join = (...parts) =>
  Buffer.concat(parts.flat(1).map((part) => Buffer.from(part.length === undefined ? [part] : part)));
const u16 = (value) => Buffer.of(value >> 8, value);

function stamp(prefix, ticks) {
  const time = ((ticks % WRAP) + WRAP) % WRAP;
  const low = time % 2 ** 30;
  return join((prefix << 4) | (Math.floor(time / 2 ** 30) << 1) | 1, u16(((low >> 15) << 1) | 1), u16((low << 1) | 1));
}

export function pes(streamId, payload, { pts = undefined, dts = undefined, sized = true, stuffing = 0 } = {}) {
  const stamps = pts === undefined ? [] : dts === undefined ? [stamp(2, pts)] : [stamp(3, pts), stamp(1, dts)];
  const fields = join(stamps, Buffer.alloc(stuffing, 0xff));
  const length = 3 + fields.length + payload.length;
  const flags = [0, 0x80, 0xc0][stamps.length];
  return join(
    0,
    0,
    1,
    streamId,
    u16(sized && length < 65536 ? length : 0),
    0x80,
    flags,
    fields.length,
    fields,
    payload,
  );
}

function withCrc(bytes) {
  let crc = -1;
  for (const byte of bytes)
    for (let bit = 7; bit >= 0; bit--) crc = (crc << 1) ^ ((crc >>> 31) ^ ((byte >> bit) & 1) ? 0x04c11db7 : 0);
  return join(bytes, u16(crc >>> 16), u16(crc));
}

const section = (table, extension, version, body) =>
  withCrc(join(table, u16(0xb000 | (body.length + 9)), u16(extension), 0xc1 | ((version & 31) << 1), 0, 0, body));

export const descriptor = (tag, body) => join(tag, body.length, Buffer.from(body));

export class TransportWriter {
  packets = [];
  counters = new Map();

  /** Cuts a PES packet, or sections, into transport packets. `sizeOf` may choose less than a whole payload. */
  write(pid, bytes, { flagged = false, sizeOf = () => 184, twice = () => false } = {}) {
    for (let at = 0; at < bytes.length; ) {
      const flags = flagged && !at ? 0x80 : 0;
      const size = Math.min(bytes.length - at, sizeOf(), flags ? 182 : 184);
      const counter = this.counters.get(pid) ?? 0;
      this.counters.set(pid, (counter + 1) & 15);
      const packet = Buffer.alloc(188, 0xff);
      packet.set([0x47, (at ? 0 : 0x40) | (pid >> 8), pid, (size < 184 ? 0x30 : 0x10) | counter, 183 - size, flags]);
      packet.set(bytes.subarray(at, at + size), 188 - size);
      this.packets.push(...(twice() ? [packet, packet] : [packet]));
      at += size;
    }
  }

  /** A packet with no payload, whose discontinuity_indicator is set. */
  flag(pid) {
    const counter = ((this.counters.get(pid) ?? 0) - 1) & 15;
    this.packets.push(join(0x47, u16(pid), 0x20 | counter, 183, 0x80, Buffer.alloc(182, 0xff)));
  }

  /** Each programme is `{ number, pid, pcrPid, streams: [{ type, pid, descriptors }] }`. */
  tables(programmes, version = 0) {
    const entries = programmes.map(({ number, pid }) => join(u16(number), u16(0xe000 | pid)));
    this.write(0, join(0, section(0, 1, version, join(u16(0), u16(0xe010), entries))));
    for (const pid of new Set(programmes.map((programme) => programme.pid))) {
      const maps = programmes
        .filter((programme) => programme.pid === pid && programme.streams)
        .map(({ number, pcrPid, streams }) => {
          const list = streams.map(({ type, pid, descriptors = Buffer.alloc(0) }) =>
            join(type, u16(0xe000 | pid), u16(0xf000 | descriptors.length), descriptors),
          );
          return section(2, number, version, join(u16(0xe000 | (pcrPid ?? streams[0].pid)), u16(0xf000), list));
        });
      if (maps.length) this.write(pid, join(0, maps));
    }
  }

  bytes(size = 188) {
    const [before, after] = [Buffer.alloc(size === 192 ? 4 : 0, 1), Buffer.alloc(size === 204 ? 16 : 0, 2)];
    return Buffer.concat(this.packets.flatMap((packet) => [before, packet, after]));
  }
}

export const PACK = Buffer.from('000001ba4400040004010189c3f8', 'hex');

/** `streams` are pairs of a stream_type and a stream_id. */
export function streamMap(streams) {
  const list = join(streams.map(([type, id]) => join(type, id, u16(2), 0x42, 0)));
  return withCrc(join(0, 0, 1, 0xbc, u16(list.length + 13), 0xe0, 0xff, u16(3), 0x40, 1, 7, u16(list.length), list));
}

/** An ADTS frame of 1,024 samples at 48 kHz, in stereo, whose payload is no real sound. */
export function adts(payload) {
  const size = payload.length + 7;
  return join(0xff, 0xf1, 0x4c, 0x80 | (size >> 11), size >> 3, (size << 5) | 0x1f, 0xfc, payload);
}

export async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export function* inChunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Opens an input, and gathers the messages of its damage. */
export async function open(input, options = {}) {
  const damage = [];
  const media = await openMedia(input, { ...options, onWarning: ({ message }) => damage.push(message) });
  return { media, damage };
}
