// Follows some streams of one programme through a transport stream, across new maps that move them to other PIDs.

import type { Context } from '../context.js';
import { Census } from '../pes/census.js';
import { isVideoId } from '../pes/header.js';
import { type ElementaryStream, Evidence, type Piece } from '../pes/multiplex.js';
import { type Association, Channel } from './channel.js';
import { SYNC_BYTES } from './grid.js';
import { COUNTER_MASK, couldBeLast, PID_COUNT, type TransportPacket } from './packets.js';
import { contentOf, type Directory, type Programme, streamOf, watch } from './programmes.js';
import { Strays } from './strays.js';
import { type MapEntry, PAT_PID, type ProgrammeMap, Tables } from './tables.js';

/** The packets of a private stream are held until their bytes show what it holds, but no more than these. */
const MAX_HELD_PACKETS = 4096;

const sameContent = (a: ElementaryStream, b: ElementaryStream): boolean =>
  a.codec === b.codec &&
  a.name === b.name &&
  (a.kind === 'video' || b.kind === 'video' || a.opusChannels === b.opusChannels);

export class Follower {
  /** A map has moved a stream, or changed its codec. */
  changed = false;
  private readonly tables: Tables;
  private number: number;
  private map: ProgrammeMap;
  private readonly channels: Channel[];
  /** For each slot, the channel that a new map has replaced. It may finish its picture until the new one starts. */
  private readonly leaving: (Channel | undefined)[] = [];
  /** The PIDs that have had a payload since the programme's last map, though no channel took it. */
  private readonly ignored = new Uint8Array(PID_COUNT);
  private association: Association | undefined;
  /** The private streams that the map has brought and does not name, and their packets so far. */
  private unnamed: MapEntry[] = [];
  private held: TransportPacket[] = [];
  private census = new Census();
  private readonly strays = new Strays();
  private position = 0;

  constructor(
    private readonly directory: Directory,
    private readonly programme: Programme,
    private readonly wanted: ElementaryStream[],
    private readonly context: Context,
  ) {
    this.tables = new Tables(directory.lenient, directory.mapPids);
    this.number = programme.number;
    this.map = programme.map;
    this.channels = wanted.map((stream, slot) => new Channel(slot, stream, context));
  }

  push(packet: TransportPacket, pieces: Piece[]): void {
    const { pid } = packet;
    this.position = packet.position;
    this.judgeStrays(packet, pieces);
    if (packet.fault === 'blank-end') this.judgeBlankEnd(packet, pieces);
    else if (packet.fault === 'file-cut') for (const channel of this.channels) channel.push(packet, undefined, pieces);
    else if (!this.deliver(packet, pieces)) {
      if (this.tables.carries(pid)) this.readTables(packet, pieces);
      else if (this.unnamed.length && this.unnamed.some((entry) => entry.pid === pid)) this.identify(packet, pieces);
      else if (packet.payload) this.ignored[pid] = 1;
    }
    if (packet.discontinuity && pid === this.map.pcrPid && !packet.fault)
      for (const channel of this.channels) if (channel.stream.id !== pid) channel.flagged = true;
  }

  finish(pieces: Piece[]): void {
    this.dropHeld();
    for (const channel of this.channels) {
      const suspect = this.strays.unanswered(channel.stream.id);
      if (suspect) channel.distrust(suspect.position);
    }
    for (const channel of [...this.leaving, ...this.channels]) channel?.end(this.position, pieces);
  }

  private judgeBlankEnd(last: TransportPacket, pieces: Piece[]): void {
    const codec = this.map.entries.find(({ pid }) => pid === last.pid)?.content?.codec;
    // A frame of AAC ends with a mark and one of AC-3 with a checksum, while those of MPEG audio are filled with zeros.
    const cuts = !couldBeLast(last, codec === 'adts' || codec === 'ac3');
    for (const channel of this.channels) channel.noteBlankEnd(last, cuts, pieces);
  }

  /** A hole may have begun within the packet before it, so a jump on any PID is damage to that packet's stream. */
  private judgeStrays(packet: TransportPacket, pieces: Piece[]): void {
    const { fault, payload, position } = packet;
    if (fault === 'suspect' && !this.context.segmentStartsIn?.(position, position + SYNC_BYTES)) {
      this.strays.add(packet);
      for (const channel of this.channels) channel.noteStray(position, pieces);
    }
    const suspects = payload && !fault && this.strays.check(packet);
    if (!suspects) return;
    for (const { pid, position } of suspects) this.channels.find(({ stream }) => stream.id === pid)?.distrust(position);
  }

  private deliver(packet: TransportPacket, pieces: Piece[]): boolean {
    const { channels, leaving } = this;
    for (let slot = 0; slot < channels.length; slot++) {
      const old = leaving[slot];
      const channel = channels[slot].stream.id === packet.pid ? channels[slot] : old;
      if (channel?.stream.id !== packet.pid) continue;
      if (old && old !== channel && packet.payload) {
        if (!packet.starts) channel.miss(Evidence.Certain, 'transport packets are missing before', packet.position);
        old.end(packet.position, pieces);
        leaving[slot] = undefined;
      }
      channel.push(packet, this.association, pieces);
      return true;
    }
    return false;
  }

  private readTables(packet: TransportPacket, pieces: Piece[]): void {
    const { tables, association: before } = this;
    const { position, counter } = packet;
    if (packet.pid === PAT_PID && packet.payload && !packet.fault) {
      const jumps = before !== undefined && counter !== ((before.counter + 1) & COUNTER_MASK);
      this.association = { position, counter, jumps };
      // A stream's own counter hides the loss of 16 packets, but that of the table seldom does so too.
      const excused = packet.discontinuity || counter === before?.counter || !counter;
      if (jumps && !excused && !this.context.segmentStartsIn?.(before.position, position))
        for (const channel of this.channels)
          if (channel.started) channel.miss(Evidence.IfTimeSkips, 'transport packets are missing before', position);
    }
    for (const number of tables.push(packet)) {
      // Where files were joined, a programme of another number may take the place of this one.
      const isNew = !this.directory.programmes.some((programme) => programme.number === number);
      if (!tables.programmes.has(this.number) && (isNew || number === this.programme.number)) this.number = number;
      if (number !== this.number) continue;
      const map = tables.maps.get(number) as ProgrammeMap;
      if (map !== this.map) this.remap(map, pieces);
      this.ignored.fill(0);
    }
  }

  /** The stream that a private entry was found to hold when the file was opened. */
  private knownAs({ pid, type }: MapEntry): ElementaryStream | undefined {
    const { map, streams } = this.programme;
    const same = map.entries.some((entry) => entry.pid === pid && entry.type === type && !entry.content);
    return same ? streams.find(({ id }) => id === pid) : undefined;
  }

  private remap(map: ProgrammeMap, pieces: Piece[]): void {
    this.map = map;
    this.dropHeld();
    this.census = new Census();
    this.assign(pieces);
  }

  /** Gives up the oldest of the held packets. Any video among them is lost. */
  private dropHeld(count = Infinity): void {
    const isVideo = ({ pid }: TransportPacket): boolean =>
      this.unnamed.some((entry) => entry.pid === pid) && isVideoId(this.census.get(pid)?.streamId ?? 0);
    const lost = this.held.splice(0, count).find(isVideo);
    for (const channel of this.channels)
      if (lost && channel.stream.kind === 'video')
        channel.miss(Evidence.Certain, 'video of an unknown codec is left out from', lost.position);
  }

  /** Gives each slot the stream on its first PID, or else that of its language, or else that in its place in the map. */
  private assign(pieces: Piece[]): void {
    const { channels, leaving, map } = this;
    const streams = map.entries.flatMap((entry) => {
      const content = contentOf(entry, this.census.get(entry.pid)) ?? this.knownAs(entry);
      return content ? { ...streamOf(entry, content), scrambled: false } : [];
    });
    let complete = true;
    for (const [slot, first] of this.wanted.entries()) {
      const ofKind = ({ kind }: ElementaryStream): boolean => kind === first.kind;
      const others = streams.filter(ofKind);
      const place = this.programme.streams.filter(ofKind).indexOf(first);
      const language = first.kind === 'audio' ? first.language : undefined;
      const stream =
        others.find(({ id }) => id === first.id) ??
        others.find((other) => language && other.kind === 'audio' && other.language === language) ??
        others[place];
      const channel = channels[slot];
      const isTaken = streams.some((other) => other !== stream && other.id === channel.stream.id);
      complete &&= stream !== undefined;
      if (stream?.id === channel.stream.id) {
        if (sameContent(stream, channel.stream)) continue;
        channel.stream = stream;
      } else if (stream || isTaken) {
        if (isTaken || !channel.started) channel.end(this.position, pieces);
        else leaving[slot] = channel;
        channels[slot] = new Channel(slot, stream ?? { ...first, id: -1 }, this.context);
        // Another encoder may take over here, with a clock of its own. If the stream has lost its start, it is a gap.
        channels[slot].flagged = !(stream && this.ignored[stream.id] && channel.started);
        if (!channels[slot].flagged)
          channels[slot].miss(Evidence.IfTimeSkips, 'a stream started before the map that lists it, at', this.position);
      } else continue;
      this.changed = true;
    }
    this.unnamed = complete ? [] : map.entries.filter(({ pid }) => !streams.some(({ id }) => id === pid));
  }

  private identify(packet: TransportPacket, pieces: Piece[]): void {
    if (this.held.push(packet) > MAX_HELD_PACKETS) this.dropHeld(MAX_HELD_PACKETS / 2);
    watch(this.census, packet);
    const entry = this.unnamed.find(({ pid }) => pid === packet.pid) as MapEntry;
    if (!contentOf(entry, this.census.get(packet.pid))) return;
    this.assign(pieces);
    this.held = this.held.filter((held) => !this.deliver(held, pieces));
  }
}
