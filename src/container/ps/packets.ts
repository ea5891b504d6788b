// Finds the packs and packets of a programme stream (ISO/IEC 13818-1, 2.5.3), picking up again after damage and after
// what vendors put between them.

import { concatenate } from '../../bitstream/annex-b.js';
import { hasPrefixAt, isVideoId, Pes, StreamId, uint16At } from '../pes/header.js';
import { blankEnd, Evidence, type Gap, NO_BYTES } from '../pes/multiplex.js';
import { chunksOf, type Reader, readRange } from '../reader.js';

export interface StreamPacket {
  position: number;
  /** All of it, from its start code on. It is empty where the file ends with a gap. */
  bytes: Uint8Array;
  /** What is missing before it. */
  gap: Gap | undefined;
}

const START_CODE_BYTES = 4;
/** The pack headers of MPEG-1, and of MPEG-2 before its stuffing. */
const MPEG1_PACK_BYTES = 12;
const MPEG2_PACK_BYTES = 14;
/** Their first byte has these bits, and those of the system clock reference. */
const [MPEG1_PACK, MPEG1_PACK_MASK] = [0x21, 0xf1];
const [MPEG2_PACK, MPEG2_PACK_MASK] = [0x44, 0xc4];
/** Hikvision's files open with a header of 40 bytes, which has this name. */
const HIKVISION = [...'IMKH'].map((letter) => letter.charCodeAt(0));
const HIKVISION_BYTES = 40;
/** Muxers pad with a few zeros. More than these may be a hole. */
const MAX_PADDING = 64;
/** A file that was cut out of a stream has a whole packet within this many bytes. */
const SEARCHED_BYTES = 3 << 16;

/** The size of what starts at `at`, or 0 if nothing does. It needs the bytes of a pack header to be there. */
function sizeAt(data: Uint8Array, at: number): number {
  const code = data[at + Pes.StreamId];
  if (!hasPrefixAt(data, at)) return HIKVISION.every((byte, i) => data[at + i] === byte) ? HIKVISION_BYTES : 0;
  if (code === StreamId.ProgramEnd) return START_CODE_BYTES;
  if (code !== StreamId.Pack) return code > StreamId.Pack ? Pes.AfterLength + uint16At(data, at + Pes.PacketLength) : 0;
  const first = data[at + START_CODE_BYTES];
  if ((first & MPEG1_PACK_MASK) === MPEG1_PACK) return MPEG1_PACK_BYTES;
  // pack_stuffing_length is in the header's last byte.
  return (first & MPEG2_PACK_MASK) === MPEG2_PACK ? MPEG2_PACK_BYTES + (data[at + MPEG2_PACK_BYTES - 1] & 7) : 0;
}

/** The first pack header that a packet follows. */
function findPack(data: Uint8Array): number | undefined {
  for (let code = data.indexOf(StreamId.Pack); code >= 0; code = data.indexOf(StreamId.Pack, code + 1)) {
    const at = code - Pes.StreamId;
    if (hasPrefixAt(data, at) && sizeAt(data, at) && sizeAt(data, at + sizeAt(data, at))) return at;
  }
  return undefined;
}

/** Whether the first bytes of a file are surely those of a programme stream. */
export function startsProgrammeStream(head: Uint8Array): boolean {
  return sizeAt(head, 0) > 0 && (!hasPrefixAt(head, 0) || head[Pes.StreamId] === StreamId.Pack);
}

/** Whether a file is one that starts with an unknown header, or in the middle of a packet. */
export async function holdsProgrammeStream(reader: Reader, head: Uint8Array): Promise<boolean> {
  if (sizeAt(head, 0)) return true;
  const isByteStream = hasPrefixAt(head, 0) || (!head[0] && hasPrefixAt(head, 1));
  const data = reader.seekable && !isByteStream ? await readRange(reader, 0, SEARCHED_BYTES) : head;
  return findPack(data) !== undefined;
}

/** Cuts chunks into packets. */
class PacketFinder {
  private data = NO_BYTES;
  private gathered: Uint8Array[] = [];
  /** How many more bytes must come before it is worth looking again. */
  private needed = 0;
  /** The last packet ended where `data` starts. */
  private locked = false;
  /** A packet has come that does not end the programme. */
  private running = false;
  /** The bytes that have been skipped since the last packet. */
  private skipped: { position: number; blank: boolean } | undefined;
  private gap: Gap | undefined;
  private latest = NO_BYTES;

  constructor(private position: number) {}

  push(chunk: Uint8Array): StreamPacket[] {
    this.gathered.push(chunk);
    this.needed -= chunk.length;
    return this.needed > 0 ? [] : this.read(false);
  }

  finish(): StreamPacket[] {
    const packets = this.read(true);
    if (this.running && this.skipped?.blank !== false) this.judgeEnd();
    this.closeSkipped(false);
    const { position, gap } = this;
    return gap ? [...packets, { position, bytes: NO_BYTES, gap }] : packets;
  }

  private read(ends: boolean): StreamPacket[] {
    const data = concatenate([this.data, ...this.gathered.splice(0)]);
    const packets: StreamPacket[] = [];
    let at = 0;
    while (at < data.length) {
      this.needed = at + MPEG2_PACK_BYTES - data.length;
      if (this.needed > 0 && !ends) break;
      let end = at + sizeAt(data, at);
      // A start code that does not follow a packet may be chance, unless another follows its own packet.
      this.needed = end + (this.locked ? 0 : MPEG2_PACK_BYTES) - data.length;
      if (end > at && this.needed > 0 && !ends) break;
      const followed = end > at && (end === data.length || (end < data.length && sizeAt(data, end) > 0));
      if (end === at || (!this.locked && !followed && !isSure(data, at))) {
        this.skipped ??= { position: this.position + at, blank: true };
        this.skipped.blank &&= data[at] === 0 || data[at] === 0xff;
        this.locked = false;
        at++;
        continue;
      }
      const isPacket = hasPrefixAt(data, at);
      this.closeSkipped(!isPacket, at);
      const promised = end;
      if (!followed && isPacket) end = nextWithin(data, at, Math.min(end, data.length));
      const position = this.position + at;
      if (isPacket) {
        packets.push({ position, bytes: data.subarray(at, end), gap: this.gap });
        this.latest = data.subarray(at, end);
        this.gap = undefined;
        this.running = data[at + Pes.StreamId] !== StreamId.ProgramEnd;
      }
      if (end < promised) this.miss(Evidence.Certain, `the packet at byte ${position} is cut short`, position);
      this.locked = true;
      at = end;
    }
    this.data = data.subarray(at);
    this.position += Math.min(at, data.length);
    return packets;
  }

  /** The programme has no end code, and any bytes after its last packet are blank. They may have begun within it. */
  private judgeEnd(): void {
    const { latest, position } = this;
    const start = this.skipped?.position ?? position;
    this.skipped = undefined;
    const code = latest[Pes.StreamId];
    const zeros = latest.length - 1 - latest.findLastIndex(Boolean);
    // No pack is empty, and hardly any packet ends with a zero. With no blank after it, only many zeros in video count.
    const cuts = start < position ? zeros > 0 || code === StreamId.Pack : zeros > MAX_PADDING && isVideoId(code);
    this.gap ??= blankEnd(start - zeros, position - start, cuts);
  }

  private miss(evidence: Evidence, message: string, position: number): void {
    this.gap ??= { evidence, message, position };
  }

  /** Judges the bytes that were skipped up to `at`. What lies before a programme or after its end is no damage. */
  private closeSkipped(opensFile: boolean, at = 0): void {
    const { skipped } = this;
    this.skipped = undefined;
    if (!skipped || !this.running || (opensFile && skipped.blank)) return;
    const { position, blank } = skipped;
    const count = this.position + at - position;
    const evidence = blank && count <= MAX_PADDING ? Evidence.IfTimeSkips : Evidence.Certain;
    this.miss(evidence, `the ${count} bytes from byte ${position} on are no packet of the programme stream`, position);
  }
}

/** A pack header, or a packet of video. Neither start code can occur in the video itself. */
function isSure(data: Uint8Array, at: number): boolean {
  const code = data[at + Pes.StreamId];
  return hasPrefixAt(data, at) && (code === StreamId.Pack || isVideoId(code)) && sizeAt(data, at) > 0;
}

/** Where a packet has lost bytes, its length reaches into those that follow. This finds the first of them, or `end`. */
function nextWithin(data: Uint8Array, start: number, end: number): number {
  for (let at = start + START_CODE_BYTES; at < end; at++) if (isSure(data, at)) return at;
  return end;
}

/** The packets from the byte `from` on, a chunk's worth at a time. */
export async function* streamPackets(reader: Reader, from: number, to?: number): AsyncGenerator<StreamPacket[]> {
  const finder = new PacketFinder(from);
  let end = from;
  for await (const chunk of chunksOf(reader, from, to)) {
    end += chunk.length;
    yield finder.push(chunk);
  }
  if (end !== to) yield finder.finish();
}
