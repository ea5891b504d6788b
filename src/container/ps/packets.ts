// Finds the packs and packets of a programme stream (ISO/IEC 13818-1, 2.5.3), picking up again after damage and after
// what vendors put between them.

import { concatenate } from '../../bitstream/annex-b.js';
import { hasPrefixAt, isVideoId, Pes, StreamId } from '../pes/header.js';
import { blankEnd, Evidence, type Gap, NO_BYTES } from '../pes/multiplex.js';
import { chunksOf, type Reader } from '../reader.js';
import { MPEG2_PACK_BYTES, START_CODE_BYTES, sizeAt } from './packs.js';

export interface StreamPacket {
  position: number;
  /** All of it, from its start code on. It is empty where the file ends with a gap. */
  bytes: Uint8Array;
  /** What is missing before it. */
  gap: Gap | undefined;
}

/** Muxers pad with a few zeros. More than these may be a hole. */
const MAX_PADDING = 64;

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
