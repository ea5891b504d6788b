// Unpacks the PES packets of one PID from its transport packets, and notices those that are missing (ISO/IEC 13818-1,
// 2.4.3.3).

import { concatenate } from '../../bitstream/annex-b.js';
import { TS_PACKET_BYTES } from '../../bitstream/nal-reader.js';
import type { Context } from '../context.js';
import { hasPrefixAt, Pes, readPesHeader, uint16At } from '../pes/header.js';
import { blankEnd, type ElementaryStream, Evidence, type Gap, gapPiece, type Piece, remark } from '../pes/multiplex.js';
import { SYNC_BYTES } from './grid.js';
import { COUNTER_MASK, type Fault, type TransportPacket } from './packets.js';
import { sameBytes } from './sections.js';

/** What the latest packet of the program association table shows. A muxer that starts afresh opens with one. */
export interface Association {
  position: number;
  counter: number;
  /** Its counter does not follow that of the one before. */
  jumps: boolean;
}

/** Muxers start their counters at 0 or at 1. */
const LAST_FIRST_COUNTER = 1;

const FAULTS: Record<Exclude<Fault, 'suspect' | 'blank-end'>, string> = {
  errored: 'a transport packet is marked as wrong',
  cut: 'a transport packet is cut short',
  'file-cut': 'the file is cut short',
};

export class Channel {
  /** The clock may start again with the next time stamp. */
  flagged = false;
  /** The last packet that had a payload. It is undefined where the counter may jump. */
  private last: TransportPacket | undefined;
  /** A PES header that goes on in the next transport packet. */
  private header: Uint8Array | undefined;
  /** Where the current PES packet starts. It is undefined before the first. */
  private position: number | undefined;
  /** How many bytes PES_packet_length still promises. Video may leave it unsaid. */
  private owed: number | undefined;
  private gap: Gap | undefined;
  private scrambled: ElementaryStream | undefined;
  private hasWarned = false;

  constructor(
    private readonly slot: number,
    public stream: ElementaryStream,
    private readonly context: Context,
  ) {}

  get started(): boolean {
    return this.position !== undefined;
  }

  /** Notes a gap, which goes with the next piece. */
  miss(evidence: Evidence, what: string, position: number): void {
    if (!this.gap || evidence < this.gap.evidence || (this.gap.suspect && evidence === Evidence.Certain))
      this.gap = { evidence, message: `${what} byte ${position}`, position };
    if (evidence === Evidence.IfTimeSkips) return;
    this.header = undefined;
    this.owed = undefined;
  }

  /** Warns of the first stray bytes between packets. `position` is that of the packet before them. */
  noteStray(position: number, pieces: Piece[]): void {
    if (!this.started || this.hasWarned) return;
    this.hasWarned = true;
    const message = `stray bytes follow the transport packet at byte ${position}, and are ignored`;
    pieces.push(gapPiece(this.slot, this.stream, remark(message, position)));
  }

  /** The stray bytes after the packet at `position` have turned out to be a hole. */
  distrust(position: number): void {
    const message = `stray bytes stand in the place of transport packets after byte ${position}`;
    if (this.started && this.gap?.evidence !== Evidence.Certain)
      this.gap = { evidence: Evidence.Certain, message, position, suspect: true };
  }

  /** The file is blank after this packet, of any PID. `cuts` says that the packet itself shows a loss. */
  noteBlankEnd({ position, skipped = 0 }: TransportPacket, cuts: boolean, pieces: Piece[]): void {
    const gap = blankEnd(position + TS_PACKET_BYTES, skipped, cuts || this.isInPicture());
    if (gap) pieces.push(gapPiece(this.slot, this.stream, gap));
  }

  push(packet: TransportPacket, association: Association | undefined, pieces: Piece[]): void {
    const { position, fault, starts } = packet;
    let { payload } = packet;
    if (fault === 'suspect' || fault === 'blank-end') return;
    if (fault) {
      this.miss(Evidence.Certain, `${FAULTS[fault]} at`, position);
      this.last = undefined;
      return;
    }
    const { last } = this;
    // A packet may be sent twice, with the same counter.
    if (payload && packet.counter === last?.counter && sameBytes(payload, last.payload as Uint8Array)) return;
    if (packet.discontinuity) {
      this.flagged = true;
      this.last = undefined;
    }
    if (!payload) return;
    if (this.last && this.started && packet.counter !== ((this.last.counter + 1) & COUNTER_MASK))
      this.judgeJump(this.last, packet, association);
    if (!last && !this.started && this.lacksFirst(packet, association))
      this.miss(Evidence.Certain, 'the first transport packet of a stream is missing before', position);
    this.last = packet;
    if (packet.scrambled) {
      this.scrambled ??= { ...this.stream, scrambled: true };
      const gap = {
        evidence: Evidence.Certain,
        message: `a transport packet is scrambled at byte ${position}`,
        position,
      };
      pieces.push(gapPiece(this.slot, this.scrambled, gap));
      return;
    }
    if (starts) {
      this.checkWhole(position);
      this.position = position;
    }
    if (this.position === undefined) return;
    const opens = starts || this.header !== undefined;
    let stamp: Piece['stamp'];
    if (opens) {
      const data = this.header ? concatenate([this.header, payload]) : payload;
      const header = readPesHeader(data);
      this.header = header ? undefined : data;
      if (data.length > Pes.StreamId && !hasPrefixAt(data, 0)) {
        this.miss(Evidence.Certain, 'a PES packet has no start code at', position);
        return;
      }
      if (!header) return;
      const length = uint16At(data, Pes.PacketLength);
      this.owed = length ? Pes.AfterLength + length - header.bytes : undefined;
      payload = data.subarray(header.bytes);
      stamp = header.stamp && { ...header.stamp, flagged: this.flagged };
      this.flagged &&= !stamp;
    }
    if (this.owed !== undefined) this.owed -= payload.length;
    const { slot, stream, gap } = this;
    this.gap = undefined;
    pieces.push({ slot, stream, position: this.position, starts: opens, stamp, gap, payload });
  }

  /** Nothing more comes on this PID. */
  end(position: number, pieces: Piece[]): void {
    this.checkWhole(position);
    if (this.gap) pieces.push(gapPiece(this.slot, this.stream, this.gap));
    this.gap = undefined;
  }

  /** The last packet of a picture is nearly always stuffed, and no NAL unit ends with a zero. */
  private isInPicture(): boolean {
    const { last, stream, owed } = this;
    if (!last || stream.kind !== 'video') return false;
    return last.payload?.at(-1) === 0 || (!last.stuffed && owed === undefined);
  }

  private checkWhole(position: number): void {
    if (this.header || (this.owed ?? 0) > 0) this.miss(Evidence.Certain, 'a PES packet is cut short before', position);
  }

  /** A recording may start anywhere, but one that opens with a muxer's first table has the muxer's first packets too. */
  private lacksFirst({ starts, counter }: TransportPacket, tables: Association | undefined): boolean {
    const opensFile = tables?.counter === 0 && tables.position < SYNC_BYTES && !this.context.absoluteTimes;
    return opensFile && !starts && counter === 1;
  }

  /** A counter that jumps means lost packets, unless another muxer's output starts here. */
  private judgeJump(last: TransportPacket, { position, starts, counter }: TransportPacket, tables?: Association): void {
    if (this.context.segmentStartsIn?.(last.position, position)) {
      // Each HLS segment may have its own muxer, so only the clock can show that the last one was cut short.
      const ownMuxer = tables?.jumps && Math.max(counter, tables.counter) <= LAST_FIRST_COUNTER;
      if (!ownMuxer || !(last.stuffed || this.owed === 0))
        this.miss(Evidence.IfTimeSkips, 'the end of a segment is missing before', position);
      return;
    }
    let evidence = Evidence.Certain;
    if (starts && tables && tables.position > last.position && !this.header && !((this.owed ?? 0) > 0)) {
      const wasWhole = last.stuffed || this.owed === 0;
      const fresh = wasWhole && counter === tables.counter && counter <= LAST_FIRST_COUNTER;
      if (fresh && tables.jumps) {
        this.flagged = true;
        return;
      }
      evidence = fresh ? Evidence.IfTimeSkips : Evidence.UnlessRestarted;
    }
    this.miss(evidence, 'transport packets are missing before', position);
  }
}
